package specs

import (
	"fmt"
	"strconv"
	"strings"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// unavailableStatuses call for another E-CSCF: each 3xx that IANA lists, one that it does not, and 480.
var unavailableStatuses = []int{300, 301, 302, 305, 380, 399, 480}

// errorStatuses are the other failures that IANA lists. Each class ends with one that it does not.
var errorStatuses = []int{
	400, 401, 402, 403, 404, 405, 406, 407, 408, 410, 412, 413, 414, 415, 416, 417, 420, 421, 422, 423, 424, 425,
	428, 429, 430, 433, 436, 437, 438, 439, 440, 469, 470, 481, 482, 483, 484, 485, 486, 487, 488, 489, 491, 493, 494, 499,
	500, 501, 502, 503, 504, 505, 513, 555, 580, 599,
	600, 603, 604, 606, 607, 608, 699,
}

// headersOf are the headers that a response needs, or that give it its meaning.
// The Contacts lead to the PSAP, where a P-CSCF that followed one would show.
var headersOf = map[int][]string{
	300: {"Contact: <sip:{psap}>"},
	301: {"Contact: <sip:{psap}>"},
	302: {"Contact: <sip:{psap}>"},
	305: {"Contact: <sip:{psap}>"},
	380: {"Contact: <urn:service:sos.fire>"},
	399: {"Contact: <sip:{psap}>"},
	401: {`WWW-Authenticate: Digest realm="ecscf.invalid", nonce="5f1c"`},
	405: {"Allow: MESSAGE, OPTIONS"},
	407: {`Proxy-Authenticate: Digest realm="ecscf.invalid", nonce="5f1c"`},
	415: {"Accept: text/plain"},
	417: {"Accept-Resource-Priority: esnet.0"},
	420: {"Unsupported: 199"},
	421: {"Require: timer"},
	422: {"Min-SE: 3600"},
	423: {"Min-Expires: 3600"},
	424: {"Geolocation-Error: 100"},
	425: {"AlertMsg-Error: 100"},
	469: {"Recv-Info: infoDtmf"},
	470: {"Permission-Missing: <sip:psap@psap.invalid>"},
	489: {"Allow-Events: presence"},
	494: {"Security-Server: tls;q=0.1"},
}

var _ = Describe("Of every status from an E-CSCF,", Label("statuses"), func() {
	const number, urn = "tel:110", "urn:service:sos.police"
	atFirst := func(ctx SpecContext, uri string, status int) flow.Trace {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(status, headersOf[status]...)
		bed.UE.Send(ctx, "INVITE "+uri, testbed.NoWait)
		return bed.Trace(ctx)
	}
	atSecond := func(ctx SpecContext, uri string, status int) flow.Trace {
		bed := testbed.Start(ctx, testbed.Registered)
		bed.ECSCF(1).Reject(480)
		bed.ECSCF(2).Reject(status, headersOf[status]...)
		bed.UE.Send(ctx, "INVITE "+uri, testbed.NoWait)
		return bed.Trace(ctx)
	}
	entries := func(statuses []int) (table []TableEntry) {
		for _, status := range statuses {
			table = append(table, Entry(strconv.Itoa(status), status))
		}
		return table
	}

	for _, uri := range []string{number, urn} {
		DescribeTable("a call to "+uri+" fails over on", Label("pcscf.failover"), func(ctx SpecContext, status int) {
			Expect(atFirst(ctx, uri, status)).To(flow.Match(fmt.Sprintf(`
				ue -> pcscf                   : INVITE
				pcscf -> ecscf1               : INVITE urn:service:sos.police
				ecscf1 -> pcscf               : %d
				pcscf -> ecscf1               : ACK
				pcscf -> ecscf2 -> psap       : INVITE urn:service:sos.police
				psap -> ecscf2 -> pcscf -> ue : 180
				psap -> ecscf2 -> pcscf -> ue : 200
				ue -> pcscf -> ecscf2 -> psap : ACK
			`, status)))
		}, entries(unavailableStatuses))
	}

	DescribeTable("a call to a number ends in 380 on", Label("pcscf.error-380"), func(ctx SpecContext, status int) {
		Expect(atFirst(ctx, number, status)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE tel:110
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : %d
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf     : ACK
		`, status)))
	}, entries(errorStatuses))

	DescribeTable("a call to a URN gets back", Label("pcscf.error-urn"), func(ctx SpecContext, status int) {
		relayed := strconv.Itoa(status) + "\n" + strings.Join(headersOf[status], "\n")
		switch status {
		case 503: // it should go on as 500 (RFC 3261 16.7)
			relayed = "5xx"
		case 494: // the P-CSCF agrees on security with the UE by itself (RFC 3329)
			relayed = "494"
		}

		Expect(atFirst(ctx, urn, status)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE urn:service:sos.police
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : %d
			pcscf -> ecscf1 : ACK
			pcscf -> ue     : %s
			ue -> pcscf     : ACK
		`, status, relayed)))
	}, entries(errorStatuses))

	numberEndsIn380 := func(ctx SpecContext, status int) {
		Expect(atSecond(ctx, number, status)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE tel:110
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : 480
			pcscf -> ecscf1 : ACK
			pcscf -> ecscf2 : INVITE urn:service:sos.police
			ecscf2 -> pcscf : %d
			pcscf -> ecscf2 : ACK
			pcscf -> ue     : 380
				Contact: urn:service:sos.police
				xml.type: emergency
			ue -> pcscf     : ACK
		`, status)))
	}
	DescribeTable("after a failover, a call to a number ends in 380 on", Label("pcscf.error-380"), numberEndsIn380, entries(errorStatuses))
	DescribeTable("after a failover, a call to a number ends in 380 on", Label("pcscf.exhausted"), numberEndsIn380, entries(unavailableStatuses))

	// A proxy chooses among the responses of its branches, and the monitors know which it may choose.
	urnGetsAResponse := func(ctx SpecContext, status int) {
		Expect(atSecond(ctx, urn, status)).To(flow.Match(fmt.Sprintf(`
			ue -> pcscf     : INVITE urn:service:sos.police
			pcscf -> ecscf1 : INVITE urn:service:sos.police
			ecscf1 -> pcscf : 480
			pcscf -> ecscf1 : ACK
			pcscf -> ecscf2 : INVITE urn:service:sos.police
			ecscf2 -> pcscf : %d
			pcscf -> ecscf2 : ACK
			pcscf -> ue     : *
				no xml.type
			ue -> pcscf     : ACK
		`, status)))
	}
	DescribeTable("after a failover, a call to a URN gets an E-CSCF's response on", Label("pcscf.error-urn"), urnGetsAResponse, entries(errorStatuses))
	DescribeTable("after a failover, a call to a URN gets an E-CSCF's response on", Label("pcscf.exhausted-urn"), urnGetsAResponse, entries(unavailableStatuses))
})
