//go:build interop

package interop

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/kamailio"
	"github.com/sosbed/sosbed/internal/results"
)

// everySpec is set by make nightly.
var everySpec = os.Getenv("SOSBED_EVERY_SPEC") != ""

// sample has a spec for each kind of flow that a way can disturb. All keep to
// the lab plan, since a restart of the P-CSCF costs more than several specs.
var sample = []string{
	"A phone that dials 112 (over TCP )?registers for emergency, then",
	"A phone that dials 112 (over IPv6 )?calls anonymously",
	"A roamer who dials 110 through its home P-CSCF gets a 380 and",
	"An error from the E-CSCF (becomes|goes back) .*: 486",
	"The P-CSCF tries the other E-CSCF after a 480",
	"A hang-up after a failover cancels",
	"In a registration, the P-CSCF (adds its Path|forgets a user who de-registers)",
	"The P-CSCF keeps CK and IK from the UE when they stand amid white space .* an ordinary registration",
	"The P-CSCF passes on every end-to-end header of the call of a registered UE to tel:110",
	"The P-CSCF routes an emergency call to the E-CSCF",
	"The P-CSCF's 380 asserts the URI",
	"The request of a registered UE to tel:110 is complete",
	"The 380 is complete for a UE that is registered for emergency after a redirection and a 480",
	"Outside a dialog, SUBSCRIBE to an sos URN fails over",
	"Before the answer to an anonymous emergency call, the P-CSCF passes on each request",
	"Within the dialog of (a call-back|an emergency call that has failed over), the P-CSCF passes on each re-INVITE and UPDATE to",
	"Within the dialog of an ordinary call, the P-CSCF passes on each other request from",
	"In a subscription that began with SUBSCRIBE, the P-CSCF passes on each",
	"Three phones that call at once each",
	"Real-time text survives a failover",
	"A vehicle's eCall keeps its URN and its MSD through a failover after a 480",
	"Offered a precondition, the PSAP keeps it mandatory",
	"An unknown extension in Proxy-Require draws 420 from the P-CSCF, in an emergency call",
}

// imsSample is for what only docker/kamailio-ims has. None of them kills the PCRF, which would restart it.
var imsSample = []string{
	"A P-CSCF that subscribes to reg (forgets|keeps|serves)",
	"A P-CSCF with Rx (ends the session when|gives a call back)",
	"When a PCRF on Rx denies resources, the P-CSCF (answers 380|cancels a call whose bearer fails)",
	"When a call loses its bearer, the P-CSCF (releases both parties on an ASR|ends a call)",
	"The P-CSCF puts an emergency call through when the PCRF is too busy",
}

// peer is a legal P-CSCF, and a fault that its way might hide.
type peer struct {
	kamailio.Variant
	fault string
}

func peers() []peer {
	in := func(ways ...kamailio.Way) kamailio.Variant { return kamailio.Variant{Ways: ways} }
	return []peer{
		{in(kamailio.Topoh), "psap-reinvite-refused"},
		{in(kamailio.TopohCallID), "privacy-stripped"},
		{in(kamailio.Relay), "location-lost-in-failover"},
		{in(kamailio.RelayElsewhere), "no-failover-on-480"},
		{in(kamailio.CoreAddress), "self-asserted-identity-passed"},
		{in(kamailio.Own183), "183-dropped"},
		{in(kamailio.ECSCFByName), "ecscf-not-in-route"},
		{in(kamailio.SelfByName), "380-with-wrong-identity"},
		{in(kamailio.OtherXML), "no-reason-after-an-error"},
		{in(kamailio.Workers), "prack-refused"},
		{in(kamailio.TopohCallID, kamailio.RelayElsewhere, kamailio.CoreAddress, kamailio.Own183,
			kamailio.ECSCFByName, kamailio.OtherXML, kamailio.Workers), "failover-on-486"},
		{kamailio.Variant{IMS: true}, "keys-reach-the-ue"},
	}
}

func write(t *testing.T, v kamailio.Variant) string {
	t.Helper()
	profile, err := v.Write("../docker", t.TempDir())
	must(t, err)
	return profile
}

func TestLegalKamailiosRaiseNoAlarm(t *testing.T) {
	for _, p := range peers() {
		t.Run(p.Name(), func(t *testing.T) {
			if everySpec {
				wantPCSCFSpecsPassed(t, write(t, p.Variant))
				return
			}
			specs := sample
			if p.IMS {
				specs = append(slices.Clip(specs), imsSample...)
			}
			o := run(t, write(t, p.Variant), "--runtime=local", "--workers=2", "--focus=^("+strings.Join(specs, "|")+")")
			o.wantAllPassed(t)
			wantEachRun(t, o.results(t, 0), specs)
		})
	}
}

func TestFaultsInLegalKamailiosAreCaught(t *testing.T) {
	faults := slices.Concat(kamailio.Faults(), kamailio.SubtleFaults())
	for _, p := range peers() {
		i := slices.IndexFunc(faults, func(f kamailio.Fault) bool { return f.Name == p.fault })
		if i < 0 {
			t.Fatalf("there is no fault %s", p.fault)
		}
		p.Faults = faults[i : i+1]
		t.Run(p.Name(), func(t *testing.T) { wantCaught(t, p.Variant) })
	}
}

func TestEveryWayHasAPeer(t *testing.T) {
	for _, way := range kamailio.Ways() {
		if !slices.ContainsFunc(peers(), func(p peer) bool { return len(p.Ways) == 1 && p.Ways[0].Name == way.Name }) {
			t.Errorf("no test runs the way %s", way.Name)
		}
	}
}

// wantEachRun keeps a renamed spec from dropping out of a sample unseen.
func wantEachRun(t *testing.T, r *results.Run, patterns []string) {
	t.Helper()
	for _, pattern := range patterns {
		name := regexp.MustCompile("^" + pattern)
		if !slices.ContainsFunc(r.Specs, func(s results.Spec) bool { return name.MatchString(s.Name) }) {
			t.Errorf("no spec's name begins with %q", pattern)
		}
	}
}
