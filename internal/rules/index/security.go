package index

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// ProtectedEnd is the SPIs and ports that one end has named for IPsec.
type ProtectedEnd struct{ ClientSPI, ServerSPI, ClientPort, ServerPort uint64 }

// SharesSPI reports whether two ends have an SPI in common.
func (e ProtectedEnd) SharesSPI(other ProtectedEnd) bool {
	return slices.ContainsFunc([]uint64{e.ClientSPI, e.ServerSPI}, func(spi uint64) bool { return spi == other.ClientSPI || spi == other.ServerSPI })
}

// ProtectedEnd reads the first ipsec-3gpp mechanism of a header that has all four numbers.
func (m *Message) ProtectedEnd(header string) (ProtectedEnd, bool) {
	for _, value := range m.Values(header) {
		name, params := sipmsg.CutParams(value)
		whole := strings.EqualFold(name, "ipsec-3gpp")
		number := func(param string) uint64 {
			n, err := strconv.ParseUint(params.Get(param), 10, 32)
			whole = whole && err == nil
			return n
		}
		if e := (ProtectedEnd{number("spi-c"), number("spi-s"), number("port-c"), number("port-s")}); whole {
			return e, true
		}
	}
	return ProtectedEnd{}, false
}

// SAs are the four security associations that a REGISTER and its 401 have agreed on.
type SAs struct {
	*Transaction
	UE, PCSCF ProtectedEnd
	// Registration is the first that succeeded over them, or nil.
	Registration *Registration
}

type accessLink struct{ ue, pcscf flow.Node }

func linkOf(m *Message) accessLink {
	if RoleOf(m.From) == UE {
		return accessLink{m.From, m.To}
	}
	return accessLink{m.To, m.From}
}

func (x *Index) findSAs() {
	x.SAs, x.sasOn = nil, nil
	for _, t := range x.Transactions {
		if t.Method != sipmsg.Register || !t.Final.HasStatus(401) || !t.Between(UE, PCSCF) {
			continue
		}
		ue, offered := t.ProtectedEnd("Security-Client")
		if pcscf, answered := t.Final.ProtectedEnd("Security-Server"); offered && answered {
			if x.sasOn == nil {
				x.sasOn = map[accessLink][]*SAs{}
			}
			s, link := &SAs{Transaction: t, UE: ue, PCSCF: pcscf}, linkOf(t.Message)
			x.SAs, x.sasOn[link] = append(x.SAs, s), append(x.sasOn[link], s)
		}
	}
	for _, r := range x.Registrations {
		if s := x.SAsOf(r.Message); s != nil && s.Registration == nil {
			s.Registration = r
		}
	}
}

// SAsOf returns those over which a message went, or nil. A capture shows them by their ports alone.
func (x *Index) SAsOf(m *Message) *SAs {
	if x.sasOn == nil || !m.Src.IsValid() || x.known.Lab && m.ESP == nil {
		return nil
	}
	link, ue, pcscf := linkOf(m), uint64(m.Src.Port()), uint64(m.Dst.Port())
	if m.From != link.ue {
		ue, pcscf = pcscf, ue
	}
	for _, s := range slices.Backward(x.sasOn[link]) {
		onPorts := ue == s.UE.ClientPort && pcscf == s.PCSCF.ServerPort || ue == s.UE.ServerPort && pcscf == s.PCSCF.ClientPort
		if onPorts && s.Final.At < m.At && (m.ESP == nil || s.has(uint64(m.ESP.SPI))) {
			return s
		}
	}
	return nil
}

func (s *SAs) has(spi uint64) bool {
	return s.UE.SharesSPI(ProtectedEnd{ClientSPI: spi}) || s.PCSCF.SharesSPI(ProtectedEnd{ClientSPI: spi})
}

// ListensAt returns where the UE that has sent a message in a lab takes requests.
func (x *Index) ListensAt(m *Message) netip.AddrPort {
	if s := x.SAsOf(m); s != nil {
		return netip.AddrPortFrom(m.Src.Addr(), uint16(s.UE.ServerPort))
	}
	return m.Src
}
