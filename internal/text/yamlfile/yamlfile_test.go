package yamlfile_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/text/yamlfile"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

type point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// words takes a list, or one string to split.
type words []string

func (w *words) UnmarshalNode(n yamlfile.Node) error {
	if n.Kind == yamlfile.Map {
		return errors.New("no map here")
	}
	if n.Kind == yamlfile.Scalar {
		*w = strings.Fields(n.Text)
		return nil
	}
	return yamlfile.Decode(n, (*[]string)(w))
}

type sample struct {
	pcscf.Config
	Version int             `json:"version"`
	Texts   []string        `json:"texts"`
	Wait    time.Duration   `json:"wait"`
	On      bool            `json:"on"`
	Bits    uint8           `json:"bits"`
	At      *point          `json:"at"`
	Pair    [2]int          `json:"pair"`
	Peer    netip.AddrPort  `json:"peer"`
	Words   words           `json:"words"`
	Flows   []yamlfile.Node `json:"flows"`
}

func read(text string) (sample, error) {
	s := sample{Config: pcscf.Default(), Texts: []string{"default"}, At: &point{1, 2}}
	root, err := yamlfile.Parse("f.yaml", []byte(text))
	if err != nil {
		return s, err
	}
	return s, yamlfile.Decode(root, &s)
}

func mustRead(t *testing.T, text string) sample {
	t.Helper()
	s, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func TestTextKeepsItsDigits(t *testing.T) {
	texts := []string{"000", "08", "001-01", "+15550100", "001010000000001", "no", "True", "1e3", "0x1F", "1_000", "1.50", ".inf", "12:30", "2026-01-02", "urn:service:sos", "99999999999999999999999"}
	equal(t, mustRead(t, "texts: ["+strings.Join(texts, ", ")+"]").Texts, texts)
	equal(t, mustRead(t, "{texts: ["+strings.Join(texts, ", ")+"]}").Texts, texts)
	equal(t, mustRead(t, "numbers: {urn:service:x: urn:service:sos, 1:, 2: a}").Numbers, pcscf.List{"urn:service:x": ims.SOS, "1": "", "2": "a"})
	equal(t, mustRead(t, "texts:\n- "+strings.Join(texts, "\n- ")).Texts, texts)
	equal(t, mustRead(t, "numbers:\n  000: urn:service:sos\n  0:\n  08: ''\n  null: ~").Numbers, pcscf.List{"000": ims.SOS, "0": "", "08": "", "null": ""})
}

func TestDecodesOnTopOfDefaults(t *testing.T) {
	s := mustRead(t, "at: {y: 5.5}\nwait: 200ms\non: true\nbits: 010\npair: [0x10, -1]\npeer: '[::1]:5060'\nwords: a b")
	equal(t, s, sample{
		Config: pcscf.Default(), Texts: []string{"default"}, At: &point{1, 5.5}, Wait: 200 * time.Millisecond, On: true,
		Bits: 10, Pair: [2]int{16, -1}, Peer: netip.MustParseAddrPort("[::1]:5060"), Words: words{"a", "b"},
	})
	s = mustRead(t, "at: null\ntexts:\nwords: [a b]")
	equal(t, s, sample{Config: pcscf.Default(), Words: words{"a b"}})
}

func TestSharedDefaultIsNotWritten(t *testing.T) {
	shared := &point{1, 2}
	target := shared
	root, _ := yamlfile.Parse("f.yaml", []byte("x: 9"))
	equal(t, yamlfile.Decode(root, &target), nil)
	equal(t, []point{*shared, *target}, []point{{1, 2}, {9, 2}})
}

func TestAliasesAndMerges(t *testing.T) {
	s := mustRead(t, "numbers: &own {112: a, 110: b}\npartners:\n  999-70:\n    110: c\n    <<: *own\n  999-71: *own")
	equal(t, s.Partners, pcscf.Partners{"999-70": {"112": "a", "110": "c"}, "999-71": {"112": "a", "110": "b"}})
}

func TestJSON(t *testing.T) {
	want := pcscf.Default()
	want.Reason = "<a> & \"b\"\t\\ ü: #😀\u2028\n"
	want.Partners = pcscf.Partners{"999-70": {"000": ""}, "999-71": {}}
	compact, _ := json.Marshal(want)
	tabbed, _ := json.MarshalIndent(want, "", "\t")
	equal(t, mustRead(t, string(compact)).Config, want)
	equal(t, mustRead(t, string(tabbed)).Config, want)
	equal(t, mustRead(t, `{"reason":"\ud83d\ude00\/"}`).Reason, "😀/")
}

const clean = `version: 1
# a comment
reason: one
  two

texts:
  - "three
    four"
  - >
    five

    six
flows:
  - |  # remark

    a -> b : X

    b -> a : Y

  # between
  - |-
    c -> d : Z
  - e -> f
`

func TestLinesOfABlock(t *testing.T) {
	flows := mustRead(t, clean).Flows
	var got []string
	for _, n := range []yamlfile.Node{flows[0].TextLine(2), flows[0].TextLine(4), flows[1].TextLine(1), flows[2].TextLine(1)} {
		got = append(got, n.Errorf("%s", n.Text).Error())
	}
	equal(t, got, []string{"f.yaml:16: a -> b : X", "f.yaml:18: b -> a : Y", "f.yaml:22: c -> d : Z", "f.yaml:23: e -> f"})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	for _, text := range []string{"\ufeff" + clean, crlf, wide, strings.ReplaceAll(clean, "\n", " \t\n"), clean + "\n \n\n", strings.TrimSpace(clean), clean + "---\n"} {
		equal(t, mustRead(t, text), mustRead(t, clean))
	}
	equal(t, mustRead(t, "\n\n%YAML 1.2\n---\n\nbits: 1\n\n\non: true\n...\n").On, true)
}

func laughs() string {
	text := "a0: &a0 [x, x]\n"
	for i := range 25 {
		text += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	return text
}

var refused = []struct{ text, want string }{
	{"", "1: the file is empty"},
	{"# only this\n\n", "1: the file is empty"},
	{"on: true\n---\non: false", "3: a second document"},
	{"on: true\n\nresaon: x", `3: unknown key "resaon"; did you mean "reason"?`},
	{"at:\n  xx: 1", `2: unknown key "xx"; did you mean "x"? (valid: x, y)`},
	{"action: allways", `1: unknown action value "allways"; did you mean "always"?`},
	{"plmn: 00101", `1: plmn: PLMN "00101" is not MCC-MNC`},
	{"numbers:\n  112: a\n  '112': b", `3: the key "112" is given twice, first on line 2`},
	{"at:\n\tx: 1", "2: the line is indented with a tab"},
	{"at:\n  x: 1\n  \ty: 1", "3: the line is indented with a tab"},
	{"on: true\nreason: caf\xe9", "2: the line is not text in UTF-8"},
	{"on: true\nreason: 'open", "2: not valid YAML"},
	{"wait: 200", `1: wait: expected a duration with its unit, such as 200ms or 2s, found "200"`},
	{"on: yes", `1: on: expected true or false, found "yes"`},
	{"bits: 256", "1: bits: expected a whole number from 0 to 255"},
	{"version:\non: true", "1: version: expected a whole number, found nothing"},
	{"at: {x: NaN}", "1: x: expected a number"},
	{"texts: a", `1: texts: expected a list`},
	{"reason: [a]", "1: reason: expected text, found a list"},
	{"pair: [1]", "1: pair: expected a list of 2, found 1"},
	{"\npeer: host:1", "2: peer: "},
	{"words: {a: b}", "1: words: no map here"},
	{"- a", "1: expected keys and values, found a list"},
	{"reason: !env X", "1: the tag !env is not supported"},
	{"reason: *31", "1: *31 refers to no anchor"},
	{"texts: &a [*a]", "1: *a refers to no anchor"},
	{"<<: a", "1: <<: expected a map to merge"},
	{"\"\\e[2J\": {a: 1, a: 2}", `1: the key "a" is given twice`},
	{laughs(), "12: aliases expand past the limit"},
	{"a: &a " + strings.Repeat("x", 1e5) + "\nb: [" + strings.Repeat("*a, ", 20) + "]", "2: aliases expand past the limit"},
	{strings.Repeat("[", 1e4), "1: lists and maps nest deeper than the limit of 32"},
	{strings.Repeat("- ", 1e4), "1: lists and maps nest deeper"},
	{"a: &a " + strings.Repeat("[", 20) + strings.Repeat("]", 20) + "\nb: " + strings.Repeat("[", 20) + "*a" + strings.Repeat("]", 20), "2: lists and maps nest deeper"},
	{strings.Repeat("k", 300) + ": 1", "1: a key is longer"},
	{strings.Repeat("- a\n", 16000), "15001: the file has more than the limit"},
	{strings.Repeat("#", 256<<10+1), "1: the file is larger than the limit of 256 KiB"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refused {
		if _, err := read(c.text); err == nil || !strings.HasPrefix(err.Error(), "f.yaml:"+c.want) {
			t.Errorf("%.40q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestCheckVersion(t *testing.T) {
	for text, want := range map[string]string{
		"version: 1":         "<nil>",
		"a: b":               `f.yaml:1: the file has no version; begin it with "version: 1"`,
		"new: b\nversion: 2": "f.yaml:2: version 2 is newer than this sosbed",
		"version: 0":         "f.yaml:1: version: expected a whole number such as 1",
		"hello":              "f.yaml:1: expected keys and values",
	} {
		root, _ := yamlfile.Parse("f.yaml", []byte(text))
		if got := fmt.Sprint(root.CheckVersion(1)); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzEveryErrorHasAPlace(f *testing.F) {
	f.Add(clean)
	f.Add("? a\n: &x\nb: {c, ? d, <<: [*x]}\n")
	for _, c := range refused {
		f.Add(c.text[:min(len(c.text), 200)])
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, err := read(text)
		if placed, ok := errors.AsType[*yamlfile.Error](err); err != nil && (!ok || placed.Line < 1 || strings.Contains(err.Error(), "\x1b")) {
			t.Errorf("%q", err)
		}
	})
}
