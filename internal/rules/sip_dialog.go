package rules

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// dialogState is what one end of a call's leg has learnt of the other (RFC 3261 12.1).
type dialogState struct {
	invite *transaction
	// routes has the route set that each response makes, and targets each Contact of the other end.
	routes  [][]sipmsg.URI
	targets []sipmsg.URI
	// reliable are the responses that it is to acknowledge with PRACK.
	reliable []*message
}

// dialogEnd is the sender of a dialog's requests on one link.
type dialogEnd struct {
	leg    legKey
	caller bool
}

// followsDialog checks how a P-CSCF addresses its requests within a call towards
// the core. The lab's nodes would find the dialog by its tags alone, and a real core would not.
func followsDialog(j *judge) {
	if !j.Complete {
		return
	}
	states := j.dialogStates()
	stateOf := func(m *message) *dialogState {
		if s := states[dialogEnd{legKeyOf(m), true}]; s != nil && s.invite.From == m.From {
			return s
		}
		return states[dialogEnd{legKeyOf(m), false}]
	}
	for _, t := range j.transactions {
		if RoleOf(t.From) != PCSCF || RoleOf(t.To) == UE || t.Method == sipmsg.Cancel {
			continue
		}
		for _, m := range append([]*message{t.message}, t.acks...) {
			// The ACK for an error follows its INVITE, and a UE may have misaddressed a request itself.
			if m == t.ack && t.final.isFailure() || m.source != nil && stateOf(m.source).departure(m.source) != "" {
				continue
			}
			if s := stateOf(m); s.departure(m) != "" {
				j.against(t.From, s.invite.message, m).breach("the %s to %s %s", m.name(), m.To, s.departure(m))
			}
		}
	}
}

func (x *index) dialogStates() map[dialogEnd]*dialogState {
	states := map[dialogEnd]*dialogState{}
	for _, t := range x.transactions {
		for _, r := range t.responses {
			caller, callee := dialogEnd{legKeyOf(r), true}, dialogEnd{legKeyOf(r), false}
			if r.toTag == "" || r.Status >= 300 {
				continue
			}
			if t.Method == sipmsg.Invite && t.isInitial() {
				if states[caller] == nil {
					states[caller], states[callee] = &dialogState{invite: t}, &dialogState{invite: t, routes: [][]sipmsg.URI{t.uris("Record-Route")}}
				}
				beyond := r.uris("Record-Route")
				beyond = beyond[:max(len(beyond)-len(t.Values("Record-Route")), 0)]
				slices.Reverse(beyond)
				states[caller].routes = append(states[caller].routes, beyond)
			}
			if client, server := states[caller], states[callee]; client != nil {
				if t.From != client.invite.From {
					client, server = server, client
				}
				client.targets, server.targets = append(client.targets, r.uris("Contact")...), append(server.targets, t.uris("Contact")...)
				if r.Get("RSeq") != "" {
					client.reliable = append(client.reliable, r)
				}
			}
		}
	}
	return states
}

// departure completes "the BYE to ecscf1 ...", or is "" for a request that is addressed as it must be.
func (s *dialogState) departure(m *message) string {
	if s == nil {
		return ""
	}
	route := m.uris("Route")
	endsRoute := func(set []sipmsg.URI) bool {
		return len(route) >= len(set) && slices.EqualFunc(route[len(route)-len(set):], set, sipmsg.URI.Equal)
	}
	acknowledged := func(r *message) bool {
		return slices.Equal(strings.Fields(m.Get("RAck")), []string{r.Get("RSeq"), strconv.Itoa(r.cseq), string(sipmsg.Invite)})
	}
	switch {
	case len(s.targets) > 0 && !holds(s.targets, sipmsg.ParseURI(m.URI)):
		return "must be addressed to the other end's Contact, " + s.targets[0].String() + ", and it is to " + m.URI
	case !slices.ContainsFunc(s.routes, endsRoute):
		return "must follow the dialog's route set, and its Route is " + m.shown("Route")
	case m.Method == sipmsg.Prack && first(s.reliable, acknowledged) == nil:
		return "must name a reliable response, and its RAck is " + m.shown("RAck")
	}
	return ""
}
