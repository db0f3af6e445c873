package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/psap"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// phoneOffersPreconditions pins an INVITE that uses the precondition mechanism.
const phoneOffersPreconditions = `
	Supported ~ 100rel
	Supported ~ precondition
	no Require
	sdp ~ a=curr:qos local none
	sdp ~ a=inactive`

const phoneConfirmsResources = "sdp ~ a=curr:qos local sendrecv\nsdp ~ a=sendrecv"

// phoneUpdates is a reservation, from the 183 on, that an UPDATE confirms.
func phoneUpdates(path string) string {
	return fmt.Sprintf(`
		%[2]s : 183
		ue -> ran : RESERVE *
		%[1]s : PRACK
			no sdp
		%[2]s : 200 PRACK
		ran -> ue : RESERVED *
		%[1]s : UPDATE
			%[3]s
		%[2]s : 200 UPDATE`, path, back(path), phoneConfirmsResources)
}

var _ = Describe("A phone that uses preconditions", Label("ue.preconditions"), func() {
	using := phoneWith(func(c *ue.Config) { c.Preconditions = ue.Used })
	invite := phoneInvites(viaSCSCF, "tel:5550199", phoneOffersPreconditions)
	const audio = "ue -> scscf : RTP\nscscf -> ue : RTP"

	It("confirms its resources in an UPDATE if they come after the PRACK", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, using)

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(invite, phoneUpdates(viaSCSCF), answered(viaSCSCF), audio))
	})

	It("confirms them in the PRACK if they are up by then", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, using, phoneWith(func(c *ue.Config) { c.Radio.FastReservation = true }))

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(invite, `
			scscf -> pcscf -> ue : 183
			ue -> ran            : RESERVE *
			ran -> ue            : RESERVED *
			ue -> pcscf -> scscf : PRACK`, phoneConfirmsResources, `
			scscf -> pcscf -> ue : 200 PRACK`,
			answered(viaSCSCF), audio))
	})

	It("activates the stream in a re-INVITE for a peer that has none", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, using, func(l *testbed.Lab) { l.SCSCF.Callee.Preconditions = psap.Unsupported })

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(invite, answered(viaSCSCF), `
			ue -> ran            : RESERVE *
			ran -> ue            : RESERVED *
			ue -> pcscf -> scscf : INVITE
				sdp ~ a=sendrecv
			scscf -> pcscf -> ue : 200 INVITE
			ue -> pcscf -> scscf : ACK`,
			audio))
	})

	It("uses them in an emergency call too", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.ReusingRegistration, using)

		bed.UE.Dial(ctx, "112")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneInvites(viaFirst, "urn:service:sos", phoneOffersPreconditions), phoneUpdates(viaFirst), answered(viaFirst)))
	})

	It("only on request offers none of its own accord", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(phoneCalls(viaSCSCF, "tel:5550199", "Supported !~ precondition", "sdp !~ a=curr:qos")))
	})
})
