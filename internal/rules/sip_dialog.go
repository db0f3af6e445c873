package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// followsDialog checks how a P-CSCF addresses its requests within a call towards
// the core. The lab's nodes would find the dialog by its tags alone, and a real core would not.
func followsDialog(j *judge) {
	if !j.Complete {
		return
	}
	states := j.FindDialogStates()
	for _, t := range j.Transactions {
		if RoleOf(t.From) != PCSCF || RoleOf(t.To) == UE || t.Method == sipmsg.Cancel {
			continue
		}
		for _, m := range append([]*index.Message{t.Message}, t.Acks...) {
			// The ACK for an error follows its INVITE, and a UE may have misaddressed a request itself.
			if m == t.Ack && t.Final.IsFailure() || m.Source != nil && misaddressed(states.Of(m.Source), m.Source) != "" {
				continue
			}
			if s := states.Of(m); misaddressed(s, m) != "" {
				j.against(t.From, s.Invite.Message, m).breach("the %s to %s %s", m.Name(), m.To, misaddressed(s, m))
			}
		}
	}
}

// misaddressed completes "the BYE to ecscf1 ...", or is "" for a request that is addressed as it must be.
func misaddressed(s *index.DialogState, m *index.Message) string {
	if s == nil {
		return ""
	}
	route := m.URIs("Route")
	endsRoute := func(set []sipmsg.URI) bool {
		return len(route) >= len(set) && slices.EqualFunc(route[len(route)-len(set):], set, sipmsg.URI.Equal)
	}
	switch {
	case len(s.Targets) > 0 && !holds(s.Targets, sipmsg.ParseURI(m.URI)):
		return "must be addressed to the other end's Contact, " + s.Targets[0].String() + ", and it is to " + m.URI
	case !slices.ContainsFunc(s.Routes, endsRoute):
		return "must follow the dialog's route set, and its Route is " + m.Shown("Route")
	case m.Method == sipmsg.Prack && first(s.Reliable, m.Acknowledges) == nil:
		return "must name a reliable response, and its RAck is " + m.Shown("RAck")
	}
	return ""
}
