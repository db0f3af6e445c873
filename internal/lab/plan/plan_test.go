package plan_test

import (
	"fmt"
	"os"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/node"
	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/nodes/pcrf"
	"github.com/sosbed/sosbed/nodes/pcscf"
)

const secret = "f0e1d2c3b4a5968778695a4b3c2d1e0f"

func read(t *testing.T, text string) (*plan.Plan, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	NewWithT(t).Expect(os.WriteFile("p.yaml", []byte(text), 0o600)).To(Succeed())
	return plan.Load("p.yaml")
}

func load(t *testing.T, text string) *plan.Plan {
	t.Helper()
	p, err := read(t, text)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return p
}

func TestFrozenSample(t *testing.T) {
	g := NewWithT(t)
	p, err := plan.Load("testdata/v1/every-key.yaml")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(p.Policy).To(Equal(pcscf.Config{
		PLMN: "310-410", Numbers: pcscf.List{"911": "urn:service:sos", "112": "urn:service:sos.police", "000": ""},
		Partners: pcscf.Partners{"208-01": {"15": "urn:service:sos.ambulance"}}, Local: pcscf.Reject, Anonymous: pcscf.Reject,
		Action: pcscf.Always, Reason: "Use the other domain", Support: pcscf.URNOnly, UnservedServices: pcscf.Services{"urn:service:sos.marine"},
		UnservedCells: []string{"310410FFFF"}, UnservedAccess: []string{"IEEE-802.11"}, RegEvent: true, Charging: true,
	}))
	g.Expect(fmt.Sprint(p.ECSCFs, " ", p.Visited, p.Cells, p.Codecs)).To(Equal("3 208-01{1A2B0003C4D 00020000202} [AMR PCMA]"))

	t.Setenv("SAMPLE_OP", secret)
	t.Setenv("SAMPLE_K", "")
	g.Expect(p.ReadKeys()).To(MatchError(HavePrefix("testdata/v1/every-key.yaml:27: the variable SAMPLE_K is not set")))
	t.Setenv("SAMPLE_K", secret+"0")
	g.Expect(p.ReadKeys()).To(MatchError(And(ContainSubstring("SAMPLE_K does not hold"), Not(ContainSubstring(secret)))))
	t.Setenv("SAMPLE_K", secret)
	g.Expect(p.ReadKeys()).To(Succeed())
	g.Expect(fmt.Sprintf("%+v", p.Subscribers)).NotTo(ContainSubstring(secret))
	g.Expect(p.Operator()).To(Equal(stack.Operator{PLMN: "310-410", Domain: "ims.example.net", Subscribers: map[string]stack.Subscriber{
		"310410000000002": {
			Keys:       aka.Keys{K: "000102030405060708090a0b0c0d0e0f", OP: secret},
			Identities: []string{"sip:+12025550142@ims.example.net", "tel:+12025550142", "sip:alias0001@ims.example.net"},
		},
		"310410123456789": {
			Keys:       aka.Keys{K: secret, OPc: "101112131415161718191a1b1c1d1e1f"},
			Identities: []string{"sip:+15550100002@ims.example.net", "tel:+15550100002", "sip:alias0002@ims.example.net"},
		},
		"310410000000003": {Identities: []string{"sip:+15550100003@ims.example.net", "tel:+15550100003", "sip:alias0003@ims.example.net"}},
	}}))
}

func TestFrozenSampleOfAccessAndRx(t *testing.T) {
	NewWithT(t).Expect(plan.Load("testdata/v1/access-and-rx.yaml")).To(HaveField("Stated", pcscf.Config{
		LastCell: true, RequireIPsec: true, Rx: true, RxAAR: pcscf.OnAnswer, RxRegistration: true,
		NetworkIdentity: true, NetworkLocation: true, Priority: "esnet.2", NoRoamingInterface: true, GIBA: true,
	}))
}

func TestAKeyThatIsLeftOutIsTheLabsOrUnknown(t *testing.T) {
	g, p := NewWithT(t), load(t, `{"local": "reject"}`)
	want := pcscf.Default()
	want.Local = pcscf.Reject
	g.Expect(p.Policy).To(Equal(want))
	g.Expect(p.Stated).To(Equal(pcscf.Config{Local: pcscf.Reject}))
	g.Expect(p.Subscribers[1].IMSI).To(Equal("001010000000002"))
}

func TestMistakes(t *testing.T) {
	const card = "subscribers:\n- imsi: 001010000000007\n"
	for text, want := range map[string]string{
		"version: 2":           "1: version 2 is newer",
		"version: 1\necscf: 3": `2: unknown key "ecscf"; did you mean "ecscfs"?`,
		"ecscfs: 5":            "1: ecscfs is 5",
		"plmn: 23201":          `1: plmn: PLMN "23201" is not MCC-MNC`,
		"numbers:\n  112: urn:service:sos\n  133: police": `3: numbers: number 133 maps to "police"`,
		"domain: ims.mnc002.mcc262.3gppnetwork.org":       "1: domain ims.mnc002.mcc262.3gppnetwork.org belongs to another network",
		"visited: 001-01":                              "1: visited is 001-01, which is the home network",
		"cells:\n  home: 12":                           `2: cell "12" is not 11 hex digits`,
		"numbers:\n  110: urn:service:sos.polcie":      "2: numbers: unknown service urn:service:sos.polcie; did you mean urn:service:sos.police?",
		"unserved_services: [urn:service:sos.marin]":   "1: unserved_services: unknown service",
		"subscribers: [{k:" + secret + "}]":            `1: unknown key "k:(key)"`,
		"subscribers: [" + secret + "]":                `1: subscribers: expected keys and values, found "(key)"`,
		"codecs: []":                                   "1: codecs is empty",
		"plmn: 232-01\n" + card:                        "3: imsi 001010000000007 does not begin with 23201",
		card + "  k: " + secret + "0":                  "3: k: a key is 32 hex digits",
		card + "  op: " + secret + "\n  opc: {env: A}": "4: op and opc are both given",
		card + "  identities: [tel:+1]":                "3: the first identity is the default one",
	} {
		_, err := read(t, text)
		NewWithT(t).Expect(err).To(MatchError(And(HavePrefix("p.yaml:"+want), Not(ContainSubstring(secret)))), text)
	}
}

func TestStandaloneNodesAreOnThePlan(t *testing.T) {
	g, p := NewWithT(t), load(t, `
plmn: 232-01
domain: ims.example.net
cells: {home: 1A2B0003C4D}
subscribers: [{imsi: 232010000000042, k: {env: NOT_SET}, identities: [sip:+436640000042@ims.example.net]}]`)

	proxy := node.Standalone{Role: control.PCSCF, Peers: map[string]string{}}
	g.Expect(p.SetUp(&proxy)).To(Succeed())
	g.Expect(proxy.Operator.DomainOf("232-01")).To(Equal("ims.example.net"))

	policy := node.Standalone{Role: control.PCRF}
	g.Expect(p.SetUp(&policy)).To(Succeed())
	want := pcrf.Default()
	want.IMSI, want.MSISDN, want.PLMN, want.Cell = "232010000000042", "436640000042", "232-01", "1A2B0003C4D"
	g.Expect(policy.Base).To(Equal(want))
}
