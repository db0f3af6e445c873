package diff

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	tt "github.com/sosbed/sosbed/internal/dev/tracetest"
	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

type change func(flow.Trace) flow.Trace

var length = regexp.MustCompile(`Content-Length: \d+`)

// rewrite edits one message, and keeps its Content-Length true.
func rewrite(i int, pattern, with string) change {
	return func(t flow.Trace) flow.Trace {
		raw := regexp.MustCompile(pattern).ReplaceAll(t[i].Raw, []byte(with))
		if bytes.Equal(raw, t[i].Raw) {
			panic("the message has no " + pattern)
		}
		_, body, _ := bytes.Cut(raw, []byte("\r\n\r\n"))
		t[i].Raw = length.ReplaceAll(raw, fmt.Appendf(nil, "Content-Length: %d", len(body)))
		return t
	}
}

func swap(i, j int) change {
	return func(t flow.Trace) flow.Trace { t[i], t[j] = t[j], t[i]; return t }
}

func drop(i int) change { return func(t flow.Trace) flow.Trace { return slices.Delete(t, i, i+1) } }

func insert(e flow.Entry) change {
	return func(t flow.Trace) flow.Trace { return slices.Insert(t, tt.Refusal, e) }
}

func request(from, to flow.Node, method string) flow.Entry {
	return flow.Entry{Kind: flow.SIP, From: from, To: to, Raw: []byte(method + " sip:x SIP/2.0\r\nCall-ID: other\r\nCSeq: 1 " + method + "\r\n\r\n")}
}

func text(was, is flow.Trace) string {
	var b strings.Builder
	compareTraces(was, is).write(&b, display.Palette{})
	return b.String()
}

func TestRunsOfOneBuildDoNotDiffer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		if got := text(tt.Call(rapid.Uint64().Draw(t, "old")), tt.Call(rapid.Uint64().Draw(t, "new"))); got != "" {
			t.Fatal(got)
		}
	})
}

func TestWhatIsNoDifference(t *testing.T) {
	for name, change := range map[string]change{
		"no 100 Trying":        drop(tt.Trying),
		"a retransmission":     func(t flow.Trace) flow.Trace { return append(t, t[tt.AnswerRelayed], t[tt.Register]) },
		"ACK after failover":   swap(tt.Ack, tt.SecondBranch),
		"links that race":      swap(tt.RingingRelayed, tt.Answer),
		"a compact name":       rewrite(tt.FirstBranch, "Call-ID:", "i:"),
		"a name in lower case": rewrite(tt.FirstBranch, "Geolocation:", "geolocation:"),
		"header order":         rewrite(tt.FirstBranch, `(From: .*\n)(To: .*\n)`, "$2$1"),
		"joined values":        rewrite(tt.FirstBranch, `\r\n(Via: .*)\r\nVia:`, "\r\n$1,"),
		"the order of a set":   rewrite(tt.FirstBranch, "100rel, precondition", "precondition\r\nk: 100rel"),
		"the default port":     rewrite(tt.Registered, `(term@[\d.]+):5060`, "$1"),
		"a needless received":  rewrite(tt.Registered, `;received=[\d.]+`, ""),
		"an OPTIONS probe":     insert(request("pcscf", "ecscf2", "OPTIONS")),
		"a CRLF keep-alive":    insert(flow.Entry{Kind: flow.SIP, From: "pcscf", To: "ue", Raw: []byte("\r\n\r\n")}),
	} {
		if got := text(tt.Call(2), change(tt.Call(3))); got != "" {
			t.Errorf("%s counts as a difference:\n%s", name, got)
		}
	}
}

func TestWhatIsADifference(t *testing.T) {
	for name, c := range map[string]struct {
		change change
		want   string
	}{
		"a new header":       {rewrite(tt.FirstBranch, "Supported:", "Priority: emergency\r\nSupported:"), "+ Priority: emergency"},
		"a lost value":       {rewrite(tt.FirstBranch, `, <tel:\+15550100001>`, ""), "- P-Asserted-Identity: <tel:+15550100001>"},
		"the Request-URI":    {rewrite(tt.FirstBranch, "sos.police", "sos"), "+ INVITE urn:service:sos\n"},
		"the status":         {rewrite(tt.Refusal, "480", "486"), "+ 486 Temporarily"},
		"the preamble":       {rewrite(tt.Registered, "term@", "other@"), "+ Path: <sip:other@{pcscf};lr>"},
		"a granted lifetime": {rewrite(tt.Registered, "expires=600,", "expires=300,"), "expires=300"},
		"the Via order":      {rewrite(tt.FirstBranch, `(Via: .*\n)(Via: .*\n)`, "$2$1"), "+ Via: "},
		"a rewritten tag":    {rewrite(tt.AnswerRelayed, `(110>;tag=)\w+`, "${1}mine"), "+ To: <tel:110>;tag={tag of pcscf}"},
		"a rewritten CSeq":   {rewrite(tt.FirstBranch, `CSeq: \d+`, "CSeq: 999999"), "- CSeq: 1 INVITE"},
		"another Call-ID":    {rewrite(tt.SecondBranch, `Call-ID: `, "Call-ID: b2b"), "+ Call-ID: {call-id of pcscf}"},
		"a wrong branch":     {rewrite(tt.Ack, "z9hG4bK", "z9hG4bKnew"), "branch={ACK branch of pcscf}"},
		"a Content-ID":       {rewrite(tt.FirstBranch, "Content-ID: <", "Content-ID: <x"), "+ Content-ID: <{Content-ID of pcscf}>"},
		"the position":       {rewrite(tt.FirstBranch, "52.52", "52.5"), "+ <pos>52.5 13.4</pos>"},
		"a codec":            {rewrite(tt.FirstBranch, "SAVP 0", "SAVP 8"), "+ m=audio {port} RTP/SAVP 8"},
		"a refused stream":   {rewrite(tt.FirstBranch, `audio \d+`, "audio 0"), "+ m=audio 0 "},
		"a call on hold":     {rewrite(tt.FirstBranch, `c=IN IP4 [\d.]+`, "c=IN IP4 0.0.0.0"), "+ c=IN IP4 0.0.0.0"},
		"a replaced key":     {rewrite(tt.FirstBranch, "inline:", "inline:x"), "inline:{key of pcscf}|2^20"},
		"terminal escapes":   {rewrite(tt.Refusal, "Unavailable", "\x1b[2J"), `Temporarily \x1b[2J`},
		"a lost message":     {drop(tt.Ack), "- pcscf -> ecscf1 : ACK  (lost)"},
		"an added message":   {insert(request("pcscf", "scscf", "SUBSCRIBE")), "+ pcscf -> scscf  : SUBSCRIBE sip:x  (added)"},
		"the failover order": {swap(tt.FirstBranch, tt.SecondBranch), "(moved)"},
		"200 before 180":     {swap(tt.RingingRelayed, tt.AnswerRelayed), "(moved)"},
		"another route":      {func(t flow.Trace) flow.Trace { t[tt.SecondBranch].To = "scscf"; return t }, "+ pcscf -> scscf\n"},
		"an event":           {func(t flow.Trace) flow.Trace { t[tt.Dial].Event = "DIAL 112"; return t }, "+ DIAL 112"},
		"needless TCP":       {func(t flow.Trace) flow.Trace { t[tt.Register].Transport = flow.TCP; return t }, "+ transport: tcp"},
	} {
		if got := text(tt.Call(2), c.change(tt.Call(3))); !strings.Contains(got, c.want) {
			t.Errorf("%s: want %q in:\n%s", name, c.want, got)
		}
	}
}

func TestLadderDiff(t *testing.T) {
	is := rewrite(tt.SecondBranch, "sos.police", "sos")(rewrite(tt.FirstBranch, "sos.police", "sos")(tt.Call(3)))
	want := `    ue -> pcscf     : INVITE tel:110
  ! pcscf -> ecscf1 : INVITE urn:service:sos  (changed)
        - INVITE urn:service:sos.police
        + INVITE urn:service:sos
    ecscf1 -> pcscf : 480
    pcscf -> ecscf1 : ACK
  ! pcscf -> ecscf2 : INVITE urn:service:sos  (changed, as above)
    ecscf2 -> pcscf : 180
    ...
    pcscf -> ue     : 200
  - ue -> user      : CONNECTED  (lost)
`
	if got := text(tt.Call(2), drop(tt.Connected)(is)); got != want {
		t.Errorf("got:\n%swant:\n%s", got, want)
	}
}

func TestConcurrentCallsMayInterleave(t *testing.T) {
	second := func(seed uint64) flow.Trace {
		call := rewrite(tt.FirstBranch, "sos.police", "sos.fire")(tt.Call(seed))
		for i := range call {
			for _, node := range []*flow.Node{&call[i].From, &call[i].To} {
				if *node == "ue" {
					*node = "ue2"
				}
			}
		}
		return call
	}
	rapid.Check(t, func(t *rapid.T) {
		var mixed flow.Trace
		for queues := []flow.Trace{tt.Call(5), second(7)}; len(queues) > 0; {
			i := rapid.IntRange(0, len(queues)-1).Draw(t, "call")
			mixed, queues[i] = append(mixed, queues[i][0]), queues[i][1:]
			queues = slices.DeleteFunc(queues, func(q flow.Trace) bool { return len(q) == 0 })
		}
		if got := text(slices.Concat(tt.Call(1), second(3)), mixed); got != "" {
			t.Fatal(got)
		}
	})
}

func TestOnlyAnEmergencyRegistrationHasAPlaceBeforeTheCall(t *testing.T) {
	for contact, wantMoved := range map[string]bool{"$1;sos>": true, "$1;ob>": false} {
		registering := func() flow.Trace {
			call := rewrite(tt.Register, `(Contact: <[^>]*)>`, contact)(tt.Call(1))
			call[tt.Register].Background = false
			return flow.Trace{call[tt.Register], call[tt.Invite]}
		}
		if got := text(registering(), swap(0, 1)(registering())); strings.Contains(got, "(moved)") != wantMoved {
			t.Errorf("with the Contact %s:\n%s", contact, got)
		}
	}
}

func TestANodeThatOneRunNeverReachesChangesNoHeader(t *testing.T) {
	pointing := func() flow.Trace {
		call := tt.Call(1)
		return rewrite(tt.Refusal, "CSeq:", "Contact: <sip:"+call[tt.SecondBranch].Dst.String()+">\r\nCSeq:")(call)
	}
	if got := text(pointing(), pointing()[:tt.SecondBranch]); strings.Contains(got, "Contact") {
		t.Error(got)
	}
}

func TestMediaCountsOnlyAsHeardOrNot(t *testing.T) {
	rtp := func(packets int) flow.Trace {
		return flow.Trace{{Kind: flow.Media, From: "psap", To: "ue", Packets: packets}}
	}
	if got := text(rtp(3), rtp(9)); got != "" {
		t.Errorf("the count of packets differs:\n%s", got)
	}
	if got := text(rtp(3), rtp(0)); !strings.Contains(got, "+ RTP: nothing arrived") {
		t.Errorf("silence goes unnoticed:\n%s", got)
	}
}

func FuzzAnyMessageEqualsItself(f *testing.F) {
	for _, e := range tt.Call(1) {
		f.Add(e.Raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		call := tt.Call(1)
		call[tt.FirstBranch].Raw = raw
		if got := text(call, call); got != "" {
			t.Error(got)
		}
		text(tt.Call(2), call)
	})
}
