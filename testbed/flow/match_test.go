package flow_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed/flow"
)

var addresses = map[flow.Node]string{
	"ue": "127.0.0.1:5160", "pcscf": "127.0.0.1:5060", "ecscf1": "127.0.0.1:5080", "ecscf2": "127.0.0.1:5082", "psap": "127.0.0.1:50601",
}

// sip is an entry whose start line is followed by these lines. A blank one begins the body.
func sip(from, to flow.Node, start, cseq string, lines ...string) flow.Entry {
	if start[0] >= '1' && start[0] <= '6' {
		start = "SIP/2.0 " + start
	} else {
		start += " SIP/2.0"
	}
	head := []string{start, "Via: SIP/2.0/UDP host;branch=z9hG4bK1", "Call-ID: call", "CSeq: " + cseq}
	raw := strings.Join(append(head, lines...), "\r\n")
	if !slices.Contains(lines, "") {
		raw += "\r\n\r\n"
	}
	return flow.Entry{
		Kind: flow.SIP, From: from, To: to, Transport: flow.UDP, Raw: []byte(raw),
		Src: netip.MustParseAddrPort(addresses[from]), Dst: netip.MustParseAddrPort(addresses[to]),
	}
}

func event(from, to flow.Node, text string) flow.Entry {
	return flow.Entry{Kind: flow.Event, From: from, To: to, Event: text}
}

func traceOf(entries ...flow.Entry) flow.Trace {
	trace := flow.Trace(slices.Clone(entries))
	for i := range trace {
		trace[i].Seq, trace[i].Time = i+1, time.UnixMilli(int64(i))
	}
	return trace
}

var (
	dial     = sip("ue", "pcscf", "INVITE tel:110;phone-context=x", "1 INVITE")
	toFirst  = sip("pcscf", "ecscf1", "INVITE urn:service:sos.police", "1 INVITE", "Route: <sip:127.0.0.1:5080;lr>")
	busy     = sip("ecscf1", "pcscf", "480 Later", "1 INVITE")
	ackFirst = sip("pcscf", "ecscf1", "ACK urn:service:sos.police", "1 ACK", "To: <tel:110>;tag=1")
	toSecond = sip("pcscf", "ecscf2", "INVITE urn:service:sos.police", "1 INVITE")
	ringing  = sip("ecscf2", "pcscf", "180 Ringing", "1 INVITE")
	ringback = sip("pcscf", "ue", "180 Ringing", "1 INVITE")
	answer   = sip("ecscf2", "pcscf", "200 OK", "1 INVITE")
	answered = sip("pcscf", "ue", "200 OK", "1 INVITE")
)

const failover = `
	ue -> pcscf           : INVITE tel:110
	pcscf -> ecscf1       : INVITE urn:service:sos.police
		Route: sip:{ecscf1}
	ecscf1 -> pcscf       : 480
	pcscf -> ecscf1       : ACK
	pcscf -> ecscf2       : INVITE urn:service:sos.police
	ecscf2 -> pcscf -> ue : 180
	ecscf2 -> pcscf -> ue : 200`

func TestWhatMayRaceOrBeFoldedMatches(t *testing.T) {
	trying, background := sip("pcscf", "ue", "100 Trying", "1 INVITE"), sip("ue", "pcscf", "REGISTER sip:home", "1 REGISTER")
	background.Background = true
	for name, trace := range map[string]flow.Trace{
		"as written":                 traceOf(dial, toFirst, busy, ackFirst, toSecond, ringing, ringback, answer, answered),
		"the ACK after the failover": traceOf(dial, toFirst, busy, toSecond, ringing, ackFirst, ringback, answer, answered),
		"a 200 close behind the 180": traceOf(dial, toFirst, busy, ackFirst, toSecond, ringing, answer, ringback, answered),
		"100 and retransmissions":    traceOf(dial, trying, toFirst, dial, toFirst, busy, ackFirst, toSecond, ringing, ringback, answer, answered, answer),
		"a preamble and the user":    traceOf(background, event("user", "ue", "DIAL 110"), dial, toFirst, busy, ackFirst, toSecond, ringing, ringback, answer, answered),
	} {
		t.Run(name, func(t *testing.T) { NewWithT(t).Expect(trace).To(flow.Match(failover)) })
	}
}

func failure(t *testing.T, trace flow.Trace) string {
	t.Helper()
	matcher := flow.Match(failover)
	NewWithT(t).Expect(matcher.Match(trace)).To(BeFalse())
	return matcher.FailureMessage(trace)
}

func TestEachWayToFailHasItsOwnText(t *testing.T) {
	wrongRoute := sip("pcscf", "ecscf1", "INVITE urn:service:sos.police", "1 INVITE", "Route: <sip:127.0.0.1:5082;lr>")
	plainSOS := sip("pcscf", "ecscf2", "INVITE urn:service:sos", "1 INVITE")
	toPSAP := sip("pcscf", "psap", "INVITE urn:service:sos.police", "1 INVITE")
	for name, c := range map[string]struct {
		trace                   flow.Trace
		where, expected, actual string
	}{
		"missing at the end": {
			traceOf(dial, toFirst, busy, toSecond, ringing, ringback, answer, answered),
			"the end of the trace: missing message", "pcscf -> ecscf1 : ACK  (flow line 6)", "nothing more",
		},
		"missing in the middle": {
			traceOf(dial, toFirst, busy, ackFirst, toSecond, ringing, answer, answered),
			"#8: missing message", "pcscf -> ue : 180  (flow line 8)", "pcscf -> ue : 200",
		},
		"extra": {
			traceOf(dial, toFirst, busy, ackFirst, toSecond, ringing, ringback, answer, answered, event("ue", "cs", "SETUP 110")),
			"#10: extra message", "nothing more", "ue -> cs : SETUP 110",
		},
		"extra, ahead of an ACK": {
			traceOf(dial, toFirst, busy, event("pcscf", "pcrf", "ODD"), ackFirst, toSecond, ringing, ringback, answer, answered),
			"#4: extra message", "pcscf -> ecscf2 : INVITE urn:service:sos.police  (flow line 7)", "pcscf -> pcrf : ODD",
		},
		"reordered on a link": {
			traceOf(dial, toFirst, busy, ackFirst, toSecond, ringing, answer, answered, ringback),
			"#8: message out of order", "pcscf -> ue : 180  (flow line 8)", "pcscf -> ue : 200",
		},
		"an effect before its cause": {
			traceOf(dial, toFirst, toSecond, busy, ackFirst, ringing, ringback, answer, answered),
			"#3: message out of order", "ecscf1 -> pcscf : 480  (flow line 5)", "pcscf -> ecscf2 : INVITE urn:service:sos.police",
		},
		"misrouted": {
			traceOf(dial, toFirst, busy, ackFirst, toPSAP),
			"#5: misrouted message", "pcscf -> ecscf2 : INVITE urn:service:sos.police  (flow line 7)", "pcscf -> psap : INVITE urn:service:sos.police",
		},
		"another URI": {
			traceOf(dial, toFirst, busy, ackFirst, plainSOS),
			"#5: wrong message", "pcscf -> ecscf2 : INVITE urn:service:sos.police  (flow line 7)", "pcscf -> ecscf2 : INVITE urn:service:sos",
		},
		"a wrong header": {
			traceOf(dial, wrongRoute, busy, ackFirst, toSecond, ringing, ringback, answer, answered),
			"#2: wrong header or body",
			"pcscf -> ecscf1 : INVITE urn:service:sos.police  (flow line 3)\n              Route: sip:{ecscf1}",
			"pcscf -> ecscf1 : INVITE urn:service:sos.police\n              Route: <sip:{ecscf2};lr>",
		},
	} {
		t.Run(name, func(t *testing.T) {
			NewWithT(t).Expect(failure(t, c.trace)).To(HavePrefix(
				fmt.Sprintf("The flow differs; first difference at %s\n  expected  %s\n  actual    %s\n\n", c.where, c.expected, c.actual)))
		})
	}
}

func TestNoEntryCanBeLeftOutOrRepeatedOnAnotherLink(t *testing.T) {
	whole := []flow.Entry{dial, toFirst, busy, ackFirst, toSecond, ringing, ringback, answer, answered}
	for i, e := range whole {
		failure(t, traceOf(slices.Delete(slices.Clone(whole), i, i+1)...))
		e.To = "psap"
		failure(t, traceOf(slices.Insert(slices.Clone(whole), i, e)...))
	}
}

func TestAFailureEndsWithTheMarkedLadder(t *testing.T) {
	lost := toFirst
	lost.Lost = true
	trace := traceOf(event("user", "ue", "DIAL \x1b[2J110"), dial, lost, toFirst, toSecond)
	NewWithT(t).Expect(failure(t, trace)).To(HaveSuffix(`
   #       ms  user   ue     pcscf  ecscf1 ecscf2
   1      0.0  |.....>|      |      |      |  DIAL \x1b[2J110
   2      1.0  |      |----->|      |      |  INVITE tel:110
   3      2.0  |      |      |-----x|      |  INVITE urn:service:sos.police (lost)
   4      3.0  |      |      |----->|      |  INVITE urn:service:sos.police again
   5      4.0  |      |      |------------>|  INVITE urn:service:sos.police   <== here
`))
}

func TestWhatCannotBeJudgedIsAnErrorEvenWhenNegated(t *testing.T) {
	g := NewWithT(t)
	preamble := dial
	preamble.Background = true
	g.Expect(flow.Match("? ue -> pcscf : INVITE").Match(flow.Trace{})).Error().To(MatchError(ContainSubstring("the trace is empty")))
	g.Expect(flow.Match("? ue -> pcscf : INVITE").Match(traceOf(preamble))).Error().To(MatchError(ContainSubstring("the trace is empty")))
	g.Expect(flow.Match(failover).Match("text")).Error().To(MatchError(ContainSubstring("was given string")))
	for notation, cause := range map[string]string{
		"# nothing":                          "names no message",
		"Contact: x":                         `flow line 1: want "sender -> receiver : message"`,
		"ue -> pcscf":                        "needs a colon",
		"ue -> P CSCF : INVITE":              `"P CSCF" is no node name`,
		"ue -> pcscf : INVITE\nContact":      "flow line 2: want an arrow, or a pin",
		"ue -> pcscf : INVITE\nno xml.acton": "did you mean xml.action",
	} {
		g.Expect(flow.Match(notation).Match(traceOf(dial))).Error().To(MatchError(ContainSubstring(cause)), notation)
	}
}

func TestLineMarks(t *testing.T) {
	for _, c := range []struct {
		notation string
		trace    flow.Trace
		matches  bool
	}{
		{"ue -> pcscf : INVITE\n? pcscf -> ecscf1 : INVITE", traceOf(dial), true},
		{"ue -> pcscf : INVITE\n? pcscf -> ecscf1 : INVITE", traceOf(dial, toFirst), true},
		{"ue -> pcscf : INVITE\n? pcscf -> ecscf1 : INVITE", traceOf(toFirst, dial), false},
		{"ue -> pcscf : INVITE\n? ecscf2 -> pcscf -> ue : 180", traceOf(dial, ringing), false},
		{"ue -> pcscf : INVITE\n~ pcscf -> ecscf1 : INVITE", traceOf(toFirst, dial), true},
		{"ue -> pcscf : INVITE\n~ pcscf -> ecscf1 : INVITE", traceOf(dial), false},
		{"ue -> pcscf : INVITE\nue -> pcscf : INVITE again", traceOf(dial, dial, dial), true},
		{"ue -> pcscf : INVITE\nue -> pcscf : INVITE again", traceOf(dial), false},
		{"ue -> pcscf : INVITE\npcscf -> ue : 100", traceOf(dial), false},
		{"pcscf -> ecscf1 : INVITE\npcscf -> ecscf2 : INVITE", traceOf(toSecond, toFirst), false},
		{"ecscf1 -> pcscf : 4xx", traceOf(busy), true},
		{"ecscf1 -> pcscf : 5xx", traceOf(busy), false},
		{"ecscf1 -> pcscf : 480 BYE", traceOf(busy), false},
		{"ue -> user : FAILED", traceOf(event("ue", "user", "RINGING"), event("ue", "user", "FAILED")), false},
		{"ue -> cs : EMERGENCY SETUP", traceOf(event("ue", "cs", "EMERGENCY SETUP police")), false},
	} {
		NewWithT(t).Expect(flow.Match(c.notation).Match(c.trace)).To(Equal(c.matches), "%s\n%s", c.notation, c.trace.Ladder())
	}
}

func TestPins(t *testing.T) {
	trace := traceOf(sip("pcscf", "ue", "380 Elsewhere", "1 INVITE",
		`P-Asserted-Identity: "A, B" <sip:a@home;lr>, <tel:+1>`, "m: <URN:service:sos.fire>", "Route: <sip:127.0.0.1:5060;lr>", "Route: <sip:b>",
		"c: application/3gpp-ims+xml;sv=1", "",
		`<ims-3gpp version="1"><alternative-service><type><emergency/></type></alternative-service></ims-3gpp>`))
	for pin, holds := range map[string]bool{
		"P-Asserted-Identity: tel:+1, sip:a@home": true, "P-Asserted-Identity: sip:a@home": false,
		"P-Asserted-Identity: tel:+1, tel:+1": false, "Contact: urn:service:sos.fire": true,
		"Contact: urn:service:sos": false, "Contact: urn:service:sos.*": true,
		"Route[1]: sip:{pcscf}": true, "Route[2]: sip:{pcscf}": false, "Route[3]: *": false,
		"Contact ~ FIRE": true, "Contact !~ fire": false, "Subject ~ *": false, "Subject !~ x": true,
		"no Subject": true, "no Contact": false, "no xml.action": true, "no xml.type": false,
		"xml.type: emergency": true, "xml.version: 2": false, "body.types: application/3gpp-ims+xml": true,
		"transport: tcp": false, "no sdp": true,
	} {
		NewWithT(t).Expect(flow.Match("pcscf -> ue : 380", pin).Match(trace)).To(Equal(holds), pin)
	}
}

func TestATraceWritesTheFlowThatItMatches(t *testing.T) {
	trace := traceOf(dial, toFirst, busy, toSecond, ackFirst, ringing, ringback, answer, answered)
	g := NewWithT(t)
	g.Expect(trace.String()).To(HaveSuffix("ecscf2 -> pcscf -> ue : 180\necscf2 -> pcscf -> ue : 200\n"))
	g.Expect(trace).To(flow.Match(trace.String()))
}

func FuzzNotation(f *testing.F) {
	f.Add(failover, toFirst.Raw)
	f.Add("? a -> b -> c : 4xx again\nRoute[2]: *, x\nno sdp\n~ c -> a : *", answer.Raw)
	f.Fuzz(func(t *testing.T, notation string, raw []byte) {
		trace := traceOf(dial, flow.Entry{Kind: flow.SIP, From: "pcscf", To: "ecscf1", Raw: raw})
		if parsed, err := flow.Parse(notation); err == nil {
			_ = parsed.Compare(trace)
		}
		NewWithT(t).Expect(trace.Ladder()).NotTo(ContainSubstring("\x1b"))
	})
}
