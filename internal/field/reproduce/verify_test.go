package reproduce

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/suite/scenario"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// sentByPCSCF edits what the P-CSCF sent in a run, as a faulty one would have.
func sentByPCSCF(trace flow.Trace, pattern, replacement string) flow.Trace {
	trace = slices.Clone(trace)
	for i, e := range trace {
		if e.From == "pcscf" {
			trace[i].Raw = regexp.MustCompile(pattern).ReplaceAll(e.Raw, []byte(replacement))
		}
	}
	return trace
}

func drafted(t *testing.T, trace flow.Trace, o Options) *Result {
	t.Helper()
	analysed, err := analyse(pcapOf(t, trace), analysis.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := From(analysed, o)
	if err != nil {
		t.Fatal(err)
	}
	return &result
}

func verified(t *testing.T, r *Result) (string, error) {
	t.Helper()
	verdict := r.Verify(t.Context())
	var file bytes.Buffer
	if err := r.Print(&file); err != nil {
		t.Fatal(err)
	}
	return file.String(), verdict
}

func amending(from, message, header string) string {
	return "faults: [{action: amend, from: " + from + ", to: pcscf, message: '" + message + "', headers: ['" + header + "']}]\n"
}

func TestWhatLedToAFindingIsReplayed(t *testing.T) {
	const (
		manual  = "settings: {psap: {manual: true}}\n"
		subject = `Subject: .*\r\n`
	)
	for name, c := range map[string]struct{ original, pattern, replacement, want string }{
		"a header of the INVITE": {atHome + amending("ue", "INVITE", "Subject: Erika") + call110, subject, "", `headers: ["Subject: lab"]`},
		"a header of the answer": {atHome + amending("ecscf1", "200 INVITE", "Subject: Erika") + call110, subject, "", "from: ecscf1"},
		"a header of the BYE":    {atHome + amending("ue", "BYE", "Subject: Erika") + call110, subject, "", "message: BYE"},
		"a header of a REGISTER": {amending("ue", "REGISTER", "Subject: Erika") + "steps: [register, {dial: 110}]", subject, "", "message: REGISTER"},
		"an INFO of the PSAP's": {
			atHome + `steps: [{dial: 110}, {node: psap, send_in_dialog: "INFO\nSubject: Erika\nContent-Type: text/plain\n\nErika"}]`, subject, "",
			"INFO\n      Subject: lab\n      Content-Type: text/plain\n",
		},
		"a reliable 183": {
			atHome + manual + `steps: [{dial: 110, until: "pcscf -> ue : 180"}, {node: psap, until: "pcscf -> ue : 200 PRACK",` +
				` send_in_dialog: "183\nRequire: 100rel\nSubject: Erika"}, answer]`, subject, "", "183\n      Subject: lab\n      Require: 100rel\n",
		},
		"a 422": {
			atHome + "faults: [{action: reject, to: ecscf1, status: 422, headers: ['Min-SE: 1800', 'Subject: Erika']}]\n" +
				`steps: [{send: "INVITE urn:service:sos\nSession-Expires: 90"}]`, subject, "", `"Min-SE: 1800"`,
		},
		"a URN with a host": {
			atHome + `steps: [{send: "INVITE urn:service:sos.fire@erika.example;user=phone\nSubject: Erika"}]`, subject, "",
			"INVITE urn:service:sos.fire@ims.mnc001.mcc001.3gppnetwork.org;user=phone",
		},
		"a charging header": {
			atHome + call110, `(SIP/2.0 180 .*\r\n)`, "${1}P-Charging-Vector: icid-value=erika\r\n", "pcscf -> ue           : 180\n    no P-Charging-Vector",
		},
	} {
		t.Run(name, func(t *testing.T) {
			faulty := sentByPCSCF(record(t, c.original), c.pattern, c.replacement)
			file, err := verified(t, drafted(t, faulty, Options{}))
			if err != nil || !strings.Contains(file, c.want) || !strings.Contains(file, "holds the trigger") || personal.MatchString(file) {
				t.Errorf("%v; want %q in\n%s", err, c.want, file)
			}
		})
	}
}

func TestWhatARefusalObjectsToIsReplayed(t *testing.T) {
	for status, c := range map[string]struct{ lines, want string }{
		"420": {`Require: precondition`, "Require: precondition\n"},
		"415": {`Content-Type: application/vnd.example\n\nErika`, "Content-Type: application/vnd.example\n"},
		"488": {`Content-Type: application/sdp\n\n{sdp}\nm=text 9 RTP/AVP 98`, "m=text 4002"},
	} {
		t.Run(status, func(t *testing.T) {
			trace := record(t, atHome+"faults: [{action: reject, to: ecscf1, status: "+status+"}]\n"+`steps: [{send: "INVITE urn:service:sos\n`+c.lines+`"}]`)
			atUE := slices.DeleteFunc(trace, func(e flow.Entry) bool { return e.From != "ue" && e.To != "ue" })
			if file, err := verified(t, drafted(t, atUE, Options{})); err != nil || !strings.Contains(file, c.want) {
				t.Errorf("%v; want %q in\n%s", err, c.want, file)
			}
		})
	}
}

func TestVerifySaysWhatFallsShort(t *testing.T) {
	faulty := sentByPCSCF(record(t, atHome+amending("ue", "INFO", "Subject: fire")+"steps: [{dial: 110}, {send_in_dialog: INFO}]"), `Subject: .*\r\n`, "")
	for want, damage := range map[string]func(*scenario.Scenario){
		"- The INFO from ue in frame":                       func(s *scenario.Scenario) { s.Steps, s.Flow, s.Among = s.Steps[:1], "", nil },
		"- The Subject header of the INFO from ue in frame": func(s *scenario.Scenario) { s.Steps[1].Text = "INFO" },
		"It fails on sosbed's own P-CSCF": func(s *scenario.Scenario) {
			s.Faults = []testbed.Fault{{Action: testbed.Reject, To: "ecscf2", Status: 486}}
		},
	} {
		result := drafted(t, faulty, Options{})
		damage(result.Scenario)
		if file, err := verified(t, result); !errors.Is(err, ErrIncomplete) || !strings.Contains(file, want) || strings.Contains(file, "Checked") {
			t.Errorf("%v; want %q in\n%s", err, want, file)
		}
	}
	if file, err := verified(t, drafted(t, faulty, Options{AsCaptured: true})); err != nil {
		t.Errorf("as captured, it need not pass on a sound P-CSCF: %v\n%s", err, file)
	}
}

func TestA422AndItsRetryAreBothReplayed(t *testing.T) {
	trace := record(t, atHome+"faults: [{action: reject, to: ecscf1, status: 422, nth: 1, headers: ['Min-SE: 1800']}]\n"+
		`steps: [{send: "INVITE urn:service:sos\nSession-Expires: 90"}, {send: "INVITE urn:service:sos\nSession-Expires: 1800"}]`)
	// A UE retries under the same Call-ID.
	invites := trace.Find("ue -> pcscf : INVITE")
	for i, e := range trace {
		trace[i].Raw = bytes.ReplaceAll(e.Raw, []byte(invites[1].Header("Call-ID")[0]), []byte(invites[0].Header("Call-ID")[0]))
	}
	file, err := verified(t, drafted(t, trace, Options{}))
	for _, want := range []string{"status: 422", `"Min-SE: 1800"`, "Session-Expires: 90\n", "Session-Expires: 1800\n"} {
		if err != nil || !strings.Contains(file, want) {
			t.Errorf("%v; want %q in\n%s", err, want, file)
		}
	}
}
