//go:build interop

package reproduce

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestRoundTripOfThePCSCFSpecs gives reproduce nothing but the pcap of each spec. Those
// labelled dialog are left out: it replays an early dialog only for a finding. So are those of GIBA, which it does not replay.
func TestRoundTripOfThePCSCFSpecs(t *testing.T) {
	out := t.TempDir()
	run := exec.CommandContext(t.Context(), "go", "run", "../../../cmd/sosbed", "run", "--runtime", "local", "--label", `/^pcscf\./ && !dialog && !pcscf.giba && !ue.giba`, "--out", out)
	if text, err := run.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	var results struct {
		Specs []struct{ Name, Status, Pcap string }
	}
	raw, err := os.ReadFile(filepath.Join(out, "results.json"))
	if err == nil {
		err = json.Unmarshal(raw, &results)
	}
	if err != nil {
		t.Fatal(err)
	}
	held, all := 0, 0
	for _, spec := range results.Specs {
		if spec.Status != "passed" {
			continue
		}
		t.Run(spec.Name, func(t *testing.T) {
			all++
			pcap, err := os.ReadFile(filepath.Join(out, spec.Pcap))
			if err != nil {
				t.Fatal(err)
			}
			o := Options{Sessions: []string{"all"}}
			reason, onOwnLinks := heldOnOwnLinks[spec.Name]
			switch {
			case onOwnLinks:
				err = roundTrip(t, pcap, o, "pcscf")
			case beyondReach[spec.Name] != "":
				if reason, err = beyondReach[spec.Name], roundTrip(t, pcap, o, "pcscf"); err == nil {
					t.Error("it holds now; take it off the list")
				} else if errors.Is(err, errDiffers) || strings.Contains(err.Error(), "the limit for one scenario") {
					err = nil
				}
			default:
				if err = roundTrip(t, pcap, o, ""); err == nil {
					held++
				}
			}
			if err != nil {
				t.Error(err)
			} else if reason != "" {
				t.Log(reason)
			}
		})
	}
	if t.Logf("the round trip holds on every link for %d of %d specs", held, all); all == 0 {
		t.Error("no spec ran")
	}
}

const (
	ownRouting      = "the E-CSCFs search among PSAPs, and only what they answer to the P-CSCF is replayed"
	housekeeping    = "a request that UEs send all day is left out, unless it is an emergency"
	ownSubscription = "the P-CSCF's own subscription is replayed only if it ends the registration of a later caller"
	subscription    = "the requests of a subscription are replayed only for a finding"
	oneContact      = "a replayed registration has the UE's one contact"
	toTheUE         = "of the requests to a UE, only a call-back is replayed"
	protectedVerify = "the lab's UE mirrors Security-Server over its SAs, so the S-CSCF gives the 494"
	coreUnseen      = "nothing crosses the core side, so the 380 may as well follow an E-CSCF's error"
)

// heldOnOwnLinks are the specs whose flow comes back on the P-CSCF's links, with why not on the others.
var heldOnOwnLinks = map[string]string{
	"A late 200 from an abandoned E-CSCF is ended if the other has answered":                                                   ownRouting,
	"A late 200 from an abandoned E-CSCF is ended if the phone has had its 380":                                                ownRouting,
	"A late 200 from an abandoned E-CSCF is ended if the phone has had its 380 over IPsec":                                     ownRouting,
	"A late 200 from an abandoned E-CSCF is taken while the other still rings, and the other is cancelled":                     ownRouting,
	"In a registration, the P-CSCF forgets a user whose time has run out, as the S-CSCF does":                                  "a MESSAGE from the PSAP to the S-CSCF never meets the P-CSCF",
	"When a PCRF on Rx denies resources, the P-CSCF with AARs on answers answers 380 to a dialled number whose AAR is refused": "the PSAP rings before its SDP answer, so that an AAR on the offer is granted first",
}

// beyondReach are the specs whose flow does not come back, with the reason.
var beyondReach = map[string]string{

	"A late 200 from an abandoned E-CSCF that comes just before the other's answer leaves one call standing":          "of two answers, the late one is always replayed second",
	"Over an emergency registration, the P-CSCF connects a call, with identity and location, in a registration storm": "a scenario takes 20 stories, and the storm is 100",
	"When the PCRF denies resources, the P-CSCF keeps its CANCEL until the E-CSCF has responded":                      "a denial before any response looks, in SIP, like a failover that was not made",

	"Outside a dialog, OPTIONS to an ordinary number goes to the S-CSCF":   housekeeping,
	"Outside a dialog, SUBSCRIBE to an ordinary number goes to the S-CSCF": housekeeping,
	"Outside a dialog, PUBLISH to an ordinary number goes to the S-CSCF":   housekeeping,

	"The 380 is complete for an anonymous UE when the network is incapable":        coreUnseen,
	"The 380 is complete for an anonymous UE when the network bars emergencies":    coreUnseen,
	"The 380 is complete for an anonymous UE when the network takes only URNs":     coreUnseen,
	"The 380 is complete for an anonymous UE when the network lacks the service":   coreUnseen,
	"The 380 is complete for an anonymous UE when the network leaves the area out": coreUnseen,
	"The 380 is complete for an anonymous UE when the network leaves WLAN out":     coreUnseen,

	"A P-CSCF that subscribes to reg does so once for a registration, and for longer than that lasts": ownSubscription,
	"A P-CSCF that subscribes to reg keeps every other user":                                          ownSubscription,
	"A P-CSCF that subscribes to reg keeps the emergency registration of that user":                   ownSubscription,
	"A P-CSCF that subscribes to reg serves that user after a new registration, and forgets it again": ownSubscription,

	"In a subscription that began with REFER, the P-CSCF passes on a NOTIFY that overtakes the 200":          subscription,
	"In a subscription that began with REFER, the P-CSCF passes on each NOTIFY, the refresh and the end":     subscription,
	"In a subscription that began with SUBSCRIBE, the P-CSCF passes on a NOTIFY that overtakes the 200":      subscription,
	"In a subscription that began with SUBSCRIBE, the P-CSCF passes on each NOTIFY, the refresh and the end": subscription,

	"The registrar keeps a contact, and the P-CSCF its user, when the phone removes another that is bound": oneContact,
	"The registrar keeps a contact, and the P-CSCF its user, when the phone removes another that is not":   oneContact,
	"The registrar removes every contact for a star":                                                       oneContact,
	"The registrar removes one contact and binds another in one REGISTER":                                  oneContact,

	"A P-CSCF with IPsec gives an emergency registration SAs of its own, and keeps the ordinary ones":                                          "after an emergency registration, a literal request cannot go over the ordinary one",
	"A P-CSCF with IPsec that finds its list changed ends the registration, and still serves the anonymous call that follows":                  protectedVerify,
	"A P-CSCF with IPsec that finds its list changed refuses a Security-Verify that is downgraded to the weakest mechanism, and keeps the SAs": protectedVerify,
	"A P-CSCF with IPsec that gets a request in clear from a registered user's port does not let it end a protected call":                      "within a dialog, the lab's UE sends only over its SAs",

	"The P-CSCF keeps charging headers from the UE in a request to it":                   toTheUE,
	"The P-CSCF passes on every end-to-end header of a MESSAGE for the UE, and its body": toTheUE,
}
