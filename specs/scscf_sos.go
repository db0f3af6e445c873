package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("At the S-CSCF, an emergency binding", Label("scscf.sos"), func() {
	// A MESSAGE to the UE's number shows which binding the S-CSCF has for it.
	const (
		ordinaryProbe = "MESSAGE tel:+15550100001"
		callBackProbe = ordinaryProbe + "\nPriority: psap-callback"
	)

	It("stands beside the normal one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.RegisterForEmergency(ctx)
		bed.PSAP.SendTo(ctx, "scscf", ordinaryProbe)
		bed.PSAP.SendTo(ctx, "scscf", callBackProbe)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			psap -> scscf                : MESSAGE
			scscf -> pcscf -> ue         : MESSAGE
				uri !~ ;sos
			ue -> pcscf -> scscf -> psap : 200
			psap -> scscf                : MESSAGE
			scscf -> pcscf -> ue         : MESSAGE
				uri ~ ;sos
			ue -> pcscf -> scscf -> psap : 200
		`))
	})

	It("outlives the normal one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Deregister(ctx)
		bed.PSAP.SendTo(ctx, "scscf", callBackProbe)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, ueRegisters, `
			psap -> scscf                : MESSAGE
			scscf -> pcscf -> ue         : MESSAGE
				uri ~ ;sos
			ue -> pcscf -> scscf -> psap : 200
		`))
	})

	It("cannot be de-registered", func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.Send(ctx, "REGISTER sip:ims.mnc001.mcc001.3gppnetwork.org\nExpires: 0")
		bed.PSAP.SendTo(ctx, "scscf", callBackProbe)

		Expect(bed.Trace(ctx)).To(flow.Match(ueRegisters, `
			ue -> pcscf -> scscf         : REGISTER
				Contact ~ <*;sos*>
			scscf -> pcscf -> ue         : 501
			psap -> scscf                : MESSAGE
			scscf -> pcscf -> ue         : MESSAGE
				uri ~ ;sos
			ue -> pcscf -> scscf -> psap : 200
		`))
	})

	barred := func(l *testbed.Lab) { l.SCSCF.BarRoaming = true }

	It("is granted to a roamer who is barred from a normal one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, barred, testbed.Roaming)

		bed.UE.Register(ctx)
		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf  : REGISTER
			scscf -> pcscf -> ue  : 403
			ue -> vpcscf -> scscf : REGISTER
			scscf -> vpcscf -> ue : 401
			ue -> vpcscf -> scscf : REGISTER
			scscf -> vpcscf -> ue : 200 REGISTER
		`))
	})

	It("is not needed at home, where a roaming bar does not apply", func(ctx SpecContext) {
		bed := testbed.Start(ctx, barred)

		bed.UE.Register(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 401
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 200 REGISTER
		`))
	})
})
