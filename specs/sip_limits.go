package specs

import (
	"fmt"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

var _ = Describe("A request at the input limits", Label("sip.transactions"), func() {
	// Each of these returns header lines, an empty line and a body. Sizes count CRLF.
	padded := func(head, tail string, size int) string {
		return head + strings.Repeat("x", size-len(head)-len(tail)) + tail
	}
	text := func(size int) string { return "Content-Type: text/plain\r\n\r\n" + padded("", "", size) }
	xml := func(size int) string {
		return "Content-Type: application/pidf+xml\r\n\r\n" + padded("<a>", "</a>", size)
	}
	multipart := func(size int) string {
		return "Content-Type: multipart/mixed;boundary=b\r\n\r\n" + padded("--b\r\nContent-Type: text/plain\r\n\r\n", "\r\n--b--\r\n", size)
	}
	deepXML := func(depth int) string {
		return "Content-Type: application/pidf+xml\r\n\r\n" + strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth)
	}
	wrapped := func(part string, depth int) string {
		for level := range depth {
			part = fmt.Sprintf("Content-Type: multipart/mixed;boundary=b%[1]d\r\n\r\n--b%[1]d\r\n%[2]s\r\n--b%[1]d--\r\n", level, part)
		}
		return part
	}
	// The UE would move a large request to TCP, so one for UDP is written out.
	datagram := func(content string) string {
		_, body, _ := strings.Cut(content, "\r\n\r\n")
		return "MESSAGE urn:service:sos SIP/2.0\r\nVia: SIP/2.0/UDP ue.invalid;branch=z9hG4bKlimit;rport\r\nMax-Forwards: 70\r\n" +
			"From: <tel:+15550100001>;tag=1\r\nTo: <urn:service:sos>\r\nCall-ID: limit@ue.invalid\r\nCSeq: 1 MESSAGE\r\n" +
			fmt.Sprintf("Content-Length: %05d\r\n", len(body)) + content
	}

	for _, transport := range []flow.Transport{flow.UDP, flow.TCP} {
		over := "over " + strings.ToUpper(string(transport)) + ","
		send := func(ctx SpecContext, content string) *testbed.Bed {
			bed := testbed.Start(ctx, testbed.Registered, func(l *testbed.Lab) { l.Transport = transport })
			bed.NeedOwnPCSCF("apply our input limits")
			if transport == flow.UDP {
				bed.UE.SendBytesTo(ctx, "pcscf", datagram(content))
			} else {
				bed.UE.Send(ctx, "MESSAGE urn:service:sos\r\n"+content)
			}
			return bed
		}

		// Each proxy adds headers, and the limit holds at every hop.
		DescribeTable(over, func(ctx SpecContext, content string) {
			bed := send(ctx, content)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf                   : MESSAGE
					transport: %s
				pcscf -> ecscf1 -> psap       : MESSAGE
				psap -> ecscf1 -> pcscf -> ue : 200
			`, transport)))
		},
			Entry("passes with 31 KiB of text", text(31<<10-512)),
			Entry("passes with 24 KiB of multipart", multipart(24<<10)),
			Entry("passes with 16 KiB of XML", xml(16<<10)),
			Entry("passes with 4 levels of multipart", wrapped(text(1), 4)),
			Entry("passes with 32 levels of XML", deepXML(32)),
		)

		DescribeTable(over, func(ctx SpecContext, content string, status int, cause string) {
			bed := send(ctx, content)

			Expect(bed.Trace(ctx)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf : MESSAGE
					transport: %s
				pcscf -> ue : %d
					Warning ~ %s
			`, transport, status, cause)))
		},
			Entry("gets 413 with 32 KiB of text", text(32<<10), 413, "limit is 32768 bytes"),
			Entry("gets 413 with a byte more of multipart", multipart(24<<10+1), 413, "limit is 24576 bytes"),
			Entry("gets 413 with a byte more of XML", xml(16<<10+1), 413, "limit is 16384"),
			Entry("gets 413 with that XML in a multipart", wrapped(xml(16<<10+1), 1), 413, "limit is 16384"),
			Entry("gets 400 with 5 levels of multipart", wrapped(text(1), 5), 400, "limit is 4 levels"),
			Entry("gets 400 with 33 levels of XML", deepXML(33), 400, "limit is 32 levels"),
		)
	}

	DescribeTable("as a whole message of", func(ctx SpecContext, size, status int) {
		bed := testbed.Start(ctx)

		bed.SCSCF.SendBytesTo(ctx, "psap", datagram(text(size-len(datagram(text(0))))))

		trace := bed.Trace(ctx)
		Expect(trace).To(flow.Match(fmt.Sprintf(`
			scscf -> psap : MESSAGE
			psap -> scscf : %d
		`, status)))
		Expect(trace.Find("scscf -> psap : MESSAGE")[0].Raw).To(HaveLen(size))
	}, EntryDescription("%d bytes gets %d"), Entry(nil, 32768, 200), Entry(nil, 32769, 413))

	It("as an INVITE of 200 KiB gets 413, and the next call goes through", func(ctx SpecContext) {
		bed := testbed.Start(ctx, testbed.Registered, testbed.OverTCP)
		bed.NeedOwnPCSCF("apply our input limits")

		bed.UE.Send(ctx, "INVITE urn:service:sos\r\n"+text(200<<10))
		bed.UE.Dial(ctx, "110")

		Expect(bed.Trace(ctx)).To(flow.Match(`
			ue -> pcscf             : INVITE
			pcscf -> ue             : 413
			ue -> pcscf             : ACK
			ue -> pcscf             : INVITE
			pcscf -> ecscf1 -> psap : INVITE urn:service:sos.police`,
			psapAnswers))
	})
})
