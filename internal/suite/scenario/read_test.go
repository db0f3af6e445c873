package scenario

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func samples(t testing.TB) map[string][]byte {
	scenarios, err := Load(examples, "testdata/v1")
	if err != nil {
		t.Fatal(err)
	}
	all := map[string][]byte{}
	for _, s := range scenarios {
		if all[s.File], err = os.ReadFile(s.File); err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	const dial = "steps: [{dial: 110}]\n"
	for rest, want := range map[string]string{
		"stepz: []":                               `:3: unknown key "stepz"; did you mean "steps"?`,
		"rules: []":                               ":1: the scenario needs steps",
		dial + "topology: [roamng]":               `:4: unknown topology "roamng"; did you mean "roaming"?`,
		dial + "rules: [pcscf.failovr]":           `:4: unknown rule "pcscf.failovr"; did you mean "pcscf.failover"?`,
		dial + "findings:\n- ue.detekt":           `:5: unknown rule "ue.detekt"; did you mean "ue.detect"?`,
		dial + "labels: [a|b]":                    `:4: the label "a|b" is not one word`,
		dial + "settings:\n  pcsf: {}":            `:5: unknown key "pcsf"; did you mean "pcscf"?`,
		dial + "settings:\n  phones: 4":           ":5: phones is 4",
		dial + "settings: {transport: tls}":       `:4: TLS is no value of transport; write "tls: true"`,
		dial + "topology: [over-tls, over-ipsec]": ":4: a lab has either TLS or IPsec",
		dial + "settings: {lrf: {psaps: [ps]}}":   `:4: unknown PSAP "ps"; did you mean "psap"?`,
		dial + "settings:\n  phones: 2\n  ue2:\n    prefer: cs\n    sim:\n      imsi: 12": `:9: ue2: sim.imsi "12" is not`,

		dial + "faults:\n- action: drop\n  from: ue\n  to: pscsf":                              `:7: unknown node "pscsf"; did you mean "pcscf"?`,
		dial + "faults:\n- {action: reject, to: ecscf1}":                                       ":5: fault reject on anyone -> ecscf1 : INVITE: a rejection",
		dial + "faults: [{action: reject, to: psap, status: 302, headers: ['m: sip:{pasp}']}]": `:4: unknown node "pasp"; did you mean "psap"?`,

		dial + "flow: |\n  ue -> pcscf : INVITE\n\n  pcscf -> ecsf1 : INVITE":   `:7: unknown node "ecsf1"; did you mean "ecscf1"?`,
		dial + "flow: |\n  ue -> vpcscf : INVITE":                               ":5: vpcscf takes no part in this lab; it joins when",
		dial + "flow: |\n  ue -> pcscf : INVITE\n    Route: sip:{pcsf}":         `:6: unknown node "pcsf"`,
		dial + "flow: |\n  ue -> pcscf : INVITE\n    xml.tipe: emergency":       ":6: unknown fact xml.tipe; did you mean xml.type",
		dial + "flow:\n- ue -> pcscf : INVITE":                                  ":5: expected the flow notation as text",
		dial + "flow: |\n  # to do":                                             ":5: the flow names no message",
		dial + "among: [ue, pcscf]":                                             ":4: among narrows the flow, and there is none",
		dial + "among: [ue, pcscf]\nflow: |\n  ue -> pcscf -> ecscf1 : INVITE ": ":6: the flow names ecscf1, which among leaves out",

		"steps:\n- dail: 110":                                  `:4: unknown step "dail"; did you mean "dial"?`,
		"steps:\n- hang-up":                                    `:4: unknown step "hang-up"; did you mean "hang_up"?`,
		"steps:\n- dial 110":                                   `:4: a colon is missing: write "dial: 110"`,
		"steps:\n- dial:":                                      ":4: dial needs a number",
		"steps:\n- dial: 11O":                                  `:4: a UE cannot dial "11O"`,
		"steps:\n- dial: 110\n  hang_up:":                      ":5: dial and hang_up are two steps",
		"steps:\n- dial: 110\n  untl: x":                       `:5: unknown key of dial "untl"; did you mean "until"?`,
		"steps:\n- dial: 110\n  until: pcscf -> ue : 180":      ":5: ",
		"steps:\n- dial: 110\n  until: 'pcsf -> ue : 180'":     `:5: unknown node "pcsf"`,
		"steps:\n- {dial: 1, wait: false, until: 'a -> b: c'}": "contradict each other",
		"steps:\n- dial: 110\n  node: ue2":                     ":5: ue2 takes no part in this lab; raise the setting phones",
		"steps:\n- answer: ue":                                 ":4: answer is no step for ue; in this lab it is for scscf, psap",
		"steps:\n- kill":                                       ":4: kill needs a node",
		"steps:\n- release: psap":                              ":4: release takes no value",
		"steps:\n- elapse: 5":                                  ":4: elapse: expected a duration",
		"steps:\n- storm: 0":                                   ":4: storm needs a number",
		"steps:\n- send_bytes: x":                              ":4: send_bytes needs a receiver",
		"steps:\n- send_in_dialog: INFO tel:110":               ":4: a request within a dialog begins with its method alone",
		"steps:\n- send_in_dialog: PRACK":                      ":4: a node sends ACK and PRACK itself",
		"steps:\n- send_in_dialog: 200":                        ":4: a response within a dialog has a status from 101 to 199",
		"steps:\n- {send_in_dialog: INFO, node: ecscf1}":       ":4: send_in_dialog is no step for ecscf1",
		"steps:\n- send: INVITE 110":                           ":4: a request begins with a method and a URI",
		"steps:\n- send: |\n    INVITE tel:110\n    v=0":       `:6: "v=0" is no header line`,
		"steps:\n- send: |\n    INVITE sip:110@{pcsf}":         `:5: unknown node "pcsf"`,
	} {
		if _, err := Parse("s.yaml", []byte("version: 1\nname: n\n"+rest)); err == nil || !strings.HasPrefix(err.Error(), "s.yaml:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", rest, err, want)
		}
	}
}

func TestSettingsOfAnAbsentNodeDrawAWarning(t *testing.T) {
	s, err := Parse("f", []byte("version: 1\nname: n\nsteps: [{dial: 110}]\nsettings:\n  phones: 2\n  ue2: {prefer: cs}\n  lrf: {psaps: [psap3]}"))
	if err != nil {
		t.Fatal(err)
	}
	if len(s.Warnings) != 1 || !strings.HasPrefix(s.Warnings[0], "f:7: lrf takes no part in this lab") {
		t.Errorf("the warnings are %q", s.Warnings)
	}
}

func TestUnquotedNumbersKeepTheirDigits(t *testing.T) {
	s, err := Parse("s.yaml", []byte(`version: 1
name: 007
settings: {ue: {sim: {imsi: 001010000000009, numbers: {08: 1}}, radio: {plmn: 001-01}}}
steps: [{dial: 000}, {dial: 08}, {dial: +15550100}]`))
	if err != nil {
		t.Fatal(err)
	}
	got := []string{s.Name, s.Lab.UE.SIM.IMSI, string(s.Lab.UE.Radio.PLMN), s.Steps[0].Text, s.Steps[1].Text, s.Steps[2].Text}
	if want := "007 001010000000009 001-01 000 08 +15550100"; strings.Join(got, " ") != want || s.Lab.UE.SIM.Numbers["08"] != 1 {
		t.Errorf("got %q and %v, want %s", got, s.Lab.UE.SIM.Numbers, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for path, clean := range samples(t) {
		want, _ := Parse("s.yaml", clean)
		crlf := strings.ReplaceAll(string(clean), "\n", " \t\r\n") + "\r\n\r\n"
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
		for _, saved := range []string{crlf, "\ufeff" + string(clean), utf16} {
			if got, err := Parse("s.yaml", []byte(saved)); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s as %.12q: %v\n got %+v\nwant %+v", path, saved, err, got, want)
			}
		}
	}
}

func TestTextCopiedFromAPage(t *testing.T) {
	const steps = "\nsteps: [{dial: 112}]\n"
	if s, err := Parse("s.yaml", []byte("version: 1\nname: a\u00a0b \U0001f468\u200d\U0001f692"+steps)); err != nil || !strings.HasPrefix(s.Name, "a b ") {
		t.Errorf("got %+v, %v", s, err)
	}
	for text, want := range map[string]string{
		"```yaml\nversion: 1\nname: n" + steps + "```": "s.yaml:1: ``` is a Markdown fence",
		"version:\u00a01\nname: n" + steps:             "s.yaml:1: the line has a no-break space",
		"version: 1\nname: \"a\\e[2J\"" + steps:        "s.yaml:2: the name must be one line",
	} {
		if _, err := Parse("s.yaml", []byte(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestLoad(t *testing.T) {
	dir := t.TempDir()
	named := func(name string) string { return "version: 1\nname: " + name + "\nsteps: [{dial: 112}]\n" }
	for path, text := range map[string]string{
		"good/b.yaml": named("b"), "good/deeper/a.YML": named("a"), "good/.hidden/x.yaml": "?", "good/notes.txt": "?",
		"good/profile.yaml": "version: 1\nname: p\nimage: p\n", "only-profile/p.yaml": "version: 1\nname: p\ncommand: [p]\n",
		"good/plan.yaml": "version: 1\nrequire_ipsec: true\n",
		"twin/b.yaml":    named("b"), "bad/1.yaml": "version: 2", "bad/2.yaml": "",
	} {
		path = filepath.Join(dir, path)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(dir)
	got, err := Load("good", "./good/b.yaml")
	if err != nil || len(got) != 2 || got[0].Name != "b" || got[1].Name != "a" || got[0].Line != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
	for paths, want := range map[string]string{
		"good twin":         `b.yaml:2: the name "b" is already that of ` + filepath.Join("good", "b.yaml:2"),
		"good only-profile": "only-profile holds no scenario",
		"good/profile.yaml": "is a P-CSCF's profile",
		"good/plan.yaml":    "is an operator's plan",
		"missing.yaml":      "missing.yaml",
		"bad":               "upgrade sosbed\n" + filepath.Join("bad", "2.yaml:1: the file is empty"),
	} {
		if _, err := Load(strings.Fields(paths)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", paths, err, want)
		}
	}
}
