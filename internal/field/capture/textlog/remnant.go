package textlog

import (
	"regexp"
	"strings"
)

// sign is a set of the things by which text looks like SIP.
type sign uint8

const (
	signStart sign = 1 << iota
	signCSeq
	signCallID
)

// remnantReach is how many lines apart the signs of one message may be.
const remnantReach = 40

var (
	cseqSign   = regexp.MustCompile(`(?i)cseq\\?"?\s*:[\s\\"]*\d+\s+[a-z]`)
	callIDSign = regexp.MustCompile(`(?i)call-id\\?"?\s*:\s*\S`)
	// longESP is tcpdump's line for an ESP packet with room for a message.
	longESP = regexp.MustCompile(`ESP\(spi=.*length (?:[2-9]\d\d|\d{4,})`)
	// cutRequest is a request line that has lost its end.
	cutRequest = regexp.MustCompile(`^[\s>|]*(?:` + strings.Join(methods, "|") + `) (?:sips?|tel|urn):\S*(?: S\S*)?$`)
)

// account counts the nth line if it looks like SIP and is in no message. The
// start line, CSeq and Call-ID of one message count once.
func (s *scanner) account(n int) {
	e := s.at(n)
	if e.used {
		if e.begin >= 0 {
			s.signs = 0
		}
		return
	}
	if s.isEncrypted(n) {
		s.Encrypted.add(e.number, len(s.Messages))
	}
	var found sign
	if e.begin >= 0 && !s.announces(n) || containsAny(e.text, " sip", " tel:", " urn:") && cutRequest.MatchString(e.text) {
		found |= signStart
	}
	if containsAny(e.text, "CSeq", "Cseq", "cseq", "CSEQ") && cseqSign.MatchString(e.text) {
		found |= signCSeq
	}
	// Wireshark notes the Call-ID in each RTP packet of the call.
	if containsAny(e.text, "ll-I", "ll-i", "LL-I") && callIDSign.MatchString(e.text) && !strings.Contains(e.text, "[Generated Call-ID") {
		found |= signCallID
	}
	if found == 0 {
		return
	}
	if s.signs == 0 || found&(s.signs|signStart) != 0 || n-s.signLine > remnantReach {
		s.Unrecognised.add(e.number, len(s.Messages))
		s.signs = 0
	}
	s.signs, s.signLine = s.signs|found, n
}

// isEncrypted reports whether the nth line begins an ESP packet that may hide a message.
func (s *scanner) isEncrypted(n int) bool {
	const reach = 40
	e := s.at(n)
	dissected := strings.HasSuffix(e.text, "Encapsulating Security Payload")
	if !dissected && (!e.opens || !longESP.MatchString(e.text)) {
		return false
	}
	for i := n + 1; i <= n+reach; i++ {
		switch next := s.at(i); {
		case next == nil, next.opens, dissected && next.text == leadOf(next.text):
			return true
		case next.begin >= 0, hasHeader(next.text), strings.Contains(next.text, "Protocol, Src Port"):
			return false
		}
	}
	return true
}

// announces reports whether the start line in the nth line only sums up the message below it.
func (s *scanner) announces(n int) bool {
	const reach = 8
	summary := s.at(n)
	for i := n + 1; i <= n+reach && s.at(i) != nil && summary.begin > 0; i++ {
		if e := s.at(i); e.begin >= 0 {
			return strings.HasPrefix(e.text[e.begin:], summary.text[summary.begin:summary.end])
		} else if hasHeader(e.text) {
			break
		}
	}
	return false
}
