package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF keeps CK and IK from the UE", Label("pcscf.keys"), func() {
	It("in an ordinary registration", func(ctx SpecContext) {
		bed := testbed.Start(ctx)

		bed.UE.Register(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf       : 401
				WWW-Authenticate ~ , ck="*", ik="
			pcscf -> ue          : 401
			ue -> pcscf -> scscf : REGISTER
			scscf -> pcscf -> ue : 200
		`))
	})
})
