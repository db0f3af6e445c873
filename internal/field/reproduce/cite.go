package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// placed is a message with its transaction, and with the request on a UE's link
// that began its call or registration. The opener is nil if the trace lacks it.
type placed struct {
	*index.Message
	tx, opener *index.Transaction
}

// placeMessages returns the messages of an index by their Seq.
func placeMessages(x *index.Index) map[int]placed {
	type leg struct {
		callID string
		a, b   flow.Node
	}
	openers, messages := map[leg]*index.Transaction{}, map[int]placed{}
	for _, t := range x.Transactions {
		l := leg{t.CallID, min(t.From, t.To), max(t.From, t.To)}
		if t.ToTag == "" && t.Method != sipmsg.Cancel {
			openers[l] = onUELink(t)
		}
		for _, m := range slices.Concat([]*index.Message{t.Message}, t.Responses, t.Acks) {
			messages[m.Seq] = placed{m, t, openers[l]}
		}
	}
	return messages
}

func onUELink(t *index.Transaction) *index.Transaction {
	candidates := append([]*index.Transaction{t, t.Parent}, t.Branches...)
	return first(candidates, func(c *index.Transaction) bool {
		return c != nil && (rules.RoleOf(c.From) == rules.UE || rules.RoleOf(c.To) == rules.UE)
	})
}

func (p placed) isFromUE() bool { return rules.RoleOf(p.From) == rules.UE }

func (p placed) isProvisional() bool { return p.Status > 100 && p.Status < 200 }

func isReliable(m *index.Message) bool {
	return m.Status > 100 && m.Status < 200 && m.Lists("Require", "100rel")
}

// isEarly reports a message of a transaction within a dialog that had no answer yet.
func (p placed) isEarly() bool {
	return p.tx.ToTag != "" && p.opener != nil && p.opener.Method == sipmsg.Invite &&
		(p.tx.Method == sipmsg.Prack || p.opener.Final == nil || p.tx.Seq < p.opener.Final.Seq)
}

// cause is a message that reached the P-CSCF and led to a finding. Where the
// core side is not captured, what the P-CSCF passed on to the UE stands for it.
type cause struct {
	placed
	finding int // among the breaches
	// headers are those of the message that the finding is about, and body the features of its body.
	headers, body []string
}

// findCauses follows each message that a breach cites back to what the P-CSCF received.
func (d *draft) findCauses() {
	for i, f := range d.breaches {
		var found []placed
		for _, seq := range f.Seqs {
			if p, ok := d.messages[seq]; ok {
				found = d.traceBack(d.atPCSCF(p), found)
			}
		}
		for _, p := range found {
			c := cause{placed: p, finding: i}
			if d.isSubject(p, f) {
				c.headers, c.body = d.subjectOf(p, f)
			}
			headers, body := objectionTo(p)
			c.headers, c.body = append(c.headers, headers...), append(c.body, body...)
			d.causes = append(d.causes, c)
		}
	}
}

// atPCSCF follows a message from deep in the core, such as a PSAP's BYE, to
// the P-CSCF's link. It returns the zero value for one that did not get there.
func (d *draft) atPCSCF(p placed) placed {
	for p.Message != nil && p.From != d.pcscf && p.To != d.pcscf {
		relays := relaysOf(p)
		if len(relays) == 0 {
			return placed{}
		}
		p = d.messages[relays[0].Seq]
	}
	return p
}

// objectionTo returns the headers and the features of the body for which a
// P-CSCF refuses a request with the status that this one drew, and did not pass on.
func objectionTo(p placed) (headers, body []string) {
	if p.tx == nil || p.Message != p.tx.Message || len(p.tx.Branches) > 0 {
		return nil, nil
	}
	switch statusOf(p.tx) {
	case 400, 413, 415, 488, 513, 606:
		return nil, slices.DeleteFunc(bodyFeatures(p.Message), isDetailOfSDP)
	case 417, 420:
		return slices.DeleteFunc([]string{"Require", "Proxy-Require"}, func(name string) bool { return p.Get(name) == "" }), nil
	}
	return nil, nil
}

// traceBack adds a message if the P-CSCF received it, and in any case what led to it.
func (d *draft) traceBack(p placed, found []placed) []placed {
	if p.Message == nil || p.From != d.pcscf && p.To != d.pcscf || slices.Contains(found, p) {
		return found
	}
	if p.Status != 100 && (p.To == d.pcscf || d.standsForCore(p)) {
		found = append(found, p)
	}
	var before []*index.Message
	if p.From == d.pcscf {
		before = append(before, p.Source)
	}
	switch {
	case p.Message != p.tx.Message:
		before = append(before, p.tx.Message)
	case p.From == d.pcscf && p.tx.Parent != nil:
		before = append(before, p.tx.Parent.Message)
	case p.opener != nil && p.opener != p.tx && p.opener.Seq < p.Seq:
		before = append(before, p.opener.Message)
		if p.Method == sipmsg.Prack {
			before = append(before, first(p.opener.Responses, p.Acknowledges))
		}
	}
	for _, m := range before {
		if m != nil {
			found = d.traceBack(d.messages[m.Seq], found)
		}
	}
	return found
}

// standsForCore reports a message to the UE that came from a part of the core which the capture does not show.
func (d *draft) standsForCore(p placed) bool {
	passedOn := p.Source != nil || p.Message == p.tx.Message && p.tx.Parent != nil
	return rules.RoleOf(p.To) == rules.UE && !passedOn && (p.Status == 401 || !d.coreSeen && p.Status < 300)
}

// isSubject reports a message that a finding cites, as it went into the P-CSCF or as it came out.
func (d *draft) isSubject(p placed, f rules.Finding) bool {
	return slices.Contains(f.Seqs, p.Seq) || slices.ContainsFunc(relaysOf(p), func(m *index.Message) bool { return slices.Contains(f.Seqs, m.Seq) })
}

func relaysOf(p placed) []*index.Message {
	relays := slices.Clone(p.Relays)
	if p.Message == p.tx.Message {
		for _, b := range p.tx.Branches {
			relays = append(relays, b.Message)
		}
	}
	return relays
}

func (d *draft) hasCause(test func(cause) bool) bool { return slices.ContainsFunc(d.causes, test) }

// isCause reports whether a message led to a finding. It is false for nil.
func (d *draft) isCause(m *index.Message) bool {
	return d.hasCause(func(c cause) bool { return c.Message == m })
}

// ledToFinding reports whether anything in the call or registration that a request began led to a finding.
func (d *draft) ledToFinding(t *index.Transaction) bool {
	return d.hasCause(func(c cause) bool { return c.opener == t })
}

// earlyDialogMatters reports a finding in a call that goes back to its early dialog, beyond a plain 180.
func (d *draft) earlyDialogMatters(r *request) bool {
	return r.isInvite() && d.hasCause(func(c cause) bool {
		return c.opener == r.Transaction && (c.isEarly() || c.isProvisional() && c.tx.ToTag == "" && (c.Status != 180 || isReliable(c.Message)))
	})
}
