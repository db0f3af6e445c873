package reproduce

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/labtest"
	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/results/pcap"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestMain(m *testing.M) { labtest.Main(m) }

func analyse(raw []byte, o analysis.Options) (*analysis.Analysis, error) {
	c, err := capture.Read(bytes.NewReader(raw))
	if err != nil {
		return nil, err
	}
	return analysis.Of(c, o)
}

func pcapOf(t *testing.T, trace flow.Trace) []byte {
	t.Helper()
	var packets bytes.Buffer
	if err := pcap.Write(&packets, trace); err != nil {
		t.Fatal(err)
	}
	return packets.Bytes()
}

// written returns the file for a capture, and the scenario as read back from it.
func written(raw []byte, o Options) (string, *scenario.Scenario, error) {
	analysed, err := analyse(raw, analysis.Options{Policy: o.Policy})
	if err != nil {
		return "", nil, err
	}
	result, err := From(analysed, o)
	if err != nil {
		return "", nil, err
	}
	var file bytes.Buffer
	if err := result.Print(&file); err != nil {
		return "", nil, err
	}
	s, err := scenario.Parse("written.yaml", file.Bytes())
	return file.String(), s, err
}

// sipFlow lists, call by call, what each node sent to each other in a capture:
// methods, service URNs and statuses, in order. Retransmissions and 100 are
// folded, and an ACK or a 200 to CANCEL, which may overtake its neighbours, is
// only counted. The last line has what the PCRF did, other than grant. If a node is given, only its links are listed.
func sipFlow(raw []byte, only flow.Node) (string, error) {
	analysed, err := analyse(raw, analysis.Options{})
	if err != nil {
		return "", err
	}
	entries := map[int]flow.Entry{}
	for _, s := range analysed.Sessions {
		for _, e := range s.Trace {
			e.Background = false
			entries[e.Seq] = e
		}
	}
	trace := flow.Trace(slices.SortedFunc(maps.Values(entries), func(a, b flow.Entry) int { return a.Seq - b.Seq }))
	calls, sent, receipts := map[string]int{}, map[string][]string{}, map[string][]string{}
	for _, e := range trace.Folded() {
		m, err := sipmsg.Parse(e.Raw)
		if e.Kind != flow.SIP || err != nil || only != "" && e.From != only && e.To != only {
			continue
		}
		if calls[m.CallID()] == 0 {
			calls[m.CallID()] = len(calls) + 1
		}
		link, what := fmt.Sprintf("%d %s -> %s", calls[m.CallID()], e.From, e.To), string(m.Method)
		if service, is := ims.ParseSOS(m.URI); is && m.ToTag() == "" {
			what += " " + string(service)
		} else if !m.IsRequest() {
			what = fmt.Sprint(m.Status, " ", what)
		}
		if m.Method == sipmsg.Ack || what == "200 CANCEL" {
			receipts[link] = append(receipts[link], what)
		} else {
			sent[link] = append(sent[link], what)
		}
	}
	var b strings.Builder
	for _, link := range slices.Sorted(maps.Keys(sent)) {
		slices.Sort(receipts[link])
		fmt.Fprintf(&b, "%s: %s; %s\n", link, strings.Join(sent[link], ", "), strings.Join(receipts[link], ", "))
	}
	x, pcrfActions := index.New(trace, index.Known{}), []string{}
	for _, m := range pcrfActionsIn(x) {
		pcrfActions = append(pcrfActions, pcrfAction(m))
	}
	if slices.ContainsFunc(x.RxSessions, func(s *index.RxSession) bool { return s.Opener != nil && s.Granted() == nil && s.Opener.Answer == nil }) {
		pcrfActions = append(pcrfActions, "silence")
	}
	if len(pcrfActions) > 0 {
		fmt.Fprintf(&b, "pcrf: %s\n", strings.Join(slices.Compact(pcrfActions), ", "))
	}
	return b.String(), nil
}

// roundTrip reproduces a healthy capture, runs the scenario and compares the
// two SIP flows: on every link, or on those of one node.
func roundTrip(t *testing.T, pcap []byte, o Options, only flow.Node) error {
	file, s, err := written(pcap, o)
	if err != nil {
		return err
	}
	result, err := s.Run(t.Context())
	if err != nil {
		return fmt.Errorf("the scenario fails: %w\n%s", err, file)
	}
	want, err := sipFlow(pcap, only)
	if err != nil {
		return err
	}
	got, err := sipFlow(pcapOf(t, result.Trace), only)
	if err == nil && got != want {
		err = fmt.Errorf("%w\ncaptured:\n%sreplayed:\n%s%s", errDiffers, want, got, file)
	}
	return err
}

var errDiffers = errors.New("the flow differs")

// record runs a scenario, given from its topology on, and returns its trace.
func record(t *testing.T, rest string) flow.Trace {
	t.Helper()
	s, err := scenario.Parse("original.yaml", []byte("version: 1\nname: original\n"+rest))
	if err != nil {
		t.Fatal(err)
	}
	result, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result.Trace
}
