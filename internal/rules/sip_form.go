package rules

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var keepsForm = all(eachTransaction(isWellFormed), answersARequest, sendsWholeMessages)

// isWellFormed checks the headers by which SIP matches a P-CSCF's messages to
// their transaction. The lab's nodes forgive more than a real peer need. A
// capture is left alone, as it may have been edited.
func isWellFormed(j *judge, t *transaction) {
	if !j.Complete {
		return
	}
	if RoleOf(t.To) == PCSCF && !t.isFlawed() {
		for _, r := range t.responses {
			if r.Status != 100 && !r.inheritsFlaw() {
				mirrorsRequest(j.against(t.To, t.message, r), t.message, r)
			}
		}
	}
	if RoleOf(t.From) != PCSCF || t.inheritsFlaw() {
		return
	}
	for _, m := range append([]*message{t.message}, t.acks...) {
		if !m.inheritsFlaw() {
			hasRequiredHeaders(j.against(t.From, m), m)
		}
	}
	if t.cancel != nil {
		repeatsInvite(j.against(t.From, t.message, t.cancel.message), t.message, t.cancel.message, t.toTag)
	}
	if t.ack != nil && t.final.isFailure() {
		repeatsInvite(j.against(t.From, t.message, t.final, t.ack), t.message, t.ack, t.final.toTag)
	}
}

// sendsWholeMessages reports a P-CSCF's message without the headers of a
// transaction. One that was sent such a message itself may be answering it.
func sendsWholeMessages(j *judge) {
	provoked := map[flow.Node]bool{}
	for _, m := range j.unmatchable {
		if provoked[m.To] = true; j.Complete && RoleOf(m.From) == PCSCF && !provoked[m.From] && !m.Injected && (m.Method != "" || m.Status != 0) && m.Status != 100 {
			j.against(m.From, m).breach("every message must have Via, From, To, Call-ID and a CSeq of its method, and the %s to %s lacks one", m.Summary(), m.To)
		}
	}
}

// answersARequest reports a P-CSCF's response that has only a part of what would match it to a request.
func answersARequest(j *judge) {
	if !j.Complete {
		return
	}
	type key struct {
		sender flow.Node
		id     string
	}
	byBranch, bySequence := map[key]*transaction{}, map[key]*transaction{}
	sequence := func(m *message) string { return fmt.Sprint(m.callID, " ", m.cseq, " ", m.Method) }
	for _, t := range j.transactions {
		if RoleOf(t.To) == PCSCF && !t.isFlawed() {
			byBranch[key{t.From, t.Branch()}], bySequence[key{t.From, sequence(t.message)}] = t, t
		}
	}
	// The response to a request that is not whole cannot be told from one that is wrong itself.
	flawed := map[flow.Node]bool{}
	for _, m := range j.unmatchable {
		flawed[m.From] = true
	}
	for _, r := range j.strays {
		t := cmp.Or(byBranch[key{r.To, r.Branch()}], bySequence[key{r.To, sequence(r)}])
		if t != nil && r.From == t.To && r.Status != 100 && !r.Injected && !flawed[r.To] && t.at < r.at {
			j.against(r.From, t.message, r).breach("a response must repeat the Via, Call-ID and CSeq of its request, and the %d to %s does not", r.Status, r.To)
		}
	}
}

// inheritsFlaw reports a message whose form is not the P-CSCF's doing.
func (m *message) inheritsFlaw() bool {
	return m.Injected && !m.isSound() || m.source != nil && !m.source.isSound()
}

// isSound reports a message that its sender wrote as SIP demands, as far as these checks go.
func (m *message) isSound() bool {
	if m.IsRequest() {
		return !m.isFlawed()
	}
	return m.FromTag() != "" && (m.toTag != "" || m.Status < 200)
}

// hasRequiredHeaders is RFC 3261 8.1.1.
func hasRequiredHeaders(charge charge, m *message) {
	if m.Get("Max-Forwards") == "" {
		charge.breach("every request must have Max-Forwards, and the %s to %s has none", m.name(), m.To)
	}
	if m.FromTag() == "" {
		charge.breach("the From of a request must have a tag, and that of the %s to %s has none", m.name(), m.To)
	}
	if m.Branch() == "" {
		charge.breach("the Via of a request must have a branch, and that of the %s to %s has none", m.name(), m.To)
	}
}

func sameParty(a, b *message, header string) bool {
	u, v := a.address(header).URI, b.address(header).URI
	return u.String() == v.String() || u.Equal(v)
}

// mirrorsRequest is RFC 3261 8.2.6.2.
func mirrorsRequest(charge charge, request, r *message) {
	differs := func(header string) {
		charge.breach("a response must repeat the %s of its request, %s, and the %s has %s", header, request.shown(header), r.name(), r.shown(header))
	}
	sameHop := func(a, b string) bool { return sipmsg.Branch(a) == sipmsg.Branch(b) }
	switch {
	case !slices.EqualFunc(request.Values("Via"), r.Values("Via"), sameHop):
		differs("Via")
	case !sameParty(request, r, "From") || request.FromTag() != r.FromTag():
		differs("From")
	case !sameParty(request, r, "To") || request.toTag != "" && request.toTag != r.toTag:
		differs("To")
	case r.toTag == "" && (r.Status >= 200 || r.source != nil && r.source.toTag != ""):
		charge.breach("the To of a response must have a tag, and that of the %s to %s has none", r.name(), r.To)
	}
}

// repeatsInvite is RFC 3261 9.1 for a CANCEL, and 17.1.1.3 for the ACK of an error.
func repeatsInvite(charge charge, invite, m *message, toTag string) {
	differs := func(what, want, got string) {
		charge.breach("the %s to %s must have the %s of its INVITE, %s, and it has %s", m.Method, m.To, what, want, got)
	}
	switch {
	case m.URI != invite.URI && !sipmsg.ParseURI(m.URI).Equal(sipmsg.ParseURI(invite.URI)):
		differs(requestURI, invite.URI, m.URI)
	case !slices.EqualFunc(invite.uris("Route"), m.uris("Route"), sipmsg.URI.Equal):
		differs("Route", invite.shown("Route"), m.shown("Route"))
	case !sameParty(invite, m, "From") || invite.FromTag() != m.FromTag():
		differs("From", invite.shown("From"), m.shown("From"))
	case !sameParty(invite, m, "To"):
		differs("To", invite.shown("To"), m.shown("To"))
	case m.toTag != toTag:
		charge.breach("the To tag of the %s to %s must be %q, and it is %q", m.Method, m.To, toTag, m.toTag)
	}
}
