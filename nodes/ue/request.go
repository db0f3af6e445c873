package ue

import (
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/agent"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

func (p *phone) uri(l *link) string { return p.stack.URIAt("ue", l.pcscf.Port.Addr) }

// instance is the Contact parameter with the IMEI URN, whose last digit is sent as 0 (RFC 7254).
func (p *phone) instance() string {
	return fmt.Sprintf(`;+sip.instance="<urn:gsma:imei:%s-%s-0>"`, p.config.IMEI[:8], p.config.IMEI[8:14])
}

func (r Radio) accessInfo() string {
	info := map[Access]string{EPS: "3GPP-E-UTRAN-FDD", GPRS: "3GPP-UTRAN-FDD"}[r.Access]
	if r.Cell != "" {
		info += ";utran-cell-id-3gpp=" + r.PLMN.MCC() + r.PLMN.MNC() + r.Cell
	}
	return info
}

// telURI is the Request-URI of an ordinary call.
func (c Config) telURI(dialled string) string {
	number, cic := c.carrier(dialled)
	uri := "tel:" + strings.ReplaceAll(number, "#", "%23")
	if !strings.HasPrefix(number, "+") { // RFC 3966 puts the context first
		uri += ";phone-context=" + c.SIM.homePLMN().Domain()
	}
	if cic != "" {
		uri += ";cic=" + cic
	}
	return uri
}

// newRequest builds an initial request: 5.1.6.8.2 without a registration,
// 5.1.6.8.3 and 5.1.6.8.4 for an emergency with one, 5.1.2A otherwise.
func (p *phone) newRequest(l *link, method sip.RequestMethod, uri string) *sip.Request {
	_, emergency := ims.ParseSOS(uri)
	from, contact := `"Anonymous" <sip:anonymous@anonymous.invalid>`, "<"+p.uri(l)+">"+p.instance()
	routes := []string{p.stack.RouteTo("", l.pcscf.Addr)}
	var preferred []string
	if reg := l.registration; reg != nil {
		from = reg.identity.Bracketed()
		preferred = []string{from}
		if emergency && reg.tel.Scheme != "" && reg.identity.IsSIP() {
			preferred = append(preferred, reg.tel.Bracketed())
		}
		if reg.gruu != "" {
			contact = "<" + reg.gruu + ">"
		}
		if !emergency {
			routes = append(routes, reg.serviceRoute...)
		}
	}
	req := stack.NewRequest(method, uri, from+";tag="+stack.Token(), "<"+uri+">", p.stack.NewCallID(), 1)
	stack.Add(req, "Route", routes...)
	stack.Add(req, "Contact", contact)
	stack.Add(req, "P-Preferred-Identity", preferred...)
	stack.Add(req, "P-Access-Network-Info", p.config.Radio.accessInfo())
	return req
}

// newInvite builds an initial INVITE (5.1.3.1).
func (p *phone) newInvite(l *link, uri string, offer media.Audio) *sip.Request {
	req := p.newRequest(l, sip.INVITE, uri)
	stack.Add(req, "Accept", ims.TypeSDP+", "+ims.TypeIMS)
	supported := "199"
	if offer.Local != "" {
		supported += ", 100rel, precondition"
	}
	stack.Add(req, "Supported", supported)
	if p.config.EarlyMedia {
		stack.Add(req, "P-Early-Media", "supported")
	}
	body := offer.SDP()
	if _, emergency := ims.ParseSOS(uri); emergency && p.config.Position != nil {
		id := stack.Token() + "@ue.invalid"
		location := sipmsg.Part{Type: ims.TypePIDF, ID: "<" + id + ">", Data: p.config.Position.PIDF(stack.Address(req, "From").URI.String())}
		stack.Add(req, "Geolocation", "<cid:"+id+">")
		stack.Add(req, "Geolocation-Routing", "yes")
		body = sipmsg.Multipart(body, location)
	}
	stack.SetBody(req, body)
	return req
}

func (p *phone) newOffer(l *link, preconditions bool) media.Audio {
	offer := media.Audio{Addr: l.media.Addr, Version: 1, Codecs: media.Codecs(p.config.Codecs[0])}
	if preconditions {
		return withPreconditions(offer)
	}
	return offer
}

// withPreconditions keeps the stream inactive until resources are reserved (6.1.2).
func withPreconditions(offer media.Audio) media.Audio {
	offer.Local, offer.Remote, offer.Inactive = media.Unreserved, media.Unreserved, true
	return offer
}

// latestLink is the link on which a literal message goes.
func (p *phone) latestLink() *link {
	switch {
	case p.emergency.used:
		return p.emergency
	case p.ordinary.used:
		return p.ordinary
	}
	return p.anonymous
}

// sendLiteral sends a request that a spec wrote. An answered INVITE becomes a
// call like any other, but the phone does nothing about one that fails.
func (p *phone) sendLiteral(text string) error {
	l := p.latestLink()
	s := p.newSession(l, p.newOffer(l, false))
	text = strings.NewReplacer(
		"{ue}", l.pcscf.Port.Addr.String(),
		"{sdp}", strings.TrimSpace(string(s.offer.SDP().Data)),
	).Replace(text)
	var err error
	var subscription *agent.Subscription
	s.invite, err = p.stack.SendLiteral(l.pcscf, text, func(method sip.RequestMethod, uri string) *sip.Request {
		switch method {
		case sip.INVITE:
			p.session = s
			return p.newInvite(l, uri, s.offer)
		case sip.REGISTER:
			r := p.newRegistering(l, &p.config.SIM, registrationLife)
			return r.newRequest(r.unanswered())
		}
		return p.newRequest(l, method, uri)
	}, func(res stack.Response) {
		if s.invite.Req.IsInvite() {
			s.response(res)
		} else if subscription != nil {
			subscription.Response(s.invite, res)
		}
	})
	if err == nil && stack.Subscribes(s.invite.Req) {
		subscription = p.subscriber.Expect(s.invite.Req)
		p.followRegistration(subscription)
	}
	if err != nil && p.session == s {
		p.session = nil
	}
	return err
}
