package reproduce

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestRoundTripOfAnECall(t *testing.T) {
	const (
		reusing = "topology: [registered, reusing-registration, with-cs]\n"
		car     = "position: {latitude: 47.8, longitude: 13.05}, vehicle: {vin: WERKMUSTER7654321"
		// The published example, whose VIN is ECALLEXAMPLE02020.
		published = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"
	)
	ofTheCar := regexp.MustCompile(`(?i)MUSTER|47\.8|13\.05|EXAMPLE0|C614A287|A4C86408`)
	for name, c := range map[string]struct{ original, want string }{
		"with a fresh MSD after a failover": {
			"settings: {ue: {" + car + "}}}\n" + first480 + "steps: [{ecall: manual}, request_msd, hang_up]\n", "  - ecall: manual\n  - request_msd",
		},
		"declined": {reusing + "settings: {psap: {refusal: 603}}\nsteps: [{ecall: automatic}]\n", "refusal: 603"},
		"damaged":  {reusing + "settings: {ue: {" + car + ", msd: " + published[:60] + "}}}\nsteps: [{ecall: automatic}, request_msd, hang_up]\n", "{hex 03"},
		"too long": {reusing + "settings: {ue: {" + car + ", msd: " + strings.Repeat(published, 4) + "}}}\nsteps: [{ecall: automatic}, hang_up]\n", "0000}"},
	} {
		t.Run(name, func(t *testing.T) {
			pcap := pcapOf(t, record(t, c.original))
			if err := roundTrip(t, pcap, Options{}, ""); err != nil {
				t.Fatal(err)
			}
			if file, _, _ := written(pcap, Options{}); !strings.Contains(file, c.want) || ofTheCar.MatchString(file) {
				t.Errorf("want %s, and nothing of the car, in\n%s", c.want, file)
			}
		})
	}
}

func TestAnECallFromAnAccessWithoutECallIsSentLiterally(t *testing.T) {
	trace := record(t, "steps: [{ecall: automatic}, hang_up]\n")
	for _, access := range []string{"IEEE-802.11;i-wlan-node-id=ffffffffffff", "3GPP-UTRAN-FDD;utran-cell-id-3gpp=0010100010000101"} {
		moved := slices.Clone(trace)
		for i, e := range moved {
			moved[i].Raw = regexp.MustCompile(`3GPP-E-UTRAN[^\r]*`).ReplaceAll(e.Raw, []byte(access))
		}
		pcap := pcapOf(t, moved)
		if err := roundTrip(t, pcap, Options{}, ""); err != nil {
			t.Errorf("%s: %v", access, err)
		}
		if file, _, _ := written(pcap, Options{}); !strings.Contains(file, "{hex 03") {
			t.Errorf("%s: no MSD in\n%s", access, file)
		}
	}
}
