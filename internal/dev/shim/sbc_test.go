package shim

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var (
	ue    = netip.MustParseAddrPort("127.0.0.1:1001")
	self  = netip.MustParseAddrPort("127.0.0.1:1002")
	ecscf = netip.MustParseAddrPort("127.0.0.1:1003")
)

// invite is as the inner P-CSCF forwards it.
const invite = `INVITE urn:service:sos SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:1002;branch=z9hG4bKproxy
Via: SIP/2.0/UDP 127.0.0.1:1001;branch=z9hG4bKalice
Record-Route: <sip:127.0.0.1:1002;lr>
Max-Forwards: 69
From: <tel:+15550100001>;tag=caller
To: <urn:service:sos>
Call-ID: first-leg
CSeq: 7 INVITE
Contact: <sip:alice@127.0.0.1:1001>;+sip.instance="<urn:gsma:imei:1>"
Content-Type: application/sdp

v=0
o=alice 5 5 IN IP4 127.0.0.1
s=-
m=audio 4000 RTP/AVP 8
`

func newInvite(t *testing.T) *message {
	t.Helper()
	m := parse([]byte(strings.ReplaceAll(invite, "\n", "\r\n")))
	if m == nil {
		t.Fatalf("malformed:\n%s", invite)
	}
	return m
}

// bench holds what has come out on each side of some stages.
type bench struct {
	fromLab, fromInner func(packet)
	lab, inner         []*message
	timers             []func()
}

func newBench(stages func(*sbc) []stage) *bench {
	b := &bench{}
	s := newSBC(self, time.Millisecond, func(_ time.Duration, f func()) { b.timers = append(b.timers, f) })
	b.fromLab, b.fromInner = chain(stages(s), neighbours{
		toLab:   func(p packet) { b.lab = append(b.lab, parse(p.bytes())) },
		toInner: func(p packet) { b.inner = append(b.inner, parse(p.bytes())) },
	})
	return b
}

func backToBack(habits ...Habit) *bench {
	return newBench(func(s *sbc) []stage { return s.stages(habits) })
}

func answerTo(req *message, status int, tag string) *message {
	res := req.response(status, "Any")
	res.setTag("To", tag)
	res.set("Contact", "<sip:psap@127.0.0.1:1004>")
	res.set("Record-Route", append([]string{"<sip:127.0.0.1:1003;lr>"}, req.Values("Record-Route")...)...)
	return res
}

func want(t *testing.T, m *message, header string, values ...string) {
	t.Helper()
	if got := m.Values(header); !slices.Equal(got, values) {
		t.Errorf("%s is %q, want %q, in:\n%s", header, got, values, m.bytes())
	}
}

func TestNothingOfOneLegShowsOnTheOther(t *testing.T) {
	b := backToBack(OwnOrigin, OwnMaxForwards)
	b.fromInner(packet{newInvite(t), ecscf, flow.UDP})
	out := b.lab[0]
	for _, old := range []string{"alice", "proxy", "caller", "first-leg", "CSeq: 7 ", ":1001", "Record-Route", "s=-", "Max-Forwards: 69"} {
		if strings.Contains(string(out.bytes()), old) {
			t.Errorf("%q is still in:\n%s", old, out.bytes())
		}
	}
	if contact := sipmsg.ParseAddress(out.Get("Contact")); !contact.Params.Has("+sip.instance") || len(out.Values("Via")) != 1 {
		t.Errorf("want the instance and one Via in:\n%s", out.bytes())
	}
}

func TestAPrackNamesWhatTheCalleeSent(t *testing.T) {
	b := backToBack()
	b.fromInner(packet{newInvite(t), ecscf, flow.UDP})
	progress := answerTo(b.lab[0], 183, "callee")
	progress.set("RSeq", "40")
	b.fromLab(packet{progress, ecscf, flow.UDP})
	seen := b.inner[0]
	want(t, seen, "Via", newInvite(t).Values("Via")...)
	want(t, seen, "CSeq", "7 INVITE")
	want(t, seen, "Record-Route", "<sip:127.0.0.1:1003;lr>", "<sip:127.0.0.1:1002;lr>")
	if seen.ToTag() == "callee" || seen.Get("RSeq") == "40" {
		t.Errorf("the callee's tag or RSeq shows in:\n%s", seen.bytes())
	}

	prack := newSBC(self, 0, nil).request(packet{seen, ecscf, flow.UDP}, sipmsg.Prack, 8)
	prack.set("RAck", seen.Get("RSeq")+" 7 INVITE")
	b.fromInner(prack)
	want(t, b.lab[1], "RAck", "40 "+b.lab[0].Get("CSeq"))
	want(t, b.lab[1], "To", "<urn:service:sos>;tag=callee")
	want(t, b.lab[1], "Call-ID", b.lab[0].CallID())
}

func methods(messages []*message) (names []sipmsg.Method) {
	for _, m := range messages {
		names = append(names, m.Method)
	}
	return names
}

func TestAnAnswerThatWasAcknowledgedEarlyIsRepeatedAndThenEnded(t *testing.T) {
	b := backToBack(EarlyAck)
	b.fromInner(packet{newInvite(t), ecscf, flow.TCP})
	b.fromLab(packet{answerTo(b.lab[0], 200, "callee"), ecscf, flow.TCP})
	for ; len(b.timers) > 0; b.timers = b.timers[1:] {
		b.timers[0]()
	}
	if got := methods(b.lab); !slices.Equal(got, []sipmsg.Method{sipmsg.Invite, sipmsg.Ack, sipmsg.Bye}) || len(b.inner) != 6 {
		t.Errorf("the callee got %v and the caller %d answers, want INVITE, ACK, BYE and 6", got, len(b.inner))
	}
}

func TestASecondAnswerIsEndedInTheCallersPlace(t *testing.T) {
	b := backToBack(OneAnswer)
	for _, tag := range []string{"first", "second", "first"} {
		b.fromInner(packet{answerTo(newInvite(t), 200, tag), ue, flow.UDP})
	}
	if got := methods(b.inner); !slices.Equal(got, []sipmsg.Method{sipmsg.Ack, sipmsg.Bye}) || len(b.lab) != 2 {
		t.Fatalf("the inner P-CSCF got %v and the caller %d answers, want ACK, BYE and 2", got, len(b.lab))
	}
	want(t, b.inner[1], "To", "<urn:service:sos>;tag=second")
	want(t, b.inner[1], "CSeq", "8 BYE")
}
