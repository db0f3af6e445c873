package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A phone tells emergency numbers from others", Label("ue.detect"), func() {
	lists := ueKnows(ue.Numbers{"122": 0}, ue.Numbers{"133": 0})

	Describe("with a SIM:", func() {
		DescribeTable("it calls the sos URN for", func(ctx SpecContext, number string) {
			bed := testbed.Start(ctx, testbed.Registered, lists)

			bed.UE.Dial(ctx, number)

			Expect(bed.Trace(ctx)).To(flow.Match(ueRegistersForEmergency, `
				ue -> pcscf : INVITE urn:service:sos
					To: <urn:service:sos>`,
				reachesPSAP))
		},
			Entry("112", "112"),
			Entry("911", "911"),
			Entry("a number on the USIM", "122"),
			Entry("a number from the network", "133"),
			Entry("the emergency key", ""),
		)

		DescribeTable("it makes an ordinary call to", func(ctx SpecContext, number string) {
			bed := testbed.Start(ctx, testbed.Registered, lists)

			bed.UE.Dial(ctx, number)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf : INVITE tel:%[1]s
					To: tel:%[1]s`, number),
				reachesCallee))
		}, EntryDescription("%s"),
			Entry(nil, "000"), Entry(nil, "08"), Entry(nil, "999"), Entry(nil, "119"),
			Entry(nil, "11"), Entry(nil, "1120"), Entry(nil, "0911"), Entry(nil, "1220"), Entry(nil, "+15550100112"))

		DescribeTable("it leaves it to the network to recognise", Label("pcscf.detect"), func(ctx SpecContext, number string) {
			bed := testbed.Start(ctx, testbed.Registered, lists)

			bed.UE.Dial(ctx, number)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf : INVITE tel:%[1]s
					To: tel:%[1]s`, number),
				reachesPSAP))
		}, EntryDescription("%s"), Entry(nil, "110"), Entry(nil, "118"))
	})

	Describe("without a SIM:", func() {
		DescribeTable("it calls the sos URN for", Label("pcscf.anonymous"), func(ctx SpecContext, number string) {
			bed := testbed.Start(ctx, testbed.NoSIM)

			bed.UE.Dial(ctx, number)

			Expect(bed.Trace(ctx)).To(flow.Match(`
				ue -> pcscf : INVITE urn:service:sos
					To: <urn:service:sos>`,
				reachesPSAP))
		}, EntryDescription("%s"),
			Entry(nil, "112"), Entry(nil, "911"), Entry(nil, "000"), Entry(nil, "08"),
			Entry(nil, "110"), Entry(nil, "999"), Entry(nil, "118"), Entry(nil, "119"),
			Entry("the emergency key", ""))

		DescribeTable("it makes no call to", func(ctx SpecContext, number string) {
			bed := testbed.Start(ctx, testbed.NoSIM, lists)

			bed.UE.Dial(ctx, number)

			Expect(bed.Trace(ctx)).To(flow.Match("ue -> user : FAILED"))
		},
			Entry("a number of the card that was taken out", "122"),
			Entry("a number from the network", "133"),
			Entry("a number that only begins like 08", "080"),
		)
	})
})
