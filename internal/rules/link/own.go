package link

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// IsOwnProgress reports a provisional response that a P-CSCF made itself
// (RFC 3261 16.7), or the PRACK for one, or the answer to that PRACK.
func (m *Message) IsOwnProgress() bool { return m.first().ownProgress }

// IsOwnReceipt reports an ACK, or a 2xx to a BYE, with which a back-to-back
// P-CSCF ends an exchange on one leg. It need not wait for the other leg to do so.
func (m *Message) IsOwnReceipt() bool {
	return m.BackToBack && (m.SIP.Method == sipmsg.Ack || m.SIP.Method == sipmsg.Bye && m.SIP.Status/100 == 2)
}

func markOwnProgress(messages []*Message) {
	reliable := map[dialog][]string{} // the RSeq of each own response
	for _, m := range messages {
		switch {
		case m.callID == 0 || m.Original != nil || m.Source != nil || m.Unlinked:
		case m.SIP.Status > 100 && m.SIP.Status < 200 && m.fromPCSCF && m.Request != nil:
			if m.ownProgress = true; m.SIP.Get("RSeq") != "" {
				reliable[m.dialog()] = append(reliable[m.dialog()], m.SIP.Get("RSeq"))
			}
		case m.SIP.Method == sipmsg.Prack && m.SIP.IsRequest():
			rseq, _, _ := strings.Cut(m.SIP.Get("RAck"), " ")
			m.ownProgress = len(m.Relays) == 0 && slices.Contains(reliable[m.dialog()], rseq)
		case m.SIP.Method == sipmsg.Prack:
			m.ownProgress = m.SIP.Status/100 == 2 && m.Request != nil && m.Request.ownProgress
		}
	}
}
