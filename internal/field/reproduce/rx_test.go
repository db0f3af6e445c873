package reproduce

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/field/analysis"
	"github.com/sosbed/sosbed/internal/sip/diameter"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	withPCRF = "topology: [registered, emergency-in-cs, with-pcrf]\n"
	refusal  = "faults: [{action: reject, to: pcrf, status: 5063}]\n"
	rings    = "settings: {psap: {manual: true}}\nsteps: [{dial: 110, until: 'pcscf -> ue : 180'}, "
)

func TestRoundTripOfRx(t *testing.T) {
	for name, c := range map[string]struct{ original, want string }{
		"granted":       {withPCRF + call110, "capabilities: [rx]"},
		"refused":       {withPCRF + refusal + dial110, "to: pcrf, status: 5063"},
		"failed bearer": {withPCRF + rings + "fail_bearer]\n", "- fail_bearer"},
		"lost bearer":   {withPCRF + "steps: [{dial: 110}, lose_bearer]\n", "- lose_bearer"},
		"silence":       {"topology: [registered, with-pcrf, impatient]\nfaults: [{action: silence, to: pcrf}]\n" + call110, "action: silence"},
		"the second call refused": {
			withPCRF + "steps: [{dial: 110}, abort, {inject: {action: reject, to: pcrf, status: 5003}}, {dial: 118}]\n", "inject: {action: reject, to: pcrf, status: 5003}",
		},
		"a re-INVITE refused": {
			withPCRF + "steps: [{dial: 110}, {inject: {action: reject, to: pcrf, status: 5063}}, {send_in_dialog: \"INVITE\\nContent-Type: application/sdp\\n\\n{sdp}\\na=sendonly\"}, hang_up]\n", "inject: {action: reject",
		},
	} {
		t.Run(name, func(t *testing.T) { wantRoundTrip(t, c.original, c.want) })
	}
}

// rewriteRx returns the trace with each Diameter message of a name changed.
func rewriteRx(trace flow.Trace, name string, change func(*diameter.Message) *diameter.Message) flow.Trace {
	trace = slices.Clone(trace)
	for i, e := range trace {
		if m := diameter.ParseOrEmpty(e.Raw); e.Kind == flow.Diameter && m.Name() == name {
			trace[i].Raw = change(m).Bytes()
		}
	}
	return trace
}

func TestARefusalThatThePCSCFIgnoredIsReplayed(t *testing.T) {
	ignored := rewriteRx(record(t, withPCRF+"faults: [{action: reject, to: ecscf1, status: 486}]\n"+dial110), "AAA", func(m *diameter.Message) *diameter.Message {
		return m.Answer(diameter.ServiceNotAuthorized)
	})
	for i, e := range ignored {
		ignored[i].Raw = bytes.Replace(e.Raw, []byte("SIP/2.0 380"), []byte("SIP/2.0 486"), 1)
		ignored[i].Time = e.Time.Add(ignored[len(ignored)-1].Time.Sub(e.Time) * -5000) // so that nothing has crossed
	}
	analysed, err := analyse(pcapOf(t, ignored), analysis.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := From(analysed, Options{Sessions: []string{"all"}})
	if err == nil {
		err = result.Verify(t.Context())
	}
	if err != nil || !slices.Contains(result.Scenario.Rules, "pcscf.resources-denied") || !strings.Contains(result.Scenario.Flow, ": 380") {
		t.Fatalf("%v: %+v", err, result.Scenario)
	}
	result.Scenario.Faults = nil
	if _ = result.Verify(t.Context()); !slices.ContainsFunc(result.Scenario.Notes, func(note string) bool { return strings.Contains(note, "The AAA 5063 from pcrf") }) {
		t.Errorf("a scenario without the refusal is not found wanting: %q", result.Scenario.Notes)
	}
}

func TestWhatThePCRFKnowsOfTheUEBecomesTheLabs(t *testing.T) {
	const imsi, cell = "262019876543210", "ABCD1234567"
	trace := rewriteRx(record(t, withPCRF+call110), "AAR", func(m *diameter.Message) *diameter.Message {
		m.AVPs = append(m.AVPs, diameter.AFRequestedData.Uint(diameter.WantsIdentities), diameter.RequiredAccessInfo.Uint(diameter.UserLocation))
		return m
	})
	trace = rewriteRx(trace, "AAA", func(m *diameter.Message) *diameter.Message {
		return m.Answer(diameter.Success, diameter.Subscription(diameter.EndUserIMSI, imsi), diameter.Location("001", "01", cell))
	})
	file, s, err := written(pcapOf(t, trace), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if c := s.Lab.PCRF; c.IMSI != s.Lab.UE.SIM.IMSI || c.MSISDN+c.IMEI != "" || c.Cell != otherCell || !s.Lab.PCSCF.NetworkIdentity || !s.Lab.PCSCF.NetworkLocation || strings.Contains(file, imsi) || strings.Contains(file, cell) {
		t.Errorf("got\n%s", file)
	}
}

func TestAMissingSTRIsReplayed(t *testing.T) {
	for name, original := range map[string]string{
		"the UE hangs up":   withPCRF + call110,
		"the PSAP hangs up": withPCRF + "steps: [{dial: 110}, {hang_up: psap}]\n",
		"the call fails":    withPCRF + "faults: [{action: reject, to: ecscf1, status: 486}]\n" + dial110,
		"the UE cancels":    withPCRF + rings + "hang_up]\n",
		"the PCRF aborts":   withPCRF + "steps: [{dial: 110}, abort]\n",
	} {
		t.Run(name, func(t *testing.T) {
			trace := slices.DeleteFunc(record(t, original), func(e flow.Entry) bool {
				return e.Kind == flow.Diameter && diameter.ParseOrEmpty(e.Raw).Command == diameter.SessionTermination
			})
			analysed, err := analyse(pcapOf(t, trace), analysis.Options{Complete: true})
			if err != nil {
				t.Fatal(err)
			}
			result, err := From(analysed, Options{})
			if err != nil {
				t.Fatal(err)
			}
			err = result.Verify(t.Context())
			if s := result.Scenario; err != nil || !slices.Contains(s.Rules, "pcscf.rx-session") || s.Steps[len(s.Steps)-1].Text != "pcscf -> pcrf : STR" {
				file, _ := s.Marshal()
				t.Errorf("%v\n%s", err, file)
			}
		})
	}
}
