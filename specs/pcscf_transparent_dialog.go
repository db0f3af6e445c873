package specs

import (
	"fmt"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("Within an emergency call, the P-CSCF", Label("pcscf.transparent"), func() {
	const connected = `
		ue -> pcscf -> ecscf1 : INVITE
		ecscf1 -> pcscf -> ue : 180
		ecscf1 -> pcscf -> ue : 200 INVITE
		ue -> pcscf -> ecscf1 : ACK`

	It("passes on a new location", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		amend(bed, "ecscf1 -> pcscf", "200 UPDATE", fromCallee)
		bed.UE.Dial(ctx, "110")

		bed.UE.SendInDialog(ctx, "UPDATE\n"+lines(anyRequest+"\n"+fromHomeCell+`
			Privacy: id
			Geolocation: <cid:here@ue.invalid>
			Geolocation-Routing: no
			Content-ID: <here@ue.invalid>
			Content-Disposition: by-reference;handling=optional
			Content-Type: application/pidf+xml`)+"\n\n"+pidfAt("48.3 16.41"))

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(connected, `
			ue -> pcscf -> ecscf1 : UPDATE
				pidf.position: 48.3 16.41
			ecscf1 -> pcscf -> ue : 200 UPDATE
		`))
	})

	It("passes on the PSAP's request for a vehicle's data, and the data", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		amend(bed, "ue -> pcscf", "200 INFO", anyResponse+"\n"+fromHomeCell)
		amend(bed, "ecscf1 -> pcscf", "200 INFO", anyResponse)
		info := func(mediaType, content string) string {
			return "INFO\n" + lines(anyRequest) + "\nInfo-Package: EmergencyCallData.eCall.MSD\nContent-Disposition: Info-Package\n" +
				multipartOf("data", "Content-Type: "+mediaType+"\nContent-ID: <data@lab.invalid>\nContent-Disposition: by-reference\n\n"+content)
		}
		bed.UE.Dial(ctx, "110")

		bed.PSAP.SendInDialog(ctx, info("application/EmergencyCallData.Control+xml", `<EmergencyCallData.Control><request action="send-data"/></EmergencyCallData.Control>`))
		bed.UE.SendInDialog(ctx, info("application/EmergencyCallData.eCall.MSD", "\x03\x24\x10\x1a\x01\x14"))

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(connected, `
			ecscf1 -> pcscf -> ue : INFO
				body.ids: <data@lab.invalid>
			ue -> pcscf -> ecscf1 : 200 INFO
			ue -> pcscf -> ecscf1 : INFO
				body.ids: <data@lab.invalid>
			ecscf1 -> pcscf -> ue : 200 INFO
		`))
	})

	It("passes on every header of the PSAP's re-INVITE and BYE", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		amend(bed, "ue -> pcscf", "200 INVITE", fromCallee+"\nPrivacy: id\n"+fromHomeCell)
		amend(bed, "ecscf1 -> pcscf", "ACK", anyRequest)
		amend(bed, "ecscf1 -> pcscf", "BYE", anyBye)
		bed.UE.Dial(ctx, "110")

		bed.PSAP.SendInDialog(ctx, "INVITE\n"+lines(anyRequest+anyCall+fromNetwork)+"\nPriority: emergency\nContent-Type: application/sdp\n\n{sdp}\na=sendonly\n")
		bed.PSAP.HangUp(ctx)

		Expect(at("pcscf", bed.Trace(ctx))).To(flow.Match(connected, `
			ecscf1 -> pcscf       : INVITE
				Lab-Unknown: kept;by=everyone
			pcscf -> ue           : INVITE
			ue -> pcscf -> ecscf1 : 200 INVITE
			ecscf1 -> pcscf -> ue : ACK
			ecscf1 -> pcscf -> ue : BYE
			ue -> pcscf -> ecscf1 : 200 BYE
		`))
	})

	It("passes on the ACK of a re-INVITE that a BYE has overtaken", Label("sip.transactions"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.NeedOwnPCSCF("pass on an ACK after the end of its dialog, which a P-CSCF may have forgotten")
		bed.UE.Dial(ctx, "110")
		bed.Inject(faultOnLink(testbed.Hold, "ue -> pcscf", "ACK"))

		bed.UE.SendInDialog(ctx, "INVITE\nContent-Type: application/sdp\n\n{sdp}\na=sendonly\n", testbed.Until("pcscf -> ue : 200 INVITE"))
		bed.UE.HangUp(ctx, testbed.Until("pcscf -> ue : 200 BYE"))
		bed.Release(ctx)

		Expect(bed.Trace(ctx).Find("ecscf1 -> psap : ACK")).To(HaveLen(2))
	})
})

var _ = DescribeTable("The P-CSCF keeps the streams, directions and preconditions of the offer in", Label("pcscf.transparent"), func(ctx SpecContext, uri, core string) {
	bed := testbed.Start(ctx, testbed.Registered)
	bed.Node(flow.Node(core)).Reject(486)

	bed.UE.Send(ctx, literalInvite(uri, "Supported: 100rel, precondition\nContent-Type: application/sdp\n", lines(`
		{sdp}
		m=text 4002 RTP/AVP 112 111
		a=rtpmap:111 t140/1000
		a=rtpmap:112 red/1000
		a=fmtp:112 111/111/111
		a=curr:qos local none
		a=curr:qos remote none
		a=des:qos mandatory local sendrecv
		a=des:qos optional remote sendrecv
		m=video 4004 RTP/AVP 113
		a=rtpmap:113 H264/90000
		a=sendonly`), ""))

	Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
		ue -> pcscf -> %[1]s : INVITE
			sdp ~ m=text
		%[1]s -> pcscf       : 486
		pcscf -> %[1]s       : ACK
		pcscf -> ue          : 486
		ue -> pcscf          : ACK
	`, core)))
}, Entry("an emergency call", "urn:service:sos", "ecscf1"), Entry("an ordinary call", "tel:+15550109999", "scscf"))
