package scenario

import (
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/testbed"
)

func TestMarshalWritesOnlyWhatDiffers(t *testing.T) {
	s := Scenario{
		Name: "n1", Notes: []string{"Seed 7"},
		Lab: testbed.NewLab(testbed.Roaming, testbed.EmergencyInCS, func(l *testbed.Lab) {
			l.PSAP.Manual, l.UE.Radio.Cell, l.UE.SIM.IMSI = true, "", "001010000000009"
		}),
		Faults: []testbed.Fault{{Action: testbed.Reject, To: "ecscf1", Status: 480}},
		Steps:  []Step{{Verb: Dial, Text: "08", Until: "pcscf -> ue : 180"}, {Verb: Send, Text: "MESSAGE tel:110\n\nhelp\n"}, {Verb: HangUp}},
		Flow:   "ue -> pcscf : INVITE\n  no Route\n",
	}
	const want = `# Seed 7
version: 1
name: n1
topology: [roaming, emergency-in-cs]
settings:
  ue: {sim: {imsi: "001010000000009"}, radio: {cell: ""}}
  psap: {manual: true}
faults:
  - {action: reject, to: ecscf1, status: 480}
steps:
  - dial: "08"
    until: "pcscf -> ue : 180"
  - send: |
      MESSAGE tel:110

      help
  - hang_up
flow: |
  ue -> pcscf : INVITE
    no Route
`
	if got, err := s.Marshal(); err != nil || string(got) != want {
		t.Errorf("%v\n%s", err, got)
	}
	s.Steps = []Step{{Verb: Kill, Node: "lrf"}}
	if _, err := s.Marshal(); err == nil || !strings.Contains(err.Error(), "lrf takes no part") {
		t.Errorf("got %v", err)
	}
}

func checkRoundTrip(t *testing.T, s *Scenario) {
	t.Helper()
	raw, err := s.Marshal()
	if err != nil {
		t.Fatal(err)
	}
	back, _ := Parse("s.yaml", raw)
	// Encoding makes an empty list the same as none.
	essence := func(s *Scenario) []yamlfile.Node {
		return []yamlfile.Node{
			yamlfile.Encode([]string{s.Name, s.Description, s.Flow}), yamlfile.Encode(s.Labels), yamlfile.Encode(s.Among),
			yamlfile.Encode([][]testbed.RuleID{s.Rules, s.Findings}), yamlfile.Encode(s.Lab), yamlfile.Encode(s.Faults),
		}
	}
	sameSteps := len(s.Steps) == len(back.Steps)
	for i := 0; sameSteps && i < len(s.Steps); i++ {
		sameSteps = reflect.DeepEqual(s.Steps[i].node(), back.Steps[i].node())
	}
	if !sameSteps || !reflect.DeepEqual(essence(s), essence(back)) {
		t.Errorf("wrote\n%s\n got %+v\nwant %+v", raw, back, s)
	}
}

func TestSamplesSurviveWriting(t *testing.T) {
	for path, raw := range samples(t) {
		s, _ := Parse(path, raw)
		written, err := s.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		back, _ := Parse(path, written)
		back.Line, back.linesBeforeFlow, back.settings = s.Line, s.linesBeforeFlow, s.settings
		if !reflect.DeepEqual(back, s) {
			t.Errorf("%s became\n%s", path, written)
		}
	}
}

// FuzzParse holds that any file is refused with a place, or can be written and read again.
func FuzzParse(f *testing.F) {
	for _, raw := range samples(f) {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		s, err := Parse("s.yaml", raw)
		switch {
		case err == nil:
			checkRoundTrip(t, s)
		case !strings.HasPrefix(err.Error(), "s.yaml:"):
			t.Errorf("the error has no place: %v", err)
		}
	})
}

// FuzzText holds that no text can break out of its value or comment.
func FuzzText(f *testing.F) {
	for _, text := range []string{
		"a\nsteps: []\n", "*a", "&a b", "!!x", "- a", "a: b", "a #b", "null", "~", " a\n b", "a \n\tb\n\n", "\x1b[2J\r\u0085\u2028", `"\`, "a\n---\nb", "{a}", "a:b", "a\n# b\n",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsRune(text, '\uffff') || len(text) > 200 {
			t.Skip("no YAML file can hold it, or no key")
		}
		checkRoundTrip(t, &Scenario{
			Name: "n", Description: text, Notes: []string{text},
			Lab:    testbed.NewLab(func(l *testbed.Lab) { l.PCSCF.Reason, l.VisitedPCSCF.UnservedCells = text, []string{text, text} }),
			Faults: []testbed.Fault{{Action: testbed.Reject, To: "psap", Status: 500, Body: text}},
			Steps:  []Step{{Verb: SendBytes, To: "pcscf", Text: text + "."}},
		})
	})
}
