package specs

import (
	"fmt"

	"github.com/pion/rtp"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("The PSAP answers", Label("call.offer-answer"), func() {
	const answered = `
		ecscf1 -> psap : INVITE
		psap -> ecscf1 : 180
		psap -> ecscf1 : 200 INVITE
			%s
		ecscf1 -> psap : ACK`

	DescribeTable("a handset with the best codec that it has, in the RTP too:", func(ctx SpecContext, codecs []string, answer string, payloadType, frame int) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.NoSIM, func(l *testbed.Lab) { l.PSAP.Codecs = codecs })

		bed.UE.Dial(ctx, "112")

		trace := bed.Trace(ctx)
		Expect(trace.Find(`ue -> pcscf : INVITE
			Supported: 199, 100rel, timer
			Allow ~ UPDATE
			sdp ~ RTP/AVP 96 97 98 99 100 101 102
			sdp ~ a=fmtp:97 mode-change-capability=2;max-red=220
			sdp ~ a=rtpmap:102 telephone-event/8000
			sdp ~ b=RR:
			sdp ~ a=maxptime:240
			sdp !~ mode-set
			sdp !~ PCM`)).NotTo(BeEmpty())
		Expect(at("psap", trace)).To(flow.Match(fmt.Sprintf(answered, answer)))
		for _, sender := range []flow.Node{"ue", "psap"} {
			Expect(trace).To(ContainElement(Satisfy(func(e flow.Entry) bool {
				var packet rtp.Packet
				return e.Kind == flow.Media && e.From == sender && packet.Unmarshal(e.Raw) == nil && int(packet.PayloadType) == payloadType && len(packet.Payload) == frame
			})), "%s sent no frame of %d bytes with payload type %d", sender, frame, payloadType)
		}
	},
		Entry("EVS", []string{"AMR", "EVS"}, `sdp ~ RTP/AVP 96 101
			sdp ~ a=rtpmap:96 EVS/16000
			sdp ~ a=fmtp:96 br=5.9-13.2;bw=nb-swb;max-red=220;mode-set=0,1,2
			sdp ~ a=rtpmap:101 telephone-event/16000`, 96, 33),
		Entry("AMR-WB", []string{"AMR", "AMR-WB"}, `sdp ~ RTP/AVP 97 101
			sdp ~ a=rtpmap:97 AMR-WB/16000
			sdp !~ octet-align
			sdp !~ mode-set`, 97, 18),
		Entry("AMR", []string{"PCMA", "AMR"}, `sdp ~ RTP/AVP 99 102
			sdp ~ a=rtpmap:99 AMR/8000
			sdp ~ mode-set=0,2,4,7
			sdp ~ a=rtpmap:102 telephone-event/8000`, 99, 14),
	)

	DescribeTable("an offer of", func(ctx SpecContext, offer, answer string) {
		bed := testbed.Start(ctx, testbed.NoSIM)

		bed.UE.Send(ctx, literalInvite("urn:service:sos", withSDP(offer)))

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(fmt.Sprintf(answered, answer)))
	},
		Entry("audio and video with a line for each", "{sdp}\nm=video 4004 RTP/AVPF 113\na=rtpmap:113 H264/90000", "sdp ~ m=video 0 RTP/AVPF 113"),
		Entry("sendonly with recvonly", "{sdp}\na=sendonly", "sdp ~ a=recvonly"),
		Entry("recvonly with sendonly", "{sdp}\na=recvonly", "sdp ~ a=sendonly"),
	)

	DescribeTable("a re-INVITE that it cannot meet with 488, and the call stands:", func(ctx SpecContext, stream string) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.NoSIM)
		bed.NeedOwnPCSCF("pass on an offer that a media relay may mend")
		bed.UE.Dial(ctx, "112")

		bed.UE.SendInDialog(ctx, "INVITE\n"+withSDP("v=0\no=- 1 2 IN IP4 192.0.2.1\ns=-\nc=IN IP4 192.0.2.1\nt=0 0\n"+stream))
		bed.UE.SendInDialog(ctx, "INVITE\n"+withSDP("{sdp}\na=sendonly"))

		Expect(at("psap", bed.Trace(ctx))).To(flow.Match(fmt.Sprintf(answered, ""), `
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 488
			ecscf1 -> psap : ACK
			ecscf1 -> psap : INVITE
			psap -> ecscf1 : 200 INVITE
				sdp ~ o=- 1 2 IN
				sdp ~ EVS/16000
				sdp ~ a=recvonly
			ecscf1 -> psap : ACK
		`))
	},
		Entry("SRTP", "m=audio 4000 RTP/SAVP 8"),
		Entry("video alone", "m=video 4000 RTP/AVP 31"),
		Entry("AMR-WB at a wrong rate", "m=audio 4000 RTP/AVP 110\na=rtpmap:110 AMR-WB/8000"),
		Entry("a line that is no SDP", "m=audio"),
	)
})

var _ = Describe("A handset", Label("call.offer-answer"), func() {
	It("is called back in a codec that it has", Label("psap.callback"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.Registered)
		bed.UE.Dial(ctx, "110")
		bed.UE.HangUp(ctx)

		bed.PSAP.CallBack(ctx)

		Expect(bed.Trace(ctx).Find("pcscf -> ue : INVITE\nsdp ~ AMR-WB/16000\nsdp ~ AMR/8000")).NotTo(BeEmpty())
		Expect(bed.Trace(ctx).Find("scscf -> psap : 200 INVITE")).NotTo(BeEmpty())
	})

	It("offers G.711 after a 488 that allows nothing else", Label("ue.488"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Handset, testbed.Registered, func(l *testbed.Lab) { l.SCSCF.Callee.Codecs = []string{"PCMU"} })

		bed.UE.Dial(ctx, "5550199")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf -> scscf : INVITE
			scscf -> pcscf       : 488
			pcscf -> scscf       : ACK
			pcscf -> ue          : 488
			ue -> pcscf          : ACK
			ue -> pcscf          : INVITE
				sdp ~ PCMU/8000
				sdp !~ AMR`,
			reachesCallee))
	})
})
