package scenario

import (
	"strings"
	"testing"
)

const (
	connected = "steps:\n- dial: 110\n"
	ringing   = "settings: {psap: {manual: true}}\nsteps:\n- {dial: 110, until: 'pcscf -> ue : 180'}\n"
)

func runSteps(t *testing.T, steps string) error {
	t.Helper()
	s, err := Parse("s.yaml", []byte("version: 1\nname: n\ntopology: [registered]\n"+steps))
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Run(t.Context())
	return err
}

// Each step here fails the scenario unless its until comes.
func TestWhatALiteralInADialogDraws(t *testing.T) {
	const byHand = "- {send_in_dialog: \"INVITE\\nAnswer-Mode: Manual\", until: 'pcscf -> ue : 180'}\n"
	for name, steps := range map[string]string{
		"a codec that the PSAP has too": connected +
			`- {send_in_dialog: "UPDATE\nc: application/sdp\n\n{sdp PCMU}\n", until: "pcscf -> ue : 200 UPDATE\nsdp ~ PCMU"}`,
		"a re-INVITE that is answered by hand":    connected + byHand + "- {answer: psap, until: 'pcscf -> ue : 200 INVITE'}",
		"a hang-up while a re-INVITE rings":       connected + byHand + "- {hang_up: psap, until: 'pcscf -> ue : 487'}",
		"two re-INVITEs that cross":               connected + byHand + "- {send_in_dialog: INVITE, node: psap, until: 'ue -> pcscf : 491'}\n- answer",
		"a second INVITE to a PSAP that rings":    ringing + "- {send_in_dialog: INVITE, until: 'psap -> ecscf1 : 500'}\n- answer",
		"an INVITE to a UE that is still calling": ringing + "- {send_in_dialog: INVITE, node: psap, until: 'ue -> pcscf : 491'}\n- answer",
	} {
		t.Run(name, func(t *testing.T) {
			if err := runSteps(t, steps); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestALiteralThatCannotBeSentIsAnError(t *testing.T) {
	for steps, want := range map[string]string{
		"steps:\n- send_in_dialog: INFO":                  "ue has no dialog to send in",
		connected + "- send_in_dialog: CANCEL":            "ue has no re-INVITE to cancel",
		connected + "- {send_in_dialog: 182, node: psap}": "psap cannot send a 182: it is not ringing",
		ringing + "- {send_in_dialog: BYE, node: psap}":   "a callee may not end an early dialog with BYE",
	} {
		if err := runSteps(t, steps); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", steps, err, want)
		}
	}
}
