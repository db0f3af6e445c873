package rules

import (
	"slices"
	"sort"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// subscription is a dialog in which an S-CSCF has accepted a subscription to reg.
type subscription struct {
	subscribes []*transaction // those that were accepted
	notifies   []*transaction
	ended      int // where it is first seen to be over, or never
}

// isLiveAt leaves out the last moment of a subscription, in which it may already have lapsed.
func (s *subscription) isLiveAt(at int, when time.Time) bool {
	t := last(s.subscribes[:sort.Search(len(s.subscribes), func(i int) bool { return s.subscribes[i].final.at > at })])
	if t == nil || s.ended < at {
		return false
	}
	life, _ := t.final.expires()
	return when.Before(t.final.Time.Add(life - patience))
}

// notifiedAfter returns the first NOTIFY after a position that passes a test. Excused says that none was
// possible: an earlier one is unanswered or has failed, or the subscription has ended meanwhile.
func (s *subscription) notifiedAfter(at int, test func(*transaction) bool) (found *transaction, excused bool) {
	later := s.notifies[sort.Search(len(s.notifies), func(i int) bool { return s.notifies[i].at > at }):]
	latest := last(s.notifies)
	return first(later, test), latest != nil && (!latest.final.isSuccess() || !latest.final.wasHeard())
}

// userKey is a public identity at one S-CSCF.
type userKey struct {
	scscf    flow.Node
	identity string
}

func (x *index) findSubscriptions() (all []*subscription, byIdentity map[userKey][]*subscription) {
	type key struct {
		scscf                 flow.Node
		callID, subscriberTag string
	}
	dialogs, byIdentity := map[key]*subscription{}, map[userKey][]*subscription{}
	for _, t := range x.transactions {
		switch {
		case t.isRegEvent(sipmsg.Subscribe) && RoleOf(t.To) == SCSCF && t.final.isSuccess() && len(t.branches) == 0:
			k := key{t.To, t.callID, t.FromTag()}
			if dialogs[k] == nil {
				user := userKey{t.To, t.address("To").URI.Bare()}
				dialogs[k] = &subscription{ended: never}
				all, byIdentity[user] = append(all, dialogs[k]), append(byIdentity[user], dialogs[k])
			}
			dialogs[k].subscribes = append(dialogs[k].subscribes, t)
		case t.Method == sipmsg.Notify:
			s := dialogs[key{t.From, t.callID, t.toTag}]
			if s == nil {
				continue
			}
			if s.notifies = append(s.notifies, t); t.endsSubscription() {
				s.ended = min(s.ended, t.at)
			} else if t.final.isFailure() {
				s.ended = min(s.ended, t.final.at)
			}
		}
	}
	return all, byIdentity
}

func notifiesRegState(j *judge) {
	all, byIdentity := j.findSubscriptions()
	for _, s := range all {
		confirmsSubscription(j, s)
		formsNotifies(j, s)
	}
	watching := map[userKey][]*subscription{} // by the identity that registers
	latest := map[userKey]*transaction{}
	var users []userKey
	for _, t := range j.transactions {
		if t.Method != sipmsg.Register || RoleOf(t.To) != SCSCF || !t.final.isSuccess() || t.isEmergencyRegister() || t.address("Contact").URI.Scheme == "" {
			continue
		}
		user := userKey{t.To, t.address("To").URI.Bare()}
		if latest[user] == nil {
			users = append(users, user)
			for _, identity := range append(t.uris("To"), t.final.uris("P-Associated-URI")...) {
				watching[user] = append(watching[user], byIdentity[userKey{t.To, identity.Bare()}]...)
			}
		}
		latest[user] = t
		live := slices.DeleteFunc(slices.Clone(watching[user]), func(s *subscription) bool { return !s.isLiveAt(t.final.at, t.final.Time) })
		reportsChange(j, t, live)
		listsRemoved(j, t, len(live) > 0)
	}
	for _, user := range users {
		reportsExpiry(j, latest[user], watching[user])
	}
}

// confirmsSubscription follows RFC 6665 4.2.1.
func confirmsSubscription(j *judge, s *subscription) {
	for _, t := range s.subscribes {
		charge := j.against(t.To, t.message, t.final)
		asked, limited := t.expires()
		granted, given := t.final.expires()
		if !given || limited && granted > asked {
			charge.breach("the 2xx to a SUBSCRIBE must grant a time, no longer than was asked (%s), and its Expires is %s", t.shown("Expires"), t.final.shown("Expires"))
		}
		ending := limited && asked == 0
		if notify, excused := s.notifiedAfter(t.at, func(n *transaction) bool { return !ending || n.endsSubscription() }); notify != nil || excused {
			continue
		}
		if ending {
			charge.omission("the subscriber ended its subscription, and no NOTIFY said that it is terminated")
		} else {
			charge.omission("the SUBSCRIBE was accepted, and no NOTIFY followed")
		}
	}
}

// formsNotifies follows RFC 6665 4.2.2 and RFC 3680 5.1.
func formsNotifies(j *judge, s *subscription) {
	var before *transaction
	version := -1
	for _, t := range s.notifies {
		charge := j.against(t.From, t.message)
		info, readable := t.regInfo()
		follows := j.Complete || before != nil && t.cseq == before.cseq+1
		switch {
		case !t.lists("Event", "reg") || t.Get("Subscription-State") == "":
			charge.breach("a NOTIFY must have Event and Subscription-State, and they are %s and %s", t.shown("Event"), t.shown("Subscription-State"))
		case t.isCut():
			charge.unknown("the body of a NOTIFY is cut short in the trace")
		case len(t.Body) == 0 && !t.lists("Subscription-State", "active"):
		case !readable:
			charge.breach("a NOTIFY of the reg event must hold a reginfo document, and this one has none that can be read")
		case follows && info.Version != version+1:
			charge.breach("the versions of reginfo count up from 0 by one, so %d is due; it is %d", version+1, info.Version)
		}
		if before = nil; readable {
			before, version = t, info.Version
		}
	}
}

// reportsChange looks for the NOTIFY that a REGISTER calls for. RFC 3680 4.7.1 leaves
// it to the notifier which changes it reports, so this binds only ours.
func reportsChange(j *judge, t *transaction, live []*subscription) {
	contact, state := t.address("Contact").URI, "active"
	if t.lifetime() == 0 {
		state = "terminated"
	}
	for _, s := range live {
		if notify, excused := s.notifiedAfter(t.at, func(n *transaction) bool { return n.shows(contact, state) }); notify == nil && !excused {
			j.against(t.To, t.message, t.final, s.subscribes[0].message).lapse("a REGISTER left %s %s, and no NOTIFY told the subscriber", contact, state)
		}
	}
}

func reportsExpiry(j *judge, t *transaction, watching []*subscription) {
	contact, expiry := t.address("Contact").URI, t.final.Time.Add(t.lifetime())
	if t.lifetime() == 0 || j.end.Sub(expiry) < moment {
		return
	}
	for _, s := range watching {
		notify, excused := s.notifiedAfter(t.at, func(n *transaction) bool { return n.shows(contact, "terminated") || n.endsSubscription() })
		if notify == nil && !excused && s.isLiveAt(never-1, expiry) && s.subscribes[0].Time.Before(expiry) {
			j.against(t.To, t.final, s.subscribes[0].message).lapse("the binding of %s expired, and no NOTIFY told the subscriber", contact)
		}
	}
}

// lapse is an omission in a part of the rule that binds only our own nodes.
func (c charge) lapse(format string, args ...any) {
	if c.Complete && !c.isDead(c.culprit) {
		c.departure(format, args...)
		return
	}
	c.omission(format, args...)
}

// listsRemoved binds our own S-CSCF where it is set to list the contact, or the user's state has a subscriber.
func listsRemoved(j *judge, t *transaction, watched bool) {
	if t.askedExpiry() != "0" || !j.isIMS || j.isOwn(t.To) && !watched && !j.Registrars[t.To].ListRemoved {
		return
	}
	if _, listed := t.binding(); !listed || t.lifetime() != 0 {
		j.against(t.To, t.message, t.final).departure("the 200 to a de-registration should list the contact with expires=0, and Contact is %s", t.final.shown("Contact"))
	}
}
