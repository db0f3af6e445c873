//go:build interop

package interop

import (
	"regexp"
	"slices"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/kamailio"
	"github.com/sosbed/sosbed/internal/results"
)

// shownBy narrows the specs of a fault's rule, where those are many and few of them show it.
var shownBy = map[string]string{
	"no-failover-on-silence":        "first stays silent",
	"no-failover-on-301":            " 301$",
	"failover-on-486":               " 486$",
	"failover-on-504":               " 504$",
	"no-380-on-488":                 " 488$",
	"no-380-on-5xx":                 " 500$",
	"no-reason-after-an-error":      "an error",
	"no-contact-after-an-error":     "an error",
	"refer-undetected":              "REFER",
	"urn-lost-in-failover":          "second E-CSCF",
	"location-lost-in-failover":     "second E-CSCF",
	"ecall-kind-lost-in-failover":   "eCall keeps its URN .* 480",
	"ecall-kind-lost-in-380":        "eCall gets a 380",
	"msd-retyped-in-failover":       "eCall keeps its URN .* 480",
	"privacy-stripped":              "header of the call",
	"access-info-stripped":          "header of the call",
	"psap-reinvite-refused":         "re-INVITE",
	"update-refused":                "UPDATE from",
	"psap-info-refused":             "other request to",
	"self-asserted-identity-passed": "asserts a stranger's identity",
	"notify-ignored":                "forgets a user",
	"prack-refused":                 "PRACK",
	"relay-freed-at-the-answer":     "registers for emergency, then calls",
	"proxy-require-ignored":         "draws 420 from the P-CSCF",
	"text-refused":                  "with text registers for emergency",
	"wideband-at-32-khz":            "best codec .* AMR-WB",
	"no-380-on-denial":              "P-CSCF answers 380 .* is refused",
	"no-str-on-psaps-bye":           "Rx ends the session when the PSAP",
	"183-dropped":                   "each provisional response",
}

func TestFaultsInKamailioAreCaught(t *testing.T) {
	for _, fault := range slices.Concat(kamailio.Faults(), kamailio.SubtleFaults(), kamailio.CapabilityFaults()) {
		t.Run(fault.Name, func(t *testing.T) { wantCaught(t, kamailio.Variant{Faults: []kamailio.Fault{fault}}) })
	}
	for _, fault := range kamailio.IMSFaults() {
		t.Run(fault.Name, func(t *testing.T) {
			wantCaught(t, kamailio.Variant{IMS: true, NoRx: true, Faults: []kamailio.Fault{fault}})
		})
	}
	for _, fault := range kamailio.RxFaults() {
		t.Run(fault.Name, func(t *testing.T) { wantCaught(t, kamailio.Variant{IMS: true, Faults: []kamailio.Fault{fault}}) })
	}
}

// wantCaught wants a spec of the fault's rule to fail, and its message to name that rule.
func wantCaught(t *testing.T, v kamailio.Variant) {
	t.Helper()
	fault := v.Faults[0]
	o := run(t, write(t, v), "--runtime=local", "--workers=2", "--fail-fast",
		"--label="+string(fault.Rule)+" && !tcp && !ipv6", "--focus="+shownBy[fault.Name])
	r := o.results(t, 1)
	naming := regexp.MustCompile("(broke|departed from) " + regexp.QuoteMeta(string(fault.Rule)) + " ")
	named := slices.ContainsFunc(r.Specs, func(s results.Spec) bool {
		return s.Status == results.Failed && naming.MatchString(s.Message)
	})
	if !named || r.Count(results.Error) > 0 {
		t.Errorf("no failure names %s:\n%s", fault.Rule, o.output)
	}
}
