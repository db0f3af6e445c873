package specs

import (
	"fmt"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// pidfAt is a PIDF-LO that holds one point.
func pidfAt(position string) string {
	return `<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:caller@ue.invalid"><tuple id="t"><status>` +
		`<geopriv xmlns="urn:ietf:params:xml:ns:pidf:geopriv10"><location-info><Point xmlns="http://www.opengis.net/gml"><pos>` +
		position + `</pos></Point></location-info><usage-rules/></geopriv></status></tuple></presence>`
}

// multipartOf joins parts, each of them header lines, an empty line and content,
// into something of the same form.
func multipartOf(boundary string, parts ...string) string {
	return fmt.Sprintf("Content-Type: multipart/mixed;boundary=%[1]s\n\n--%[1]s\n%[2]s\n--%[1]s--\n", boundary, strings.Join(parts, "\n--"+boundary+"\n"))
}

var _ = Describe("The caller's location reaches the PSAP unchanged", Label("pcscf.location-intact"), func() {
	const (
		sdp       = "Content-Type: application/sdp\n\n{sdp}\n"
		extra     = "Content-Type: application/octet-stream\nContent-ID: <extra@ue.invalid>\n\nMSD \x01\x02"
		byValue   = "<cid:here@ue.invalid>"
		reference = "<https://lis.invalid/a,b?c=d>"
	)
	location := func(content string) string {
		return "Content-Type: application/pidf+xml\nContent-ID: <here@ue.invalid>\n\n" + content
	}
	pidf := location(pidfAt("48.2 16.37"))
	allParts := []string{
		"Geolocation: " + byValue, "pidf.position: 48.2 16.37", "body ~ MSD \x01\x02",
		"body.types: application/sdp, application/pidf+xml, application/octet-stream",
		"body.ids: <here@ue.invalid>, <extra@ue.invalid>",
	}

	DescribeTable("and audio flows, with", func(ctx SpecContext, geolocation, body string, pins []string) {
		bed := testbed.Start(ctx, testbed.Registered)

		bed.UE.Send(ctx, literalInvite("tel:112", "Geolocation: "+geolocation, "Geolocation-Routing: yes", body))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos
				%s
				Geolocation-Routing: yes
		`, strings.Join(pins, "\n")), psapAnswers, `
			ue -> psap : RTP
			psap -> ue : RTP
		`))
	},
		Entry("SDP, a PIDF-LO and a third part", Label("field"), byValue, multipartOf("outer", sdp, pidf, extra), allParts),
		Entry("the SDP last", Label("field"), byValue, multipartOf("outer", extra, pidf, sdp), allParts),
		Entry("the PIDF-LO in a nested multipart", Label("field"), byValue, multipartOf("outer", sdp, multipartOf("inner", pidf, extra)), allParts),
		Entry("the SDP in a nested multipart", Label("field"), byValue, multipartOf("outer", multipartOf("inner", sdp, extra), pidf), allParts),
		Entry("a reference alone", reference, sdp, []string{"Geolocation: " + reference, "body.types: application/sdp"}),
		Entry("two Geolocation lines", byValue+"\nGeolocation: "+reference, multipartOf("outer", sdp, pidf),
			[]string{"Geolocation: " + byValue + ", " + reference}),
		Entry("two Geolocation values in one line", Label("field"), byValue+", "+reference, multipartOf("outer", sdp, pidf),
			[]string{"Geolocation: " + byValue + ", " + reference}),
		Entry("a PIDF-LO that is cut short", byValue, multipartOf("outer", sdp, location("<presence><tuple id=")),
			[]string{"body.ids: <here@ue.invalid>", "body ~ <presence><tuple id="}),
	)

	It("through the second E-CSCF as well", Label("pcscf.failover"), func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(480)

		bed.UE.Send(ctx, literalInvite("tel:110", "Geolocation: "+byValue, multipartOf("outer", sdp, pidf, extra)))

		Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf             : INVITE
			pcscf -> ecscf1         : INVITE urn:service:sos.police
			ecscf1 -> pcscf         : 480
			pcscf -> ecscf1         : ACK
			pcscf -> ecscf2 -> psap : INVITE urn:service:sos.police
				%s
		`, strings.Join(allParts, "\n")), psapAnswersThroughECSCF2, `
			ue -> psap : RTP
			psap -> ue : RTP
		`))
	})
})
