package specs

import (
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The P-CSCF passes on every end-to-end header of", Label("pcscf.transparent"), func() {
	It("an emergency call", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, "INVITE tel:110\nPrivacy: id")

		Expect(bed.Trace(ctx)).To(flow.Match(forwardedAs("urn:service:sos.police", "Privacy: id")))
	})
})
