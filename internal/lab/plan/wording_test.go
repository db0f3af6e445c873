package plan_test

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
)

func TestARequestGetsThePlansNumber(t *testing.T) {
	const police, ambulance, sos = "urn:service:sos.police", "urn:service:sos.ambulance", "urn:service:sos"
	for _, c := range []struct{ numbers, uri, flow, want string }{
		{"{112: " + sos + ", 133: " + police + "}", "tel:1-1-0", "tel:110 " + police, "tel:1-3-3 tel:133 " + police},
		{"{110: " + ambulance + ", 112: " + police + "}", "tel:110", police, "tel:112 " + police},
		{"{110: " + ambulance + ", 112: " + sos + "}", "tel:110", "ue -> cs : EMERGENCY SETUP police", "tel:110 ue -> cs : EMERGENCY SETUP ambulance"},
		{"{911: " + sos + "}", "tel:110", "\nContact: " + police, "tel:911 \nContact !~ sos."},
		{"{112: " + police + "}", "tel:112", "\nContact !~ sos.", "tel:112 \nContact: " + police},
		{"{911: " + sos + "}", police, police, police + " " + police},
		{"{911: " + sos + "}", "tel:1120", "", "tel:9110 "},
		{"{119: " + ambulance + ", 120: " + ambulance + "}", "tel:119", "", "tel:121 "},
	} {
		g := NewWithT(t)
		numbers, _, _ := load(t, "numbers: "+c.numbers).Names().Numbers(pcscf.Default())
		g.Expect(numbers.Request("INVITE " + c.uri)).To(Succeed())
		g.Expect(numbers.Text(c.uri)+" "+numbers.Flow(c.flow)).To(Equal(c.want), c.numbers)
	}
}

func TestAUEOverlooksAStandInThatItKnows(t *testing.T) {
	g := NewWithT(t)
	numbers, _, _ := load(t, "numbers: {911: urn:service:sos}").Names().Numbers(pcscf.Default())
	for lab, want := range map[string]bool{"110": true, "112": false} {
		number, undetected, err := numbers.Dial(lab, ue.Default(), ue.Default())
		g.Expect([]any{number, undetected, err}).To(Equal([]any{"911", want, nil}), lab)
	}
}

func TestNoStandInForAServiceThatTheSettingsName(t *testing.T) {
	written := pcscf.Default()
	written.UnservedServices = pcscf.Services{"urn:service:sos.fire"}
	numbers, _, _ := load(t, "numbers: {911: urn:service:sos}").Names().Numbers(written)
	NewWithT(t).Expect(numbers.Request("INVITE tel:118")).To(MatchError("the plan has no number for urn:service:sos.fire"))
}

func TestAPartnersNumberGivesWayToThePlans(t *testing.T) {
	written := pcscf.Default()
	written.Partners = pcscf.Partners{"999-70": {"144": "urn:service:sos.gas"}}
	_, _, partners := load(t, "numbers: {144: urn:service:sos.ambulance}\nvisited: 208-01").Names().Numbers(written)
	NewWithT(t).Expect(partners).To(Equal(pcscf.Partners{"208-01": {"145": "urn:service:sos.gas"}}))
}

func TestNames(t *testing.T) {
	names := load(t, `{plmn: 310-410, domain: ims.example.net, cells: {home: 00020003C4D},
  subscribers: [{imsi: 310410000000042, identities: ["sip:+12025550142@example.com"]}]}`).Names()
	for lab, want := range map[string]string{
		"utran-cell-id-3gpp=0010100010000101":                   "utran-cell-id-3gpp=31041000020003C4D",
		"utran-cell-id-3gpp=0010100020000101":                   "utran-cell-id-3gpp=31041000010003C4D",
		"utran-cell-id-3gpp=00101000010000101":                  "utran-cell-id-3gpp=3104100010000101",
		"sip:001010000000001@ims.mnc001.mcc001.3gppnetwork.org": "sip:310410000000042@ims.example.net",
		"<sip:+15550100001@IMS.MNC001.MCC001.3GPPNETWORK.ORG>":  "<sip:+12025550142@EXAMPLE.COM>",
		"tel:+15550100001, tel:+15550109999":                    "tel:+12025550142, tel:+15550109999",
		"tel:+1555010000*":                                      "tel:+1*",
	} {
		NewWithT(t).Expect(names.Text(lab)).To(Equal(want))
	}
}

func TestExhaustionWithOtherCounts(t *testing.T) {
	g := NewWithT(t)
	const first, last, end = "ue -> pcscf -> ecscf1 : INVITE\necscf1 -> pcscf : 480\n", "pcscf -> ecscf2 : INVITE\necscf2 -> pcscf : 302\n", "pcscf -> ue : 380"
	g.Expect(plan.WithOneECSCF(first + last + end)).To(Equal("ue -> pcscf : INVITE\npcscf -> ecscf1 : INVITE\necscf1 -> pcscf : 302\n" + end + "\n"))
	g.Expect(plan.WithMoreECSCFs(first+last+end, 3)).To(Equal(first + last + "pcscf -> ecscf3 : INVITE\necscf3 -> pcscf : 302\n" + end + "\n"))
	const refused = first + "pcscf -> ecscf2 : INVITE\necscf2 -> pcscf : 486\n" + end
	g.Expect(plan.WithMoreECSCFs(refused, 4)).To(Equal(refused + "\n"))
}
