package sipmsg

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

const invite = "INVITE urn:service:sos SIP/2.0\r\n" +
	"v: SIP/2.0/UDP a;branch=z9hG4bK1, SIP/2.0/UDP b;branch=z9hG4bK2\r\n" +
	"f: \"Doe, <J>\" <sip:j@home;x=1>;tag=from\r\n" +
	"To: urn:service:sos;tag=1\r\n" +
	"CSeq:  7   INVITE\r\n" +
	"k: 100rel,\r\n precondition\r\nSupported: gruu\r\n" +
	"l: 4\r\n\r\nbodyNEXT"

func TestParse(t *testing.T) {
	g := NewWithT(t)
	m, err := Parse([]byte(invite))
	g.Expect(err).NotTo(HaveOccurred())
	n, method := m.CSeq()
	g.Expect(n).To(Equal(7))
	g.Expect(method).To(Equal(Invite))
	g.Expect([]string{m.Branch(), m.FromTag(), m.ToTag(), string(m.Body)}).To(Equal([]string{"z9hG4bK1", "from", "1", "body"}))
	g.Expect(m.Values("supported")).To(Equal([]string{"100rel", "precondition", "gruu"}))
	g.Expect(ParseAddress(m.Get("From")).URI.String()).To(Equal("sip:j@home;x=1"))
	g.Expect(ParseAddress(m.Get("To")).URI.String()).To(Equal("urn:service:sos"))
	g.Expect(Parse([]byte("GET / HTTP/1.1\r\n\r\n"))).Error().To(MatchError(errNotSIP))
}

func TestFrame(t *testing.T) {
	g := NewWithT(t)
	head, total, err := Frame([]byte(invite))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(invite[head:total]).To(Equal("body"))
	g.Expect(Frame([]byte(invite[:head-1]))).To(BeZero())
	_, _, err = Frame([]byte(strings.Replace(invite, "l: 4", "l: -4", 1)))
	g.Expect(err).To(MatchError(`bad Content-Length "-4"`))
}

func TestNumber(t *testing.T) {
	for uri, number := range map[string]string{
		"tel:1-1-2;phone-context=+43": "112", "SIP:(11).0;phone-context=home@home;user=phone": "110", "sip:%31%312@home": "112",
		"tel:+43112": "+43112", "sip:112a@home": "", "sip:112": "", "urn:112": "", "tel:1+12": "",
	} {
		NewWithT(t).Expect(ParseURI(uri).Number()).To(Equal(number), uri)
	}
}

func TestEqual(t *testing.T) {
	for pair, equal := range map[[2]string]bool{
		{"sip:t@Host:5060;lr", "SIP:t@host:5060"}: true, {"tel:+1-555", "tel:+1555"}: true, {"URN:Service:SOS", "urn:service:sos"}: true,
		{"sip:t@host", "sip:T@host"}: false, {"sip:[::1]:5060", "sip:[::1]:5062"}: false, {"sip:a@b;gr=1", "sip:a@b;gr=2"}: false, {"", ""}: false,
	} {
		NewWithT(t).Expect(ParseURI(pair[0]).Equal(ParseURI(pair[1]))).To(Equal(equal), "%q", pair)
	}
}

func TestNestedBodies(t *testing.T) {
	g := NewWithT(t)
	leaf := Part{Type: "application/pidf+xml", ID: "<a@b>", Data: []byte("<x/>\r\n")}
	body := leaf
	for range MaxMultipartDepth {
		body = Multipart(body)
	}
	g.Expect(SplitBody(body)).To(Equal(Parts{leaf}))
	g.Expect(SplitBody(Multipart(body))).Error().To(MatchError(ErrTooDeep))
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(invite))
	f.Add([]byte("SIP/2.0 200 OK\nc: multipart/mixed;boundary=b\nm: <sip:[::1]:5060;lr?x=y>\n\n--b\nContent-Type: a/b\n\nx\n--b--"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if head, total, _ := Frame(raw); head > len(raw) || total < head {
			t.Fatalf("framed %d bytes as %d and %d", len(raw), head, total)
		}
		m, err := Parse(raw)
		status, rest, errPeek := Peek(raw)
		if (err == nil) != (errPeek == nil) || err == nil && (status != m.Status || len(rest) < len(m.Body)) {
			t.Fatalf("Peek gives %d, %q and %v, and Parse %+v and %v", status, rest, errPeek, m, err)
		}
		if err != nil {
			return
		}
		_, _ = m.Parts()
		for _, h := range m.Headers {
			for _, uri := range URIs(SplitValues(h.Name, h.Value)) {
				uri.AddrPort()
				if !strings.HasPrefix(uri.String(), uri.Bare()) || strings.Trim(uri.Number(), "0123456789*#+") != "" {
					t.Fatalf("%q has the bare form %q and the number %q", uri, uri.Bare(), uri.Number())
				}
			}
		}
	})
}
