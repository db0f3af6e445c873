package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF's 380", func() {
	roamerSends := func(ctx SpecContext, policy testbed.Option, uri string, lines ...string) flow.Trace {
		bed := testbed.Start(ctx, policy, testbed.Registered)
		bed.UE.Send(ctx, literalInvite(uri, append(lines, fromVisitedCell)...))
		return bed.Trace(ctx)
	}
	labPlan := func(*testbed.Lab) {}

	It("asserts the URI that it put in the user's Path", Label("pcscf.380-identity"), func(ctx SpecContext) {
		bed := testbed.Start(ctx)
		bed.UE.Register(ctx)
		// A P-CSCF that hides topology may show the UE another Path than the core.
		path := bed.Trace(ctx).Find("pcscf -> scscf : REGISTER\nPath ~ sip:\npcscf -> ue : 200 REGISTER\nPath ~ sip:")
		Expect(path).NotTo(BeEmpty(), "no REGISTER went on with a Path")

		bed.UE.Send(ctx, literalInvite("tel:110", fromVisitedCell))

		trace := bed.Trace(ctx)
		ownURI := trace.Named(path[len(path)-1].Header("Path")[0])
		Expect(trace).To(flow.Match(ueRegisters, fmt.Sprintf(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				P-Asserted-Identity: %s
				xml.type: emergency
			ue -> pcscf : ACK
		`, ownURI)))
	})

	It("asserts its own URI to a caller who is not registered", Label("pcscf.380-identity"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.NoSIM)
		bed.ECSCF(1).Reject(500)

		bed.UE.Send(ctx, "INVITE tel:112")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf     : INVITE tel:112
			pcscf -> ecscf1 : INVITE urn:service:sos
			ecscf1 -> pcscf : 500
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : 380
				P-Asserted-Identity ~ sip:
			ue -> pcscf     : ACK
		`))
	})

	DescribeTable("names the service in its Contact for", Label("pcscf.380-contact"), func(ctx SpecContext, uri, pin string) {
		Expect(roamerSends(ctx, labPlan, uri)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				%s
				xml.type: emergency
			ue -> pcscf : ACK
		`, pin)))
	}, EntryDescription("%[1]s"),
		Entry(nil, "tel:118", "Contact: urn:service:sos.fire"),
		Entry(nil, "sip:110@ims.mnc001.mcc001.3gppnetwork.org;user=phone", "Contact: urn:service:sos.police"),
		Entry(nil, "urn:service:sos.mountain", "Contact: urn:service:sos.mountain"),
		Entry(nil, "urn:service:sos.country-specific.xy.567", "Contact: urn:service:sos.country-specific.xy.567"),
		// With no sub-service to name, a P-CSCF may give plain sos or no Contact.
		Entry(nil, "tel:112", "Contact !~ sos."),
	)

	DescribeTable("has a version 1 body when Accept", Label("pcscf.380-body"), func(ctx SpecContext, accept string) {
		Expect(roamerSends(ctx, labPlan, "tel:110", "Accept: "+accept)).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				body.types: application/3gpp-ims+xml
				xml.version: 1
				body ~ <reason
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	},
		Entry("lists the type", "application/sdp, application/3gpp-ims+xml"),
		Entry("lists only SDP", "application/sdp"),
		Entry("is absent", ""),
	)

	It("gives the operator's reason as text", Label("pcscf.380-body"), func(ctx SpecContext) {
		reason := func(l *testbed.Lab) { l.PCSCF.Reason = "Notruf <112> über 2G & 3G" }

		Expect(roamerSends(ctx, reason, "tel:110")).To(flow.Match(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				xml.reason: Notruf <112> über 2G & 3G
				xml.type: emergency
			ue -> pcscf : ACK
		`))
	})

	DescribeTable("with the action set to", Label("pcscf.380-action"), func(ctx SpecContext, action pcscf.Action, uri, pin string) {
		Expect(roamerSends(ctx, func(l *testbed.Lab) { l.PCSCF.Action = action }, uri)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf : INVITE
			pcscf -> ue : 380
				%s
				xml.type: emergency
			ue -> pcscf : ACK
		`, pin)))
	}, EntryDescription("%s, for %s, has %s"),
		Entry(nil, pcscf.WhenURN, "urn:service:sos", "xml.action: emergency-registration"),
		Entry(nil, pcscf.WhenURN, "tel:112", "no xml.action"),
		Entry(nil, pcscf.Always, "urn:service:sos", "xml.action: emergency-registration"),
		Entry(nil, pcscf.Always, "tel:112", "xml.action: emergency-registration"),
		Entry(nil, pcscf.Never, "urn:service:sos", "no xml.action"),
		Entry(nil, pcscf.Never, "tel:112", "no xml.action"),
	)
})
