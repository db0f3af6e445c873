package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// first returns the first item that passes a test, or nil.
func first[T any](items []*T, test func(*T) bool) *T {
	if i := slices.IndexFunc(items, test); i >= 0 {
		return items[i]
	}
	return nil
}

// last returns the last item, or nil.
func last[T any](items []*T) *T {
	if len(items) == 0 {
		return nil
	}
	return items[len(items)-1]
}

// monitor looks for departures from one rule.
type monitor func(*judge)

func all(parts ...monitor) monitor {
	return func(j *judge) {
		for _, part := range parts {
			part(j)
		}
	}
}

func eachTransaction(check func(*judge, *index.Transaction)) monitor {
	return func(j *judge) {
		for _, t := range j.unjudged {
			check(j, t)
		}
	}
}

// ifRegistering is for a monitor that cites only registrations and subscriptions. Most of a capture's traces have those only as background.
func ifRegistering(check monitor) monitor {
	return func(j *judge) {
		if slices.ContainsFunc(j.unjudged, func(t *index.Transaction) bool {
			return t.Method == sipmsg.Register || t.Method == sipmsg.Subscribe || t.Method == sipmsg.Notify
		}) {
			check(j)
		}
	}
}

// eachCall visits the requests that can be followed through the P-CSCF.
func eachCall(check func(*judge, *call)) monitor {
	return func(j *judge) {
		for _, c := range j.calls {
			if !c.Unlinked() {
				check(j, c)
			}
		}
	}
}

func eachEmergency(check func(*judge, *call)) monitor {
	return eachCall(func(j *judge, c *call) {
		if c.emergency {
			check(j, c)
		}
	})
}

// eachRejection visits the emergency requests that drew a 380.
func eachRejection(check func(reporter, *call)) monitor {
	return func(j *judge) {
		for _, c := range j.calls {
			if r := c.Rejection(); c.emergency && r != nil && !c.relays380() {
				check(j.against(c.To, c.Message, r), c)
			}
		}
	}
}

// eachForward visits each emergency request from a P-CSCF to an E-CSCF. The
// call is nil where the UE's side is not in the trace.
func eachForward(check func(reporter, *call, *index.Transaction)) monitor {
	return all(
		eachEmergency(func(j *judge, c *call) {
			for _, branch := range c.ECSCFBranches {
				check(j.against(c.To, c.Message, branch.Message), c, branch)
			}
		}),
		eachTransaction(func(j *judge, t *index.Transaction) {
			if t.IsOrphanForward() {
				check(j.against(t.From, t.Message), nil, t)
			}
		}),
	)
}

// eachAtECSCF visits the requests on which an E-CSCF had to decide.
func eachAtECSCF(check func(*judge, *index.Transaction)) monitor {
	return eachTransaction(func(j *judge, t *index.Transaction) {
		if j.IsIMS && RoleOf(t.To) == ECSCF && t.IsInitial() && t.WasHeard() && !t.IsInjected() && !t.RefusedForForm() {
			check(j, t)
		}
	})
}

// isIMSUE reports whether the rules of TS 24.229 for a UE bind a node.
func (j *judge) isIMSUE(n flow.Node) bool {
	return RoleOf(n) == UE && (j.Named[n] || j.IsIMS && !j.Plain[n])
}

func eachDial(check func(*judge, *index.Dial)) monitor {
	return func(j *judge) {
		for _, d := range j.Dials {
			if j.isIMSUE(d.UE) {
				check(j, d)
			}
		}
	}
}

func eachStep(check func(*judge, *index.Step)) monitor {
	return eachDial(func(j *judge, d *index.Dial) {
		for _, s := range d.Steps {
			check(j, s)
		}
	})
}

func eachInvite(check func(*judge, *index.Step)) monitor {
	return eachStep(func(j *judge, s *index.Step) {
		if s.IsInvite() {
			check(j, s)
		}
	})
}

func holds(list []sipmsg.URI, u sipmsg.URI) bool { return slices.ContainsFunc(list, u.Equal) }
