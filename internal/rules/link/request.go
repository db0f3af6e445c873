package link

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// hopKey finds a request that a node received, by whichever of its Call-ID and
// its branch the node has left as they were.
type hopKey struct {
	node           Node
	method         sipmsg.Method
	cseq           int
	callID, branch string
}

func (j *joiner) receiveRequest(m *Message) {
	key := hopKey{m.To, m.SIP.Method, m.cseq, m.callID, m.branch}
	j.received[key] = m
	key.branch = ""
	j.received[key] = m
	if !j.isPCSCF(m.To) {
		return
	}
	key.callID, key.branch = "", m.branch
	j.received[key] = m
	if m.isInitial() {
		j.pendingAt(m.To, m.SIP.Method).add(m)
		return
	}
	filed := dialogRequestKey{m.To, j.calls.of(m.callID), m.SIP.Method}
	j.inDialog[filed] = append(j.inDialog[filed], m)
}

func (j *joiner) sourceOfRequest(m *Message) *Message {
	key, vias := hopKey{m.From, m.SIP.Method, m.cseq, m.callID, ""}, m.SIP.Values("Via")
	if len(vias) > 1 {
		key.branch = sipmsg.Branch(vias[1])
	}
	if source := j.received[key]; source != nil && key.branch != "" {
		return source
	}
	if key.callID = ""; key.branch != "" {
		if source := j.received[key]; source != nil && source.final == nil {
			return source
		}
	}
	if !m.isInitial() {
		return j.sourceInDialog(m)
	}
	key.callID, key.branch = m.callID, ""
	if source := j.received[key]; source != nil && source.From != m.To && (len(vias) == 1 || j.isPCSCF(m.From)) {
		return source
	}
	if !j.isPCSCF(m.From) {
		return nil
	}
	// A further attempt on the same leg serves the request that the last one did.
	if last := j.carried[legKey{m.From, m.callID}]; last != nil && last.Source.final == nil && last.SIP.Method == m.SIP.Method && last.fromTag == m.fromTag {
		return last.Source
	}
	candidates, sure := j.pendingAt(m.From, m.SIP.Method).sourcesOf(m)
	if sure {
		return candidates[0]
	}
	m.Rivals = slices.Clone(candidates)
	for _, rival := range candidates {
		j.calls.unite(rival.callID, m.callID)
	}
	return nil
}
