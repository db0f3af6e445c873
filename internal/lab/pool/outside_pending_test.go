package pool

import (
	"net/netip"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

var (
	atUE, atSCSCF    = netip.MustParseAddrPort("127.0.0.1:1"), netip.MustParseAddrPort("127.0.0.1:2")
	atPCSCF, atRelay = netip.MustParseAddrPort("127.0.0.1:3"), netip.MustParseAddrPort("127.0.0.3:4")
)

// recorded returns a session with no nodes, and a way to put their records into its journal.
func recorded() (*Session, func(kind flow.Kind, src, dst netip.AddrPort, raw string)) {
	s := &Session{
		pool:    &Pool{Choice: Choice{Profile: &profile.Profile{Addresses: []netip.Prefix{netip.PrefixFrom(atRelay.Addr(), 32)}}}},
		journal: newJournal(), directory: wire.Directory{"ue": {atUE}, SCSCF: {atSCSCF}, PCSCF: {atPCSCF}},
	}
	return s, func(kind flow.Kind, src, dst netip.AddrPort, raw string) {
		s.journal.add(wire.Record{Entry: flow.Entry{Kind: kind, Src: src, Dst: dst, Raw: []byte(raw)}, Sent: src == atUE || src == atSCSCF})
	}
}

func TestAFlowGoesOnWhileRTPIsInARelay(t *testing.T) {
	g := NewWithT(t)
	s, record := recorded()
	record(flow.Media, atUE, atRelay, "1")
	record(flow.Media, atUE, atRelay, "2")
	record(flow.Media, atRelay, atSCSCF, "1")
	g.Expect(s.pending(s.look())).To(ConsistOf("a message from ue is inside the P-CSCF"))
	record(flow.Media, atRelay, atSCSCF, "2")
	g.Expect(s.pending(s.look())).To(BeEmpty())
}

func TestAUEWaitsWhileTheRepeatOfIts200IsWithAWorker(t *testing.T) {
	const (
		own  = "Via: SIP/2.0/UDP pcscf;branch=z9hG4bK2\r\n"
		rest = "Via: SIP/2.0/UDP ue;branch=z9hG4bK1\r\nCall-ID: a\r\nCSeq: 1 REGISTER\r\n\r\n"
	)
	g := NewWithT(t)
	s, record := recorded()
	record(flow.SIP, atUE, atPCSCF, "REGISTER sip:home SIP/2.0\r\n"+rest)
	record(flow.SIP, atPCSCF, atSCSCF, "REGISTER sip:home SIP/2.0\r\n"+own+rest)
	record(flow.SIP, atSCSCF, atPCSCF, "SIP/2.0 200 OK\r\n"+own+rest)
	g.Expect(s.mayOpenGate(s.look(), SCSCF)).To(BeFalse())
	record(flow.SIP, atPCSCF, atUE, "SIP/2.0 200 OK\r\n"+rest)
	g.Expect(s.mayOpenGate(s.look(), "ue")).To(BeTrue())
	record(flow.SIP, atSCSCF, atPCSCF, "SIP/2.0 200 OK\r\n"+own+rest)
	g.Expect(s.mayOpenGate(s.look(), "ue")).To(BeFalse())
}
