package testbed_test

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/labtest"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestMain(m *testing.M) { labtest.Main(m) }

func TestWhatMustNeverPass(t *testing.T) {
	ctx := t.Context()
	for cause, drive := range map[string]func(*testbed.Bed){
		"the trace is empty": func(*testbed.Bed) {},
		"the fault never fired: reject on anyone -> ecscf2 : INVITE": func(bed *testbed.Bed) {
			bed.ECSCF(2).Reject(480)
			bed.UE.Dial(ctx, "110")
		},
		"pcscf broke pcscf.380-body": func(bed *testbed.Bed) {
			bed.PCSCF.Reject(380)
			bed.UE.Dial(ctx, "110")
		},
		"the monitors did not find the expected breach of pcscf.failover": func(bed *testbed.Bed) {
			bed.ExpectFinding("pcscf.failover")
			bed.UE.Dial(ctx, "110")
		},
		`no rule "pcscf.failovr"; the nearest is pcscf.failover`: func(bed *testbed.Bed) { bed.ExpectFinding("pcscf.failovr") },
		`no node "ecscf3"; the nearest is ecscf1`:                func(bed *testbed.Bed) { bed.ECSCF(3) },
		"a delay, and nothing else, has a length": func(bed *testbed.Bed) {
			bed.Inject(testbed.Fault{Action: testbed.Delay, From: "ue", To: "pcscf"})
		},
		`a UE cannot dial "police"`:           func(bed *testbed.Bed) { bed.UE.Dial(ctx, "police") },
		"ecscf1 cannot answer":                func(bed *testbed.Bed) { bed.Callee("ecscf1").Answer(ctx) },
		"starts with a method and a URI, not": func(bed *testbed.Bed) { bed.UE.Send(ctx, "hello") },
	} {
		_, err := testbed.Run(ctx, drive, testbed.Registered)
		NewWithT(t).Expect(err).To(MatchError(ContainSubstring(cause)))
	}
}

func TestABadSettingIsNamed(t *testing.T) {
	_, err := testbed.Run(t.Context(), func(*testbed.Bed) {}, func(l *testbed.Lab) { l.UE.Radio.CS = "maybe" })
	NewWithT(t).Expect(err).To(MatchError(`ue: radio.cs is "maybe"; it takes attached, available, unavailable`))
}

func TestNothingReachesTheNextLab(t *testing.T) {
	g, ctx := NewWithT(t), t.Context()
	// This lab is left with a registration, a fault, a held message, a ringing call and a dead node.
	_, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.ECSCF(1).Reject(480)
		bed.Inject(testbed.Fault{Action: testbed.Hold, From: "pcscf", To: "ue", Message: "200"})
		bed.UE.Dial(ctx, "110", testbed.Until("ecscf2 -> pcscf : 200"))
		bed.PSAP.Kill(ctx)
		bed.Node("cut short")
	}, testbed.Registered)
	g.Expect(err).To(MatchError(ContainSubstring("cut short")))

	result, err := testbed.Run(ctx, func(bed *testbed.Bed) { bed.UE.Send(ctx, "INVITE tel:110") })
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(result.Trace).To(flow.Match(`
		ue -> pcscf                   : INVITE tel:110
		pcscf -> ecscf1 -> psap       : INVITE urn:service:sos.police
			no P-Asserted-Identity
		psap -> ecscf1 -> pcscf -> ue : 180
		psap -> ecscf1 -> pcscf -> ue : 200
		ue -> pcscf -> ecscf1 -> psap : ACK`))
}
