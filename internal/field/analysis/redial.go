package analysis

import (
	"bytes"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

const (
	// redialWindow is the longest silence inside one session.
	redialWindow = 60 * time.Second
	// maxCalls ends a session that loops, long after the loop has shown.
	maxCalls = 16
)

// callGroup is the calls of a session.
type callGroup struct {
	calls      []*call
	background []*call
	emergency  bool
	// subscriber may be known by more than the session shows.
	subscriber *subscriber
}

// subscriber is one user at one party.
type subscriber struct {
	identities []string
	// registrations are the latest that succeeded: ordinary, then emergency.
	registrations [2]*call
	// revocation is the latest subscription of a P-CSCF in which the network ended a contact.
	revocation *call
	// latest is the last group with a call or an emergency registration, and
	// registered the last with any registration.
	latest, registered *callGroup
}

type subscriberKey struct {
	party    *party
	identity string
}

type grouper struct {
	groups      []*callGroup
	subscribers map[subscriberKey]*subscriber
	// recent is the subscriber that each UE used last.
	recent map[*party]*subscriber
	// anywhere holds the subscribers by registered identity alone.
	anywhere map[string]*subscriber
}

// groupCalls makes one group of a failed attempt, the emergency registration and the redial.
func groupCalls(calls []*call) []*callGroup {
	gr := grouper{subscribers: map[subscriberKey]*subscriber{}, recent: map[*party]*subscriber{}, anywhere: map[string]*subscriber{}}
	for _, c := range calls {
		gr.add(c)
	}
	return gr.groups
}

func (gr *grouper) add(c *call) {
	if sub := gr.subscribedTo(c.opening); sub != nil {
		sub.registered.calls = append(sub.registered.calls, c)
		if c.opening.from.Role == rules.PCSCF && slices.ContainsFunc(c.messages, (*message).endsContact) {
			sub.revocation = c
		}
		return
	}
	sub, emergency := gr.subscriberOf(c), c.isEmergency()
	attempt := c.opening.initial && (emergency || c.opening.is(sipmsg.Invite))
	g := sub.latest
	if !attempt || g == nil || !g.continuesWith(c) {
		g = &callGroup{subscriber: sub, background: gr.inForce(sub, c)}
		gr.groups = append(gr.groups, g)
	}
	g.calls, g.emergency = append(g.calls, c), g.emergency || emergency
	if attempt {
		sub.latest = g
	}
	if c.opening.is(sipmsg.Register) && c.latest.status() == 200 {
		if sub.registered = g; emergency {
			sub.registrations[1] = c
		} else {
			sub.registrations[0] = c
		}
	}
}

func (m *message) endsContact() bool {
	return m.is(sipmsg.Notify) && bytes.Contains(m.SIP.Body, []byte("terminated"))
}

// subscribedTo returns the subscriber whose registration the request subscribes to.
func (gr *grouper) subscribedTo(m *message) *subscriber {
	if event, _ := sipmsg.CutParams(m.SIP.Get("Event")); !m.initial || !m.is(sipmsg.Subscribe) || event != "reg" {
		return nil
	}
	sub := gr.anywhere[link.Identity(sipmsg.ParseURI(m.SIP.URI))]
	if sub == nil || sub.registered == nil || len(sub.registered.calls) >= maxCalls {
		return nil
	}
	return sub
}

func (gr *grouper) subscriberOf(c *call) *subscriber {
	p, identities := c.opening.from, c.latest.identities
	if !c.latest.initial {
		identities = c.latest.readIdentities()
	}
	var sub *subscriber
	for _, key := range identities {
		if sub == nil {
			sub = gr.subscribers[subscriberKey{p, key}]
		}
	}
	// A UE may call anonymously, or under a name that it did not register.
	// Only a load generator registers several subscribers from one socket.
	if recent := gr.recent[p]; sub == nil && recent != nil {
		if c.opening.is(sipmsg.Register) == (recent.registered == nil) || len(identities) == 0 || len(recent.identities) == 0 {
			sub = recent
		}
	}
	if sub == nil {
		sub = &subscriber{}
	}
	for _, key := range identities {
		if gr.subscribers[subscriberKey{p, key}] == nil {
			gr.subscribers[subscriberKey{p, key}], sub.identities = sub, append(sub.identities, key)
		}
		if c.opening.is(sipmsg.Register) {
			gr.anywhere[key] = sub
		}
	}
	if p.Role == rules.UE {
		gr.recent[p] = sub
	}
	return sub
}

// inForce returns the registrations of the caller and of any UE that is called.
func (gr *grouper) inForce(sub *subscriber, c *call) []*call {
	subscribers := []*subscriber{sub}
	for _, m := range c.messages {
		if called := gr.recent[m.to]; m.initial && called != nil && !slices.Contains(subscribers, called) {
			subscribers = append(subscribers, called)
		}
	}
	var background []*call
	for _, sub := range subscribers {
		for _, r := range append(sub.registrations[:], sub.revocation) {
			if r != nil {
				background = append(background, r)
			}
		}
	}
	return background
}

// continuesWith reports whether next is a further attempt at what the group set out to do.
func (g *callGroup) continuesWith(next *call) bool {
	var last *call
	for _, c := range g.calls {
		if !c.opening.is(sipmsg.Subscribe) {
			last = c
		}
	}
	now := next.opening.Time
	if last == nil || len(g.calls) >= maxCalls || now.Sub(last.messages[len(last.messages)-1].Time) > redialWindow {
		return false
	}
	related := g.emergency && (next.opening.meansSOS() || next.opening.registersForEmergency()) || next.opening.SIP.URI == g.calls[0].opening.SIP.URI
	if last.opening.is(sipmsg.Register) {
		return true
	}
	return related && last.failedBy(now)
}

// failedBy reports whether the attempt had been refused or given up by then, or never got an answer.
func (c *call) failedBy(now time.Time) bool {
	if c.latest.status() == 0 {
		return true
	}
	if final := c.latest.first.final; !final.Time.After(now) {
		return final.SIP.Status >= 300
	}
	return slices.ContainsFunc(c.messages, func(m *message) bool {
		return m.is(sipmsg.Cancel) && m.from == c.opening.from && !m.Time.After(now)
	})
}
