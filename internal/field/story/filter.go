package story

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Filter selects whole stories. A story must pass every field that is set.
type Filter struct {
	// CallID is any of the story's.
	CallID string
	// Subscriber is a public identity, its user part, a number, an IMSI or an IMEI.
	Subscriber string
	// Number is the dialled number or a service URN, on any hop.
	Number string
}

func (f Filter) apply(plots []*plot) ([]*plot, error) {
	if f == (Filter{}) {
		return plots, nil
	}
	if plots = slices.DeleteFunc(plots, func(p *plot) bool { return !f.passes(p) }); len(plots) == 0 {
		return nil, errors.New("no story in the file matches the filter")
	}
	return plots, nil
}

func (f Filter) passes(p *plot) bool {
	some := func(test func(*hop) bool) bool {
		return slices.ContainsFunc(p.strands, func(s *strand) bool { return slices.ContainsFunc(s.hops, test) })
	}
	return (f.CallID == "" || some(func(h *hop) bool { return h.callID == f.CallID })) &&
		(f.Number == "" || some(f.dialledIn)) &&
		(f.Subscriber == "" || slices.ContainsFunc(p.line.identities, f.isSubscriber) || some(f.subscriberIn))
}

func numberOf(text string) string {
	return sipmsg.ParseURI("tel:" + strings.ReplaceAll(strings.TrimPrefix(text, "tel:"), " ", "")).Number()
}

func (f Filter) dialledIn(h *hop) bool {
	if !h.initial || h.is(sipmsg.Register) {
		return false
	}
	uri := sipmsg.ParseURI(h.SIP.URI)
	return strings.EqualFold(uri.Bare(), f.Number) || uri.Number() != "" && uri.Number() == numberOf(f.Number)
}

func (f Filter) isSubscriber(key string) bool {
	user, _, _ := strings.Cut(key, "@")
	wanted := cmp.Or(numberOf(f.Subscriber), link.Identity(sipmsg.ParseURI(f.Subscriber)), link.Identity(sipmsg.ParseURI("sip:"+f.Subscriber)), f.Subscriber)
	return key == wanted || strings.EqualFold(strings.TrimPrefix(user, "+"), strings.TrimPrefix(wanted, "+"))
}

func (f Filter) subscriberIn(h *hop) bool {
	if !h.initial {
		return false
	}
	// The last digit of an IMEI is a check digit, which is sent as 0.
	const imeiDigits = 14
	imei, wanted := numberOf(strings.TrimPrefix(cmp.Or(link.Instance(h.SIP), h.from.instance), "urn:gsma:imei:")), numberOf(f.Subscriber)
	if len(imei) >= imeiDigits && len(wanted) >= imeiDigits && imei[:imeiDigits] == wanted[:imeiDigits] {
		return true
	}
	return slices.ContainsFunc(append(h.identities(), link.Identity(h.address("To").URI)), f.isSubscriber)
}
