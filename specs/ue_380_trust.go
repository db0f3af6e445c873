package specs

import (
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone that is sent a 380", Label("ue.380-trust"), func() {
	const (
		police = "Contact: <urn:service:sos.police>"

		badIdentity testbed.RuleID = "pcscf.380-identity"
		badBody     testbed.RuleID = "pcscf.380-body"
	)
	start := func(ctx SpecContext) *testbed.Bed {
		return testbed.Start(ctx, testbed.Roaming, testbed.Registered, testbed.EmergencyInCS)
	}
	body := func(old, replacement string) string { return strings.Replace(trustedBody, old, replacement, 1) }
	phrased := func(reason string, f testbed.Fault) testbed.Fault {
		f.Reason = reason
		return f
	}

	DescribeTable("makes an emergency call if it has", func(ctx SpecContext, response testbed.Fault) {
		bed := start(ctx)
		bed.Inject(response)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:110
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP police
		`))
	},
		Entry("the Path entry as its identity and an emergency body", crafted380(trustedBody, trustedIdentity, trustedType, police)),
		Entry("that identity on the second of two lines", Label("field"), crafted380(trustedBody, "P-Asserted-Identity: <tel:+15550100999>", trustedIdentity, trustedType, police)),
		Entry("that identity second on one line, with a display name", Label("field"), crafted380(trustedBody, `P-Asserted-Identity: <tel:+15550100999>, "P-CSCF, west" <sip:term@{pcscf};lr>`, trustedType, police)),
		Entry("schemaversion on its Content-Type", Label("field"), crafted380(trustedBody, trustedIdentity, trustedType+`;schemaversion="1"`, police)),
		Entry("another reason phrase", Label("field"), phrased("Use Emergency Procedures", crafted380(trustedBody, trustedIdentity, trustedType, police))),
		Entry("the type as an empty element", Label("field"), crafted380(body("emergency", "<emergency/>"), trustedIdentity, trustedType, police)),
		Entry("compact headers and upper case", Label("field"), crafted380(trustedBody, trustedIdentity, "c: Application/3GPP-IMS+XML", "m: <URN:SERVICE:SOS.POLICE>")),
	)

	DescribeTable("makes no emergency call if it has", Label("ue.380-ack"), func(ctx SpecContext, response testbed.Fault, broken testbed.RuleID) {
		bed := start(ctx)
		bed.Inject(response)
		bed.ExpectFinding(broken)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE tel:110
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> user  : FAILED
		`))
	},
		Entry("the identity of another host", Label("field"), crafted380(trustedBody, "P-Asserted-Identity: <sip:term@192.0.2.7;lr>", trustedType, police), badIdentity),
		Entry("another identity of the same host", crafted380(trustedBody, "P-Asserted-Identity: <sip:other@{pcscf};lr>", trustedType, police), badIdentity),
		Entry("no identity", crafted380(trustedBody, trustedType, police), badIdentity),
		Entry("the type restoration", Label("field"), crafted380(body("emergency", "restoration"), trustedIdentity, trustedType, police), badBody),
		Entry("no version", crafted380(body(` version="1"`, ""), trustedIdentity, trustedType, police), badBody),
		Entry("a body that is cut short", crafted380(body("</ims-3gpp>", ""), trustedIdentity, trustedType, police), badBody),
		Entry("no body", Label("field"), crafted380("", trustedIdentity, police), badBody),
	)

	It("makes no emergency call if the identity is the Path entry of its other registration", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Roaming, testbed.Registered)
		bed.UE.RegisterForEmergency(ctx)
		bed.Inject(crafted380(trustedBody, "P-Asserted-Identity: <sip:term@{vpcscf};lr>", trustedType, police))
		bed.ExpectFinding(badIdentity)

		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(roamerRegistersForEmergency, `
			ue -> pcscf : INVITE tel:110
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> user  : FAILED
		`))
	})

	It("takes it for a failed attempt, and ignores its Contact, if it is not registered", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM, testbed.WithCS, func(l *testbed.Lab) { l.PCSCF.Support = pcscf.Barred })
		bed.Inject(crafted380(trustedBody, "P-Asserted-Identity: <sip:{pcscf}>", trustedType, police))

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf : INVITE urn:service:sos
			pcscf -> ue : 380
			ue -> pcscf : ACK
			ue -> cs    : EMERGENCY SETUP
		`))
	})
})
