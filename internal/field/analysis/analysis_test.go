package analysis

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/results/pcap"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readText(t testing.TB, text string) *capture.Capture {
	t.Helper()
	c, err := capture.Read(strings.NewReader(text))
	must(t, err)
	return c
}

func captured(t testing.TB, trace flow.Trace) *capture.Capture {
	t.Helper()
	var file strings.Builder
	must(t, pcap.Write(&file, trace))
	return readText(t, file.String())
}

func analyse(t *testing.T, c *capture.Capture, o Options) *Analysis {
	t.Helper()
	a, err := Of(c, o)
	must(t, err)
	return a
}

func links(trace flow.Trace) string {
	var b strings.Builder
	for _, e := range trace {
		fmt.Fprintf(&b, "%s -> %s : %s\n", e.From, e.To, e.Summary())
	}
	return b.String()
}

func findings(a *Analysis, severity rules.Severity) (found []string) {
	for _, s := range a.Sessions {
		for _, f := range s.Findings {
			if f.Severity == severity {
				found = append(found, fmt.Sprintf("%s %s %v", f.Rule, f.Culprit, f.Frames))
			}
		}
	}
	return found
}

func keep(trace flow.Trace, test func(flow.Entry) bool) flow.Trace {
	return slices.DeleteFunc(slices.Clone(trace), func(e flow.Entry) bool { return !test(e) })
}

func signalling(trace flow.Trace) flow.Trace {
	return keep(trace, func(e flow.Entry) bool { return e.Kind == flow.SIP })
}

func at(trace flow.Trace, node flow.Node) flow.Trace {
	return keep(signalling(trace), func(e flow.Entry) bool { return e.From == node || e.To == node })
}

func edited(trace flow.Trace, pairs ...string) flow.Trace {
	for i := range trace {
		trace[i].Raw = []byte(strings.NewReplacer(pairs...).Replace(string(trace[i].Raw)))
	}
	return trace
}

// onLoopback moves every node to a port of 127.0.0.1, and has the P-CSCF dial
// the E-CSCF from a port that it names nowhere.
func onLoopback(trace flow.Trace) flow.Trace {
	moved := func(s netip.AddrPort) netip.AddrPort {
		ip := s.Addr().As4()
		return netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), 20000+uint16(ip[1])*10+uint16(ip[3]))
	}
	var pairs []string
	trace = signalling(trace)
	for i := range trace {
		e := &trace[i]
		pairs = append(pairs, e.Src.String(), moved(e.Src).String())
		e.Src, e.Dst = moved(e.Src), moved(e.Dst)
		if ephemeral := netip.MustParseAddrPort("127.0.0.1:45678"); e.From == "pcscf" && e.To == "ecscf1" {
			e.Src, e.Transport = ephemeral, flow.TCP
		} else if e.From == "ecscf1" && e.To == "pcscf" {
			e.Dst, e.Transport = ephemeral, flow.TCP
		}
	}
	return edited(trace, pairs...)
}

func TestEveryFormatGivesTheSameSession(t *testing.T) {
	trace := capturetest.Redial(1)
	for name, c := range map[string]struct {
		capture *capture.Capture
		want    flow.Trace
	}{
		"pcap":             {captured(t, trace), trace},
		"loopback":         {captured(t, onLoopback(trace)), signalling(trace)},
		"access side only": {captured(t, at(trace, "ue")), at(trace, "ue")},
		"sngrep":           {readText(t, capturetest.Sngrep(trace)), signalling(trace)},
		"SIPp as the UE":   {readText(t, capturetest.SIPp(trace, "ue")), at(trace, "ue")},
		"ticket":           {readText(t, capturetest.Ticket(trace)), signalling(trace)},
	} {
		t.Run(name, func(t *testing.T) {
			a := analyse(t, c.capture, Options{})
			if len(a.Sessions) != 2 || a.Sessions[0].Kind != Registration {
				t.Fatalf("%d stories, want the registration and the call", len(a.Sessions))
			}
			call := a.Sessions[1]
			if got := links(call.Trace); got != links(c.want) {
				t.Errorf("got\n%swant\n%s", got, links(c.want))
			}
			if call.Kind != Call || !call.Emergency || call.Target != "tel:110" || !call.Trace[0].Background ||
				!slices.Equal(call.CallIDs, []string{"first-1", "sos-1", "second-1"}) {
				t.Errorf("the call is %s to %s with %v", call.Kind, call.Target, call.CallIDs)
			}
			if accused := slices.Concat(findings(a, rules.Violation), findings(a, rules.Warning)); len(accused) > 0 {
				t.Errorf("a healthy call is accused: %v", accused)
			}
		})
	}
}

func TestNoPartOfAHealthyCallIsAViolation(t *testing.T) {
	trace := capturetest.Redial(1)
	parts := map[string]flow.Trace{"core only": keep(trace, func(e flow.Entry) bool { return e.From != "ue" && e.To != "ue" })}
	for _, node := range trace.Nodes() {
		parts["tap at "+string(node)] = at(trace, node)
		parts["only from "+string(node)] = keep(signalling(trace), func(e flow.Entry) bool { return e.From == node })
	}
	for i := 1; i < len(trace); i++ {
		parts[fmt.Sprint("ends at ", i)], parts[fmt.Sprint("begins after ", i)] = trace[:i], trace[i:]
		parts[fmt.Sprint("lacks ", i)] = slices.Delete(slices.Clone(trace), i-1, i)
	}
	for name, part := range parts {
		if accused := findings(analyse(t, captured(t, part), Options{}), rules.Violation); len(accused) > 0 {
			t.Errorf("%s: %v", name, accused)
		}
	}
}

func TestFaultIsNamedWithItsFrames(t *testing.T) {
	faulty := edited(capturetest.Redial(1), "P-Asserted-Identity: <sip:term@", "P-Asserted-Identity: <sip:else@")
	got := findings(analyse(t, captured(t, faulty), Options{}), rules.Violation)
	if !slices.ContainsFunc(got, func(f string) bool {
		return strings.HasPrefix(f, "pcscf.380-identity pcscf") && strings.Contains(f, "10")
	}) {
		t.Errorf("violations %v do not name the 380 in frame 10", got)
	}
}

func TestCutMessageAccusesNobody(t *testing.T) {
	text := strings.Replace(capturetest.Sngrep(capturetest.Redial(1)), "<type>emergency</type>", "\n[...]\n", 1)
	a := analyse(t, readText(t, text), Options{})
	if accused, open := findings(a, rules.Violation), findings(a, rules.Unknown); len(accused) > 0 || !strings.Contains(fmt.Sprint(open), "pcscf.380-body") {
		t.Errorf("violations %v and unknowns %v; want pcscf.380-body unknown", accused, open)
	}
}

func TestCompleteTurnsAnOmissionIntoAViolation(t *testing.T) {
	c := captured(t, keep(capturetest.Redial(1), func(e flow.Entry) bool { return e.To != "ecscf1" || e.Summary() != "ACK" }))
	if got := findings(analyse(t, c, Options{Complete: true}), rules.Violation); !strings.Contains(fmt.Sprint(got), "sip.transactions pcscf") {
		t.Errorf("violations %v lack the missing ACK", got)
	}
	c.Unread = []capture.Unread{{Reason: capture.FragmentMissing, Count: 1, Frame: 1}}
	if got := findings(analyse(t, c, Options{Complete: true}), rules.Violation); len(got) > 0 {
		t.Errorf("violations %v in a capture that is known to have a gap", got)
	}
}

func TestPlainSIPHasNoIMSRoles(t *testing.T) {
	plain := edited(signalling(capturetest.Redial(1))[19:], "3gppnetwork", "example", "P-Access-Network-Info", "X-Access", "3gpp-ims", "plain-ms", "gsma:imei", "uuid")
	var names []flow.Node
	for _, p := range analyse(t, captured(t, plain), Options{}).Parties {
		names = append(names, p.Name)
	}
	if want := []flow.Node{"caller", "proxy", "proxy2", "psap"}; !slices.Equal(names, want) {
		t.Errorf("parties %v, want %v", names, want)
	}
	pinned := analyse(t, captured(t, plain), Options{Pins: []Pin{{rules.PCSCF, "192.0.2.1"}}})
	if got := links(pinned.Sessions[0].Trace); got != links(plain) {
		t.Errorf("with the P-CSCF named, got\n%s", got)
	}
}

func TestNamedECSCFThatWasNeverTried(t *testing.T) {
	// The only E-CSCF that is seen answers 480, and the P-CSCF passes that on.
	trace := keep(signalling(capturetest.Redial(1))[:28], func(e flow.Entry) bool {
		return e.From != "psap" && e.To != "psap" && e.Summary() != "180"
	})
	edited(trace[len(trace)-2:], "200 OK", "480 Temporarily Unavailable")
	both := []Pin{{rules.ECSCF, "192.0.2.3"}, {rules.ECSCF, "192.0.2.33"}}
	if got := findings(analyse(t, captured(t, trace), Options{}), rules.Violation); len(got) > 0 {
		t.Errorf("violations %v, though there may be no other E-CSCF", got)
	}
	if got := fmt.Sprint(findings(analyse(t, captured(t, trace), Options{Pins: both, Complete: true}), rules.Violation)); !strings.Contains(got, "pcscf.failover") {
		t.Errorf("violations %s lack the failover", got)
	}
}

func TestStrayRequestChangesNoRole(t *testing.T) {
	trace := onLoopback(capturetest.Redial(1))
	// The PSAP sends the S-CSCF and the UE an emergency request with their own address in Via.
	var strays flow.Trace
	for _, target := range trace[:2] {
		stray := trace[len(trace)-3]
		if stray.Dst = target.Dst; target.From == "ue" {
			stray.Dst = target.Src
		}
		stray.Raw = fmt.Appendf(nil, "MESSAGE urn:service:sos SIP/2.0\r\nVia: SIP/2.0/UDP %s\r\nCall-ID: stray\r\n\r\n", stray.Dst)
		strays = append(strays, stray)
	}
	if got := analyse(t, captured(t, slices.Concat(trace, strays)), Options{}).Sessions[1].Trace; links(got) != links(trace) {
		t.Errorf("got\n%s", links(got))
	}
}

func TestBadPins(t *testing.T) {
	c := captured(t, onLoopback(capturetest.Redial(1)))
	for want, pins := range map[string][]Pin{
		`no SIP was seen at "10.9.9.9"`: {{rules.UE, "10.9.9.9"}},
		"given two roles":               {{rules.PCSCF, "127.0.0.1:20001"}, {rules.ECSCF, "127.0.0.1:45678"}},
	} {
		if _, err := Of(c, Options{Pins: pins}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestCopiesFoldAndRetransmissionsDoNot(t *testing.T) {
	trace := signalling(capturetest.Redial(1))
	c := captured(t, trace)
	originals := c.Messages
	c.Messages = nil
	add := func(m *capture.Message, change func(*capture.Message)) {
		seen := *m
		change(&seen)
		seen.Frame = len(c.Messages) + 1
		c.Messages = append(c.Messages, &seen)
	}
	for _, m := range originals {
		add(m, func(m *capture.Message) { m.Src, m.Dst = netip.MustParseAddrPort("198.51.100.9:5060"), m.Src })
		add(m, func(*capture.Message) {})
		add(m, func(m *capture.Message) { m.Time = m.Time.Add(time.Millisecond) })
	}
	last := originals[len(originals)-1]
	add(last, func(m *capture.Message) { m.Time = m.Time.Add(500 * time.Millisecond) })
	add(last, func(m *capture.Message) { m.Time, m.Stamp = m.Time.Add(2*time.Millisecond), m.Stamp+1 })

	a := analyse(t, c, Options{})
	got, want := a.Sessions[1].Trace, slices.Concat(trace, trace[len(trace)-1:], trace[len(trace)-1:])
	if links(got) != links(want) || !slices.Equal(got[1].Frames, []int{4, 5, 6}) || len(a.Messages) != len(c.Messages) {
		t.Errorf("the second entry is in frames %v, %d messages are listed, and the flow is\n%s", got[1].Frames, len(a.Messages), links(got))
	}
}

func TestFilters(t *testing.T) {
	var trace flow.Trace
	for n := range 3 {
		for i, e := range capturetest.Redial(n) {
			e.Time = time.Unix(1e9, int64(i*10+n)*1e6)
			trace = append(trace, e)
		}
	}
	slices.SortFunc(trace, func(a, b flow.Entry) int { return a.Time.Compare(b.Time) })
	c := captured(t, trace)
	for filter, want := range map[Filter]string{
		{}:                                 "reg-0 reg-1 reg-2 first-0 first-1 first-2",
		{CallID: "second-1"}:               "first-1",
		{Subscriber: "+1 555 0100002"}:     "reg-2 first-2",
		{Subscriber: "tel:+15550100002"}:   "reg-2 first-2",
		{Subscriber: "001010000000001"}:    "reg-1 first-1",
		{Subscriber: "350000000000017"}:    "reg-1 first-1",
		{Number: "110"}:                    "first-0 first-1 first-2",
		{Number: "110", CallID: "sos-0"}:   "first-0",
		{Number: "URN:service:sos.police"}: "first-0 first-1 first-2",
		{Number: "112"}:                    "no story in the file matches the filter",
	} {
		var got []string
		if a, err := Of(c, Options{Filter: filter}); err != nil {
			got = []string{err.Error()}
		} else {
			for _, s := range a.Sessions {
				got = append(got, s.CallIDs[0])
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%+v selects %v, want %s", filter, got, want)
		}
	}
}

func TestALaterCallIsAnotherSession(t *testing.T) {
	trace := signalling(capturetest.Redial(1))
	for name, c := range map[string]struct {
		first flow.Trace
		pause time.Duration
	}{"after an answer": {trace, time.Second}, "long after a failure": {trace[:11], 2 * time.Minute}} {
		again := edited(slices.Clone(trace[19:]), "second-1", "third-1")
		for i := range again {
			again[i].Time = again[i].Time.Add(c.pause)
		}
		sessions := analyse(t, captured(t, slices.Concat(c.first, again)), Options{}).Sessions
		if last := sessions[len(sessions)-1]; !slices.Equal(last.CallIDs, []string{"third-1"}) || !last.Trace[0].Background {
			t.Errorf("%s: the last story has %v", name, last.CallIDs)
		}
	}
}

func FuzzOf(f *testing.F) {
	trace := capturetest.Redial(1)
	f.Add([]byte(capturetest.Sngrep(trace[4:12])))
	f.Add([]byte(capturetest.Ticket(trace[19:])))
	f.Add([]byte(capturetest.SIPp(trace, "ue")))
	f.Fuzz(func(t *testing.T, file []byte) {
		if c, err := capture.Read(bytes.NewReader(file)); err == nil {
			if a := analyse(t, c, Options{}); len(a.Messages) != len(c.Messages) {
				t.Errorf("%d of %d messages are listed", len(a.Messages), len(c.Messages))
			}
		}
	})
}
