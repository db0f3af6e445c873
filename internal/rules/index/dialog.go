package index

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// DialogState is what one end of a call's leg has learnt of the other (RFC 3261 12.1).
type DialogState struct {
	Invite *Transaction
	// Routes has the route set that each response makes, and Targets each Contact of the other end.
	Routes  [][]sipmsg.URI
	Targets []sipmsg.URI
	// Reliable are the responses that it is to acknowledge with PRACK.
	Reliable []*Message
}

// dialogEnd is the sender of a dialog's requests on one link.
type dialogEnd struct {
	leg    legKey
	caller bool
}

// DialogStates holds the state at each end of each leg of the calls.
type DialogStates map[dialogEnd]*DialogState

// Of returns the state at the sender of a request, or nil.
func (states DialogStates) Of(m *Message) *DialogState {
	if s := states[dialogEnd{legKeyOf(m), true}]; s != nil && s.Invite.From == m.From {
		return s
	}
	return states[dialogEnd{legKeyOf(m), false}]
}

// FindDialogStates follows the dialogs that INVITEs began.
func (x *Index) FindDialogStates() DialogStates {
	states := DialogStates{}
	for _, t := range x.Transactions {
		for _, r := range t.Responses {
			caller, callee := dialogEnd{legKeyOf(r), true}, dialogEnd{legKeyOf(r), false}
			if r.ToTag == "" || r.Status >= 300 {
				continue
			}
			if t.Method == sipmsg.Invite && t.IsInitial() {
				if states[caller] == nil {
					states[caller], states[callee] = &DialogState{Invite: t}, &DialogState{Invite: t, Routes: [][]sipmsg.URI{t.URIs("Record-Route")}}
				}
				beyond := r.URIs("Record-Route")
				beyond = beyond[:max(len(beyond)-len(t.Values("Record-Route")), 0)]
				slices.Reverse(beyond)
				states[caller].Routes = append(states[caller].Routes, beyond)
			}
			if client, server := states[caller], states[callee]; client != nil {
				if t.From != client.Invite.From {
					client, server = server, client
				}
				client.Targets, server.Targets = append(client.Targets, r.URIs("Contact")...), append(server.Targets, t.URIs("Contact")...)
				if r.Get("RSeq") != "" {
					client.Reliable = append(client.Reliable, r)
				}
			}
		}
	}
	return states
}
