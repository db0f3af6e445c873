package pool

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Unreachable says that an outside P-CSCF is known to get nothing through to a
// node, so that a spec which needs that could only wait for a timeout.
type Unreachable struct {
	// Node is SCSCF for registrations, ECSCF1 for any E-CSCF, and ECSCF2 for the one that it fails over to.
	Node flow.Node
	// Transport and IPv6 are those of the requests for which it is known.
	Transport flow.Transport
	IPv6      bool
	// Text is the failure of such a spec.
	Text string
}

func (u *Unreachable) Error() string { return u.Text }

var unreachable []Unreachable

// SetUnreachable makes this process's labs end a flow as soon as it needs one of
// these nodes. Call it between labs.
func SetUnreachable(known []Unreachable) { unreachable = known }

// CheckRegistrar reports that no UE of a lab with this plan could register.
func (plan Plan) CheckRegistrar() error {
	for _, u := range unreachable {
		if u.Node == SCSCF && u.Transport == plan.Transport && u.IPv6 == plan.IPv6 {
			return &u
		}
	}
	return nil
}

// checkUnreachable ends a flow in which a request waits for an unreachable node.
func (s *Session) checkUnreachable(now snapshot) error {
	for _, u := range unreachable {
		if u.Transport != s.plan.Transport || u.IPv6 != s.plan.IPv6 || len(s.dead) > 0 {
			continue
		}
		if slices.ContainsFunc(now.entries, func(e linked) bool { return s.waitsFor(u.Node, e, now) }) {
			return &u
		}
	}
	return nil
}

func (s *Session) waitsFor(node flow.Node, e linked, now snapshot) bool {
	if e.sip == nil || !e.delivered || !e.sip.IsRequest() || e.sip.ToTag() != "" || now.transactions.finals[e.first()] != nil {
		return false
	}
	relays := e.first().Relays
	if node == SCSCF {
		return e.sip.Method == sipmsg.Register && !e.Injected && len(relays) == 0
	}
	// Any other request may yet get a 380 or go to the S-CSCF, so the P-CSCF has its quiet time.
	if e.noise || slices.Contains([]sipmsg.Method{sipmsg.Register, sipmsg.Ack, sipmsg.Cancel}, e.sip.Method) || !s.hasBeenQuiet(now) {
		return false
	}
	if node == ECSCF1 {
		return len(relays) == 0
	}
	return len(relays) == 1 && relays[0].To == link.Node(ECSCF1) && failsOver(now.transactions.finals[relays[0]])
}

func (s *Session) hasBeenQuiet(now snapshot) bool {
	return now.news == s.quiet.news && !s.quiet.since.IsZero() && time.Since(s.quiet.since) >= s.pool.Profile.Quiet
}

// failsOver reports whether a final response makes a P-CSCF try the next E-CSCF (TS 24.229 5.2.10.4).
func failsOver(final *link.Message) bool {
	return final != nil && (final.SIP.Status == 480 || final.SIP.Status/100 == 3)
}
