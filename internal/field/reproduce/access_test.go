package reproduce

import (
	"testing"
)

func TestRoundTripOfNRAndWLAN(t *testing.T) {
	const byLastCell = "settings: {pcscf: {last_cell: true}}\n"
	for name, c := range map[string]struct{ original, want string }{
		"NR":                   {"topology: [on-nr]\nsteps: [{dial: 112}]\n", "access: nr"},
		"a roamer on NR":       {"topology: [on-nr, roaming, registered]\nsteps: [{dial: 110}]\n", "access: nr"},
		"fallback":             {"topology: [on-nr, registered]\nsettings: {ue: {radio: {ems: false, esfb: true}}}\nsteps: [{dial: 112}]\n", "dial: "},
		"Wi-Fi":                {"topology: [on-wlan, registered]\nsteps: [{dial: 112}]\n", "on-wlan"},
		"Wi-Fi with no SIM":    {"topology: [no-sim, on-wlan]\nsteps: [{dial: 112}]\n", "on-wlan"},
		"a refusal on Wi-Fi":   {"topology: [on-wlan]\nfaults: [{action: reject, to: ecscf1, status: 486}]\nsteps: [{dial: 112}]\n", "on-wlan"},
		"Wi-Fi abroad":         {"topology: [on-wlan, roaming, registered]\nsteps: [{dial: 110}]\n", "roaming"},
		"a 380 by a last cell": {"topology: [on-wlan, roaming, registered]\n" + byLastCell + "steps: [{dial: 110}]\n", "last_cell: true"},
		"Wi-Fi after LTE": {
			"topology: [registered]\nsettings: {ue: {radio: {ems: false, wlan: true}}}\nsteps: [{dial: 112}]\n", "IEEE-802.11",
		},
	} {
		t.Run(name, func(t *testing.T) { wantRoundTrip(t, c.original, c.want) })
	}
}
