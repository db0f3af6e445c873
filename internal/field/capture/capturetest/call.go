// Package capturetest makes up the traffic for tests and benchmarks of the
// commands that read captures.
package capturetest

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/sosbed/sosbed/testbed/flow"
)

// The core network's addresses.
var (
	PCSCF = netip.MustParseAddrPort("192.0.2.1:5060")
	SCSCF = netip.MustParseAddrPort("192.0.2.2:5060")
	ECSCF = netip.MustParseAddrPort("192.0.2.3:5060")
	PSAP  = netip.MustParseAddrPort("192.0.2.4:5060")
)

const (
	domain = "ims.mnc001.mcc001.3gppnetwork.org"
	path   = "<sip:term@192.0.2.1:5060;lr>"
	access = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001"
	accept = "Accept: application/sdp, application/3gpp-ims+xml"
	reject = `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason>Call again</reason>` +
		"<action>emergency-registration</action></alternative-service></ims-3gpp>\r\n"
)

type node struct {
	name   flow.Node
	socket netip.AddrPort
}

var pcscf, scscf, ecscf, psap = node{"pcscf", PCSCF}, node{"scscf", SCSCF}, node{"ecscf1", ECSCF}, node{"psap", PSAP}

type script struct {
	flow.Trace
	n        int
	now      time.Time
	branches int
}

// Redial returns the healthy session of subscriber n, which begins n seconds into
// the day. The UE registers, dials 110 and draws a 380, registers for
// emergency from a second address, and talks to the PSAP until it hangs up.
func Redial(n int) flow.Trace {
	s := &script{n: n, now: time.Date(2026, 1, 2, 0, 0, n, 0, time.UTC)}
	ueOn := func(bearer byte) node {
		return node{"ue", netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, bearer, byte(n >> 8), byte(n)}), 5060)}
	}
	ordinary, emergency := ueOn(1), ueOn(2)
	s.register(ordinary, "reg", "")

	first := s.dialog("first", s.identity(), "tel:110")
	sent := s.request([]node{ordinary, pcscf}, first, "INVITE tel:110", 1, sdp(ordinary), s.contact(ordinary, ""), access, accept)
	s.respond(sent, "380 Alternative Service", reject, "P-Asserted-Identity: "+path, "Contact: <urn:service:sos.police>")
	s.add(ordinary, pcscf, "ACK tel:110 SIP/2.0", "", append(sent.vias[0], first+";tag=far", "CSeq: 1 ACK")...)

	s.register(emergency, "sos", ";sos")

	const urn = "urn:service:sos.police"
	second, route := s.dialog("second", s.identity(), urn), []node{emergency, pcscf, ecscf, psap}
	sent = s.request(route, second, "INVITE "+urn, 1, sdp(emergency), s.contact(emergency, ";sos"), access, accept)
	s.respond(sent, "180 Ringing", "")
	s.respond(sent, "200 OK", sdp(psap), "Contact: <sip:"+PSAP.String()+">")
	s.request(route, second+";tag=far", "ACK sip:"+PSAP.String(), 1, "")
	s.media(emergency, psap)
	s.media(psap, emergency)
	s.respond(s.request(route, second+";tag=far", "BYE sip:"+PSAP.String(), 2, ""), "200 OK", "")
	return s.Trace
}

func (s *script) number() string   { return fmt.Sprintf("+155501%05d", s.n) }
func (s *script) identity() string { return "sip:" + s.number() + "@" + domain }

func (s *script) contact(ue node, params string) string {
	return fmt.Sprintf(`Contact: <sip:%s%s>;+sip.instance="<urn:gsma:imei:35000000-%06d-0>";expires=600`, ue.socket, params, s.n)
}

// dialog returns Call-ID, From and To, the last without its line end so that a tag can follow.
func (s *script) dialog(id, from, to string) string {
	return fmt.Sprintf("Call-ID: %s-%d\r\nFrom: <%s>;tag=near\r\nTo: <%s>", id, s.n, from, to)
}

func (s *script) register(ue node, id, params string) {
	user := fmt.Sprintf("sip:00101%010d@%s", s.n, domain)
	dialog, contact, route := s.dialog(id, user, user), s.contact(ue, params), []node{ue, pcscf, scscf}
	s.respond(s.request(route, dialog, "REGISTER sip:"+domain, 1, "", contact, access), "401 Unauthorized", "",
		`WWW-Authenticate: Digest realm="`+domain+`", nonce="bm9uY2U=", algorithm=MD5`)
	credentials := `Authorization: Digest username="user", realm="` + domain + `", nonce="bm9uY2U=", response="0123456789abcdef"`
	s.respond(s.request(route, dialog, "REGISTER sip:"+domain, 2, "", contact, access, credentials), "200 OK", "",
		contact, "Path: "+path, "Service-Route: <sip:orig@"+SCSCF.String()+";lr>",
		"P-Associated-URI: <"+s.identity()+">, <tel:"+s.number()+">")
}

// sent is a request on its way along a route, with its Via headers on each link.
type sent struct {
	route        []node
	vias         [][]string
	dialog, cseq string
}

func (s *script) request(route []node, dialog, line string, cseq int, body string, headers ...string) sent {
	method, _, _ := strings.Cut(line, " ")
	r := sent{route: route, dialog: dialog, cseq: fmt.Sprintf("CSeq: %d %s", cseq, method)}
	var vias []string
	for i, from := range route[:len(route)-1] {
		s.branches++
		vias = slices.Concat([]string{fmt.Sprintf("Via: SIP/2.0/UDP %s;branch=z9hG4bK%d.%d;rport", from.socket, s.n, s.branches)}, vias)
		r.vias = append(r.vias, slices.Clip(vias))
		var routing []string
		switch {
		case method == "REGISTER" && i > 0:
			headers = append(headers, "Path: "+path, "Require: path", "P-Visited-Network-ID: lab")
		case method == "INVITE":
			routing = []string{"Route: <sip:" + route[i+1].socket.String() + ";lr>"}
			if i > 0 {
				headers = slices.Insert(headers, 0, "Record-Route: <sip:"+from.socket.String()+";lr>")
			}
			if i == 1 {
				headers = append(headers, "P-Asserted-Identity: <"+s.identity()+">, <tel:"+s.number()+">")
			}
		}
		s.add(from, route[i+1], line+" SIP/2.0", body, slices.Concat(vias, routing, []string{dialog, r.cseq}, headers)...)
	}
	return r
}

func (s *script) respond(r sent, status, body string, headers ...string) {
	if !strings.HasSuffix(r.dialog, ";tag=far") {
		r.dialog += ";tag=far"
	}
	for i, vias := range slices.Backward(r.vias) {
		s.add(r.route[i+1], r.route[i], "SIP/2.0 "+status, body, slices.Concat(vias, []string{r.dialog, r.cseq}, headers)...)
	}
}

func (s *script) add(from, to node, start, body string, headers ...string) {
	text := start + "\r\n" + strings.Join(headers, "\r\n") + "\r\n"
	if body == reject {
		text += "Content-Type: application/3gpp-ims+xml\r\n"
	} else if body != "" {
		text += "Content-Type: application/sdp\r\n"
	}
	s.record(flow.SIP, from, to, fmt.Appendf(nil, "%sContent-Length: %d\r\n\r\n%s", text, len(body), body))
}

func (s *script) record(kind flow.Kind, from, to node, raw []byte) {
	s.now = s.now.Add(10 * time.Millisecond)
	s.Trace = append(s.Trace, flow.Entry{
		Seq: len(s.Trace) + 1, Time: s.now, Kind: kind, From: from.name, To: to.name,
		Src: from.socket, Dst: to.socket, Transport: flow.UDP, Raw: raw,
	})
}

const mediaPort = 40000

func sdp(n node) string {
	ip := n.socket.Addr()
	return fmt.Sprintf("v=0\r\no=- 1 1 IN IP4 %s\r\ns=-\r\nc=IN IP4 %s\r\nt=0 0\r\nm=audio %d RTP/AVP 0\r\n", ip, ip, mediaPort)
}

func (s *script) media(from, to node) {
	from.socket, to.socket = netip.AddrPortFrom(from.socket.Addr(), mediaPort), netip.AddrPortFrom(to.socket.Addr(), mediaPort)
	s.record(flow.Media, from, to, append([]byte{0x80, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4}, make([]byte, 160)...))
}
