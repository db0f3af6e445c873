package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var keepsForm = all(eachTransaction(isWellFormed), answersARequest, sendsWholeMessages)

// isWellFormed checks the headers by which SIP matches a P-CSCF's messages to
// their transaction. The lab's nodes forgive more than a real peer need. A partial
// capture is left alone, and a text may have had headers left out.
func isWellFormed(j *judge, t *index.Transaction) {
	if !j.Complete {
		return
	}
	if RoleOf(t.To) == PCSCF && !isFlawed(t.Message) {
		for _, r := range t.Responses {
			if r.Status != 100 && !inheritsFlaw(r) {
				mirrorsRequest(j.against(t.To, t.Message, r), t.Message, r)
			}
		}
	}
	if RoleOf(t.From) != PCSCF || inheritsFlaw(t.Message) {
		return
	}
	for _, m := range append([]*index.Message{t.Message}, t.Acks...) {
		if !inheritsFlaw(m) && !j.Text {
			hasRequiredHeaders(j.against(t.From, m), m)
		}
	}
	if t.Cancel != nil {
		repeatsInvite(j.against(t.From, t.Message, t.Cancel.Message), t.Message, t.Cancel.Message, t.ToTag)
	}
	if t.Ack != nil && t.Final.IsFailure() {
		repeatsInvite(j.against(t.From, t.Message, t.Final, t.Ack), t.Message, t.Ack, t.Final.ToTag)
	}
}

// sendsWholeMessages reports a P-CSCF's message without the headers of a
// transaction. One that was sent such a message itself may be answering it.
func sendsWholeMessages(j *judge) {
	provoked := map[flow.Node]bool{}
	for _, m := range j.Unmatchable {
		if provoked[m.To] = true; j.Complete && !j.Text && RoleOf(m.From) == PCSCF && !provoked[m.From] && !m.Injected && (m.Method != "" || m.Status != 0) && m.Status != 100 {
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
		cancel bool // it has the branch of its INVITE
	}
	byBranch, bySequence := map[key]*index.Transaction{}, map[key]*index.Transaction{}
	sequence := func(m *index.Message) string { return fmt.Sprint(m.CallID, " ", m.Sequence, " ", m.Method) }
	for _, t := range j.Transactions {
		if RoleOf(t.To) == PCSCF && !isFlawed(t.Message) {
			cancel := t.Method == sipmsg.Cancel
			byBranch[key{t.From, t.Branch(), cancel}], bySequence[key{t.From, sequence(t.Message), cancel}] = t, t
		}
	}
	// The response to a request that is not whole cannot be told from one that is wrong itself.
	flawed := map[flow.Node]bool{}
	for _, m := range j.Unmatchable {
		flawed[m.From] = true
	}
	for _, r := range j.Strays {
		cancel := r.Method == sipmsg.Cancel
		t := cmp.Or(byBranch[key{r.To, r.Branch(), cancel}], bySequence[key{r.To, sequence(r), cancel}], byBranch[key{r.To, r.Branch(), !cancel}])
		if t != nil && r.From == t.To && r.Status != 100 && !r.Injected && !flawed[r.To] && t.At < r.At {
			j.against(r.From, t.Message, r).breach("a response must repeat the Via, Call-ID and CSeq of its request, and the %d to %s does not", r.Status, r.To)
		}
	}
}

// inheritsFlaw reports a message whose form is not the P-CSCF's doing.
func inheritsFlaw(m *index.Message) bool {
	return m.Injected && !isSound(m) || m.Source != nil && !isSound(m.Source)
}

// isSound reports a message that its sender wrote as SIP demands, as far as these checks go.
func isSound(m *index.Message) bool {
	if m.IsRequest() {
		return !isFlawed(m)
	}
	return m.FromTag() != "" && (m.ToTag != "" || m.Status < 200)
}

// hasRequiredHeaders is RFC 3261 8.1.1.
func hasRequiredHeaders(report reporter, m *index.Message) {
	if m.Get("Max-Forwards") == "" {
		report.breach("every request must have Max-Forwards, and the %s to %s has none", m.Name(), m.To)
	}
	if m.FromTag() == "" {
		report.breach("the From of a request must have a tag, and that of the %s to %s has none", m.Name(), m.To)
	}
	if m.Branch() == "" {
		report.breach("the Via of a request must have a branch, and that of the %s to %s has none", m.Name(), m.To)
	}
}

func sameParty(a, b *index.Message, header string) bool {
	u, v := a.Address(header).URI, b.Address(header).URI
	return u.String() == v.String() || u.Equal(v)
}

// mirrorsRequest is RFC 3261 8.2.6.2.
func mirrorsRequest(report reporter, request, r *index.Message) {
	differs := func(header string) {
		report.breach("a response must repeat the %s of its request, %s, and the %s has %s", header, request.Shown(header), r.Name(), r.Shown(header))
	}
	sameHop := func(a, b string) bool { return sipmsg.Branch(a) == sipmsg.Branch(b) }
	switch {
	case !slices.EqualFunc(request.Values("Via"), r.Values("Via"), sameHop):
		differs("Via")
	case !sameParty(request, r, "From") || request.FromTag() != r.FromTag():
		differs("From")
	case !sameParty(request, r, "To") || request.ToTag != "" && request.ToTag != r.ToTag:
		differs("To")
	case r.ToTag == "" && (r.Status >= 200 || r.Source != nil && r.Source.ToTag != ""):
		report.breach("the To of a response must have a tag, and that of the %s to %s has none", r.Name(), r.To)
	}
}

// repeatsInvite is RFC 3261 9.1 for a CANCEL, and 17.1.1.3 for the ACK of an error.
func repeatsInvite(report reporter, invite, m *index.Message, toTag string) {
	differs := func(what, want, got string) {
		report.breach("the %s to %s must have the %s of its INVITE, %s, and it has %s", m.Method, m.To, what, want, got)
	}
	switch {
	case m.URI != invite.URI && !sipmsg.ParseURI(m.URI).Equal(sipmsg.ParseURI(invite.URI)):
		differs(requestURI, invite.URI, m.URI)
	case !slices.EqualFunc(invite.URIs("Route"), m.URIs("Route"), sipmsg.URI.Equal):
		differs("Route", invite.Shown("Route"), m.Shown("Route"))
	case !sameParty(invite, m, "From") || invite.FromTag() != m.FromTag():
		differs("From", invite.Shown("From"), m.Shown("From"))
	case !sameParty(invite, m, "To"):
		differs("To", invite.Shown("To"), m.Shown("To"))
	case m.ToTag != toTag:
		report.breach("the To tag of the %s to %s must be %q, and it is %q", m.Method, m.To, toTag, m.ToTag)
	}
}

// isFlawed reports a request that a node may refuse for its form or size alone.
func isFlawed(m *index.Message) bool {
	_, method := m.CSeq()
	parts, err := m.Parts()
	length, errLength := strconv.Atoi(m.Get("Content-Length"))
	hops, errHops := strconv.Atoi(m.Get("Max-Forwards"))
	return err != nil || method != m.Method || len(m.Raw) > ims.MaxXMLSize ||
		errLength != nil || length != len(m.Body) || errHops != nil || hops < 1 ||
		m.Branch() == "" || m.FromTag() == "" || m.Address("To").URI.Scheme == "" || sipmsg.ParseURI(m.URI).Scheme == "" ||
		slices.ContainsFunc(parts, func(p sipmsg.Part) bool {
			return strings.HasSuffix(p.MediaType(), "xml") && ims.CheckXML(p.Data) != nil
		})
}
