package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// The ladders pin that the keys went in. The monitor looks for them, by name and by value, in all that the UE got.
var _ = DescribeTableSubtree("The P-CSCF keeps CK and IK from the UE when they stand", Label("pcscf.keys"), func(spelling scscf.KeySpelling, written string) {
	spelt := func(l *testbed.Lab) { l.SCSCF.KeySpelling = spelling }
	challenged := fmt.Sprintf(`
		ue -> pcscf -> scscf : REGISTER
		scscf -> pcscf       : 401
			WWW-Authenticate ~ %s
		pcscf -> ue          : 401
			WWW-Authenticate ~ AKAv1-MD5
		ue -> pcscf -> scscf : REGISTER
		scscf -> pcscf -> ue : 200
	`, written)

	It("in an ordinary registration, its refresh and its end", func(ctx SpecContext) {
		bed := testbed.Start(ctx, spelt)

		bed.UE.Register(ctx)
		bed.UE.Register(ctx)
		bed.UE.Deregister(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(challenged, challenged, challenged))
	})

	It("in an emergency registration and its refresh", func(ctx SpecContext) {
		bed := testbed.Start(ctx, spelt)

		bed.UE.RegisterForEmergency(ctx)
		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(challenged, challenged))
	})

	It("in an emergency registration beside an ordinary one", func(ctx SpecContext) {
		bed := testbed.Start(ctx, spelt, testbed.Registered)

		bed.UE.RegisterForEmergency(ctx)

		Expect(bed.Trace(ctx)).To(flow.Match(challenged))
	})
},
	Entry("last,", scscf.PlainKeys, `, ck="*", ik="`),
	Entry("first and in capitals,", scscf.KeysFirst, `Digest IK="*",CK="`),
	Entry("amid white space on folded lines,", scscf.SpacedKeys, `ck = "*" , Ik`),
	Entry("in two challenges,", scscf.KeysTwice, `qop="auth-int", algorithm=AKAv1-MD5, ck="`),
)
