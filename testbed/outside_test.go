package testbed_test

import (
	"net"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/nodes/ue"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// These tests are about the lab, so most ignore what the monitors make of so bare a proxy.

const wholeCall = `
	ue -> pcscf -> ecscf1 -> psap : INVITE urn:service:sos
	psap -> ecscf1 -> pcscf -> ue : 180
	psap -> ecscf1 -> pcscf -> ue : 200
	ue -> pcscf -> ecscf1 -> psap : ACK
	ue -> pcscf -> ecscf1 -> psap : BYE
	psap -> ecscf1 -> pcscf -> ue : 200 BYE`

func callAndHangUp(t *testing.T) (testbed.Result, error) {
	return testbed.Run(t.Context(), func(bed *testbed.Bed) {
		bed.UE.Send(t.Context(), "INVITE urn:service:sos", testbed.Until("pcscf -> ue : 200"))
		bed.UE.HangUp(t.Context())
	})
}

func TestNothingOvertakesASlowWorker(t *testing.T) {
	for _, slow := range []string{"180", "ACK"} {
		t.Run(slow, func(t *testing.T) {
			(&proxy{slow: slow}).start(t)
			result, _ := callAndHangUp(t)
			NewWithT(t).Expect(result.Trace).To(flow.Match(wholeCall))
		})
	}
}

func TestAFlowDoesNotEndWhileARequestIsWithASlowWorker(t *testing.T) {
	(&proxy{slow: "INVITE"}).start(t)
	result, _ := testbed.Run(t.Context(), func(bed *testbed.Bed) {
		bed.UE.Send(t.Context(), "INVITE urn:service:sos", testbed.NoWait)
		bed.UE.HangUp(t.Context())
	})
	NewWithT(t).Expect(result.Trace.Find("pcscf -> ecscf1 : INVITE")).NotTo(BeEmpty())
}

func TestAMessageThatNeverComesOutHoldsNothingUp(t *testing.T) {
	(&proxy{swallowed: "180"}).start(t)
	result, _ := callAndHangUp(t)
	g := NewWithT(t)
	g.Expect(result.Trace.Find("pcscf -> ue : 180")).To(BeEmpty())
	g.Expect(result.Trace.Find("pcscf -> ue : 200 BYE")).To(HaveLen(1))
}

func TestAStuckFlowNamesWhatIsMissing(t *testing.T) {
	for want, p := range map[string]*proxy{
		"has answered 403 to the PRACK from ue":              {refused: "PRACK"},
		"has neither answered nor passed on the UPDATE from": {swallowed: "UPDATE"},
		"has brought no ACK for the 200 from ecscf1":         {swallowed: "ACK"},
	} {
		t.Run(want, func(t *testing.T) {
			p.start(t)
			_, err := testbed.Run(t.Context(), func(bed *testbed.Bed) { bed.UE.Dial(t.Context(), "112") }, testbed.NoSIM,
				func(l *testbed.Lab) { l.UE.Preconditions = ue.Used })
			g := NewWithT(t)
			g.Expect(err).To(MatchError(pool.ErrStuck))
			g.Expect(err).To(MatchError(And(ContainSubstring(want), MatchRegexp(`pcscf broke (pcscf.transparent|sip.transactions) .*(%s|not acknowledged)`, p.refused+p.swallowed))))
		})
	}
}

func TestARingingCallIsStuckWithoutItsResponses(t *testing.T) {
	for want, p := range map[string]*proxy{
		"has not passed on the 180 from ecscf1": {swallowed: "180"},
		"has sent ue the 487 with no To":        {damaged: "487"},
	} {
		t.Run(want, func(t *testing.T) {
			p.start(t)
			_, err := testbed.Run(t.Context(), func(bed *testbed.Bed) {
				bed.UE.Dial(t.Context(), "112", testbed.Until("pcscf -> ue : 180"))
				bed.UE.HangUp(t.Context())
			}, testbed.NoSIM, func(l *testbed.Lab) { l.PSAP.Manual = true })
			NewWithT(t).Expect(err).To(MatchError(And(ContainSubstring("the flow is stuck"), ContainSubstring(want), ContainSubstring("pcscf broke "))))
		})
	}
}

func TestAWrittenCallIDCanBeUsedAgain(t *testing.T) {
	(&proxy{refused: "MESSAGE"}).start(t)
	for range 2 {
		result, _ := testbed.Run(t.Context(), func(bed *testbed.Bed) {
			bed.UE.SendBytesTo(t.Context(), "pcscf", "MESSAGE tel:5 SIP/2.0\nVia: SIP/2.0/UDP {ue};branch=z9hG4bK1\n"+
				"From: <tel:4>;tag=1\nTo: <tel:5>\nCall-ID: written\nCSeq: 1 MESSAGE\nContent-Length: 0\n\n")
		})
		NewWithT(t).Expect(result.Trace.Find("pcscf -> ue : 403")).To(HaveLen(1))
	}
}

func TestASecondAddressMustBeInTheProfile(t *testing.T) {
	t.Run("lacking", func(t *testing.T) {
		(&proxy{coreHost: "127.0.0.2"}).start(t)
		_, err := callAndHangUp(t)
		NewWithT(t).Expect(err).To(MatchError(MatchRegexp(`SIP came to ecscf1 from 127.0.0.2, .*"addresses: \[127.0.0.2\]"`)))
	})
	t.Run("lacking for media", func(t *testing.T) {
		(&proxy{mediaHost: "127.0.0.3"}).start(t)
		_, err := callAndHangUp(t)
		NewWithT(t).Expect(err).To(MatchError(MatchRegexp(`asks for RTP at 127.0.0.3, .*"addresses: \[127.0.0.3\]"`)))
	})
	t.Run("given", func(t *testing.T) {
		(&proxy{coreHost: "127.0.0.2", profile: "addresses: [127.0.0.0/30]"}).start(t)
		result, _ := callAndHangUp(t)
		NewWithT(t).Expect(result.Trace).To(flow.Match(wholeCall))
	})
}

func TestAMaskedCallIDNeitherHidesARequestNorLetsAnOldOneIn(t *testing.T) {
	g, p := NewWithT(t), &proxy{masks: true}
	p.start(t)
	subscribe := func(bed *testbed.Bed) { bed.UE.Send(t.Context(), "SUBSCRIBE sip:someone@ims.example\nEvent: presence") }
	const refused = `
		ue -> pcscf -> ecscf1 : SUBSCRIBE sip:someone@ims.example
		ecscf1 -> pcscf -> ue : 403 SUBSCRIBE`
	first, _ := testbed.Run(t.Context(), subscribe)
	g.Expect(first.Trace).To(flow.Match(refused))

	old := first.Trace.Find("pcscf -> ecscf1 : SUBSCRIBE")[0]
	second, _ := testbed.Run(t.Context(), func(bed *testbed.Bed) {
		g.Expect(p.core.WriteTo(old.Raw, net.UDPAddrFromAddrPort(p.ecscf))).To(BeNumerically(">", 0))
		subscribe(bed)
	})
	g.Expect(second.Trace).To(flow.Match(refused))
	g.Expect(second.Trace).NotTo(ContainElement(HaveField("Raw", old.Raw)))
}
