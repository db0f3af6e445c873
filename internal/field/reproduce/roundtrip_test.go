package reproduce

import (
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	atHome   = "topology: [registered, emergency-in-cs]\n"
	call110  = "steps: [{dial: 110}, hang_up]\n"
	dial110  = "steps: [{dial: 110}]\n"
	first480 = "faults: [{action: reject, to: ecscf1, status: 480}]\n"
)

func TestRoundTrip(t *testing.T) {
	for name, c := range map[string]struct{ original, want string }{
		"failover":         {atHome + first480 + call110, "status: 480"},
		"roamer to CS":     {"topology: [roaming, registered, emergency-in-cs]\n" + dial110, "topology: [roaming, registered, emergency-in-cs]"},
		"roamer redials":   {"topology: [roaming, registered]\n" + call110, "steps:\n  - dial: \"110\"\n  - hang_up\n"},
		"112 with a place": {"topology: [located]\nsteps: [{dial: 112}, {hang_up: psap}]\n", "topology: [located]"},
		"no SIM":           {"topology: [no-sim]\nsteps: [{dial: 112}, hang_up]\n", "topology: [no-sim]"},
		"error for a URN": {
			"topology: [registered, reusing-registration, with-cs]\nfaults: [{action: reject, to: psap, status: 486}]\nsteps: [{dial: 112}]\n", "to: psap, status: 486",
		},
		"ordinary call": {atHome + "steps: [{dial: +4930123456}, hang_up]\n", `dial: "+15550109001"`},
		"cancelled": {
			atHome + "settings: {psap: {manual: true}}\nsteps: [{dial: 110, until: 'pcscf -> ue : 180'}, hang_up]\n", "manual: true",
		},
		"denied": {
			atHome + "settings: {psap: {manual: true}}\nsteps: [{dial: 110, until: 'pcscf -> ue : 180'}, deny_resources]\n", "deny_resources",
		},
		"local policy":   {atHome + "settings: {pcscf: {local: reject}}\n" + dial110, "local: reject"},
		"another number": {atHome + "settings: {pcscf: {numbers: {144: 'urn:service:sos.ambulance'}}}\nsteps: [{dial: 144}, hang_up]\n", `"144": urn:service:sos.ambulance`},
		"odd handset": {
			atHome + "steps: [{send: \"INVITE sip:1-1-0@ims.example;user=phone\\nP-Asserted-Identity: <tel:+4930123456>\"}, hang_up]\n",
			"INVITE sip:1-1-0@ims.mnc001.mcc001.3gppnetwork.org;user=phone\n      P-Asserted-Identity: <tel:+15550109999>",
		},
		"message":  {atHome + "steps: [{send: \"MESSAGE tel:118\\nc: text/plain\\n\\nfire at 1 Main St\"}]\n", "MESSAGE tel:118"},
		"over TCP": {"topology: [registered, over-tcp]\n" + call110, "over-tcp"},
		"two calls": {
			atHome + "faults: [{action: reject, to: ecscf1, status: 302, nth: 2}]\nsteps: [{dial: 110}, refresh, hang_up, {dial: 118}, hang_up]\n", "nth: 2",
		},
		"registration refused": {
			"faults: [{action: reject, to: scscf, message: REGISTER, status: 403}]\nsteps: [{dial: 112}, hang_up]\n", "message: REGISTER",
		},
		"de-registered": {atHome + "steps: [deregister, {send: 'INVITE tel:+15550109001'}]\n", "- deregister"},
		"crossing hang-up": {
			atHome + "faults: [{action: reject, to: ecscf1, status: 480}, {action: hold, from: ecscf1, to: pcscf}]\n" +
				"steps: [{dial: 110, until: 'pcscf -> ecscf1 : INVITE'}, {hang_up: ue, until: 'pcscf -> ue : 200 CANCEL'}, release]\n", "monitors alone",
		},
		"late answer": {
			"topology: [registered, impatient]\nfaults: [{action: hold, from: ecscf1, to: pcscf}]\n" +
				"steps: [{dial: 110, until: 'ue -> user : CONNECTED'}, release, hang_up]\n", "monitors alone",
		},
		"long ringing": {
			atHome + "settings: {psap: {manual: true}}\nsteps: [{dial: 110, until: 'pcscf -> ue : 180'}, {elapse: 400ms}, answer, hang_up]\n", "- elapse: ",
		},
		"anonymous last resort": {"faults: [{action: reject, to: ecscf1, status: 403, nth: 1}]\nsteps: [{dial: 112}]\n", "no CS network in reach"},
		"ringing out": {
			atHome + "settings: {psap: {manual: true}}\n" +
				"steps: [{dial: 110, until: 'pcscf -> ue : 180'}, {hang_up: psap, until: 'pcscf -> ue : 180'}, answer, hang_up]\n", "- hang_up: psap",
		},
		"call-back": {atHome + "steps: [{dial: 110}, hang_up, call_back, {hang_up: psap}]\n", "- call_back: psap"},
		"silence":   {"topology: [registered, impatient]\nfaults: [{action: silence, to: ecscf1}]\n" + call110, "action: silence"},
	} {
		t.Run(name, func(t *testing.T) {
			pcap := pcapOf(t, record(t, c.original))
			for _, asCaptured := range []bool{false, true} {
				if err := roundTrip(t, pcap, Options{AsCaptured: asCaptured}, ""); err != nil {
					t.Fatalf("as captured: %v: %v", asCaptured, err)
				}
			}
			if file, _, _ := written(pcap, Options{}); !strings.Contains(file, c.want) || strings.Contains(file, "flow: |") == (c.want == "monitors alone") {
				t.Errorf("want %s in\n%s", c.want, file)
			}
		})
	}
}

func TestOneInterfaceIsEnough(t *testing.T) {
	for original, want := range map[string]string{
		atHome + first480 + call110: "The core answers 200",
		atHome + "faults: [{action: reject, to: ecscf1, status: 603}]\n" + dial110: "The core answers 500",
		"topology: [roaming, registered, emergency-in-cs]\n" + dial110:             "roaming",
	} {
		accessSide := slices.DeleteFunc(record(t, original), func(e flow.Entry) bool { return e.From != "ue" && e.To != "ue" })
		for _, asCaptured := range []bool{false, true} {
			file, s, err := written(pcapOf(t, accessSide), Options{AsCaptured: asCaptured})
			if err == nil {
				_, err = s.Run(t.Context())
			}
			if err != nil || !strings.Contains(file, want) {
				t.Errorf("%v; want %q in\n%s", err, want, file)
			}
		}
	}
}

func TestTheCoreSideAloneIsRefused(t *testing.T) {
	coreSide := slices.DeleteFunc(record(t, atHome+call110), func(e flow.Entry) bool { return e.From == "ue" || e.To == "ue" })
	if _, _, err := written(pcapOf(t, coreSide), Options{}); err == nil || !strings.Contains(err.Error(), "no request from a UE") {
		t.Errorf("got %v", err)
	}
}

func TestChoosingAmongSessions(t *testing.T) {
	pcap := pcapOf(t, record(t, "topology: [registered]\nsettings: {phones: 2}\nsteps: [{dial: 110}, hang_up, {dial: 118, node: ue2}, {hang_up: ue2}]\n"))
	for asked, want := range map[string]string{
		"":    "the capture has 2 calls; choose with --story N",
		"9":   `there is no story "9"; --story takes 1 to 4`,
		"4":   "steps:\n  - dial: \"118\"\n  - hang_up\n",
		"all": "  - dial: \"118\"\n    node: ue2\n",
	} {
		got, _, err := written(pcap, Options{Sessions: strings.Fields(asked)})
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("--story %q: want %q in\n%s", asked, want, got)
		}
	}
	if err := roundTrip(t, pcap, Options{Sessions: []string{"all"}}, ""); err != nil {
		t.Error(err)
	}
}

// wantRoundTrip replays the capture of a scenario in both ways, and wants a text in the scenario that is written for it.
func wantRoundTrip(t *testing.T, original, want string) {
	t.Helper()
	pcap := pcapOf(t, record(t, original))
	for _, asCaptured := range []bool{false, true} {
		if err := roundTrip(t, pcap, Options{AsCaptured: asCaptured, Sessions: []string{"all"}}, ""); err != nil {
			t.Fatalf("as captured: %v: %v", asCaptured, err)
		}
	}
	if file, _, _ := written(pcap, Options{Sessions: []string{"all"}}); !strings.Contains(file, want) {
		t.Errorf("want %s in\n%s", want, file)
	}
}
