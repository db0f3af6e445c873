package wire

import (
	"net/netip"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed/flow"
)

func TestAChangeOfTransportWaitsUntilTheEarlierMessagesAreReceived(t *testing.T) {
	g := NewWithT(t)
	a, b := netip.MustParseAddrPort("127.0.0.1:1"), netip.MustParseAddrPort("127.0.0.1:2")
	w := New(Directory{"a": {a}, "b": {b}}, &Lab{Gated: true}, func() {})
	var sent string
	send := func(name string, to netip.AddrPort, transport flow.Transport) {
		w.write(Record{Entry: flow.Entry{Kind: flow.SIP, Dst: to, Transport: transport}}, func(flow.Entry) error {
			sent += name
			return nil
		})
	}
	w.Do(func() {
		send("1", a, flow.UDP)
		send("2", b, flow.TCP)
		send("3", a, flow.UDP)
		send("4", a, flow.TCP)
		send("5", b, flow.TCP)
		send("6", a, flow.UDP)
	})
	for _, want := range []string{"123", "12345"} {
		g.Expect(sent).To(Equal(want))
		g.Expect(w.Status().AtGate).To(BeTrue())
		w.Do(w.OpenGate)
	}
	g.Expect(sent).To(Equal("123456"))
	g.Expect(w.Status().AtGate).To(BeFalse())
}
