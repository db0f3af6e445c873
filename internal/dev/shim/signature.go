package shim

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

const (
	product = "shim-sbc/1.0"
	allowed = "INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, MESSAGE, OPTIONS, REFER, SUBSCRIBE, NOTIFY, PUBLISH, REGISTER"
)

// signature writes what a user agent says of itself into each message that leaves.
type signature struct {
	neighbours
	*sbc
	origin, maxForwards, product bool
}

var originAndName = regexp.MustCompile(`(?m)^o=\S+ (\S+) (\d+) .*\ns=[^\r\n]*`)

func (s *signature) fromInner(p packet) {
	if s.maxForwards && p.IsRequest() {
		p.set("Max-Forwards", "70")
	}
	if s.product {
		s.name(p.message)
	}
	if s.origin && originAndName.Match(p.Body) {
		p.setBody(originAndName.ReplaceAllFunc(p.Body, func(lines []byte) []byte {
			fields := originAndName.FindSubmatch(lines)
			version, _ := strconv.ParseUint(string(fields[2]), 10, 63) // one too large stays at the limit
			family := "IP4"
			if s.self.Addr().Is6() {
				family = "IP6"
			}
			// The version goes up when the other side's does (RFC 3264 8).
			session := s.offset("session", p.CallID(), string(fields[1]))
			return fmt.Appendf(nil, "o=sbc %d %d IN %s %s\r\ns=SBC call", session, uint64(session)+version%1e9, family, s.self.Addr())
		}))
	}
	s.toLab(p)
}

func (s *signature) name(m *message) {
	m.set("User-Agent")
	m.set("Server")
	if m.IsRequest() {
		m.set("User-Agent", product)
	} else {
		m.set("Server", product)
	}
	// The Allow of a 405 says why the far end refused.
	invites := m.Method == sipmsg.Invite && m.Status != 100 && m.Status < 300
	if invites || strings.TrimSpace(m.Get("Allow")) != "" && m.Status != 405 {
		m.set("Allow", allowed)
	}
}
