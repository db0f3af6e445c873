package analysis

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Filter selects whole sessions. A session must pass every field that is set.
type Filter struct {
	// CallID is any of the session's.
	CallID string
	// Subscriber is a public identity, its user part, a number, an IMSI or an IMEI.
	Subscriber string
	// Number is the dialled number or a service URN, on any link.
	Number string
}

var errNoMatch = errors.New("no story in the file matches the filter")

func (f Filter) apply(groups []*callGroup) ([]*callGroup, error) {
	if f == (Filter{}) {
		return groups, nil
	}
	if groups = slices.DeleteFunc(groups, func(g *callGroup) bool { return !f.passes(g) }); len(groups) == 0 {
		return nil, errNoMatch
	}
	return groups, nil
}

func (f Filter) passes(g *callGroup) bool {
	some := func(test func(*message) bool) bool {
		return slices.ContainsFunc(g.calls, func(c *call) bool { return slices.ContainsFunc(c.messages, test) })
	}
	return (f.CallID == "" || some(func(m *message) bool { return m.callID == f.CallID })) &&
		(f.Number == "" || some(f.dialledIn)) &&
		(f.Subscriber == "" || slices.ContainsFunc(g.subscriber.identities, f.isSubscriber) || some(f.subscriberIn))
}

func numberOf(text string) string {
	return sipmsg.ParseURI("tel:" + strings.ReplaceAll(strings.TrimPrefix(text, "tel:"), " ", "")).Number()
}

func (f Filter) dialledIn(m *message) bool {
	if !m.initial || m.is(sipmsg.Register) {
		return false
	}
	uri := sipmsg.ParseURI(m.SIP.URI)
	return strings.EqualFold(uri.Bare(), f.Number) || uri.Number() != "" && uri.Number() == numberOf(f.Number)
}

func (f Filter) isSubscriber(key string) bool {
	user, _, _ := strings.Cut(key, "@")
	wanted := cmp.Or(numberOf(f.Subscriber), link.Identity(sipmsg.ParseURI(f.Subscriber)), link.Identity(sipmsg.ParseURI("sip:"+f.Subscriber)), f.Subscriber)
	return key == wanted || strings.EqualFold(strings.TrimPrefix(user, "+"), strings.TrimPrefix(wanted, "+"))
}

func (f Filter) subscriberIn(m *message) bool {
	if !m.initial {
		return false
	}
	// The last digit of an IMEI is a check digit, which is sent as 0.
	const imeiDigits = 14
	imei, wanted := numberOf(strings.TrimPrefix(cmp.Or(m.instance, m.from.instance), "urn:gsma:imei:")), numberOf(f.Subscriber)
	if len(imei) >= imeiDigits && len(wanted) >= imeiDigits && imei[:imeiDigits] == wanted[:imeiDigits] {
		return true
	}
	return slices.ContainsFunc(append(m.identities, link.Identity(m.SIP.Address("To").URI)), f.isSubscriber)
}
