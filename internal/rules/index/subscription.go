package index

import (
	"sort"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Subscription is a dialog in which an S-CSCF has accepted a subscription to reg.
type Subscription struct {
	Subscribes []*Transaction // those that were accepted
	Notifies   []*Transaction
	ended      int // where it is first seen to be over, or Never
}

// IsLiveAt leaves out the last moment of a subscription, in which it may already have lapsed.
func (s *Subscription) IsLiveAt(at int, when time.Time) bool {
	t := last(s.Subscribes[:sort.Search(len(s.Subscribes), func(i int) bool { return s.Subscribes[i].Final.At > at })])
	if t == nil || s.ended < at {
		return false
	}
	life, _ := t.Final.Expires()
	return when.Before(t.Final.Time.Add(life - ShortestTimer))
}

// NotifiedAfter returns the first NOTIFY after a position that passes a test. Excused says that none was
// possible: an earlier one is unanswered or has failed, or the subscription has ended meanwhile.
func (s *Subscription) NotifiedAfter(at int, test func(*Transaction) bool) (found *Transaction, excused bool) {
	later := s.Notifies[sort.Search(len(s.Notifies), func(i int) bool { return s.Notifies[i].At > at }):]
	latest := last(s.Notifies)
	return first(later, test), latest != nil && (!latest.Final.IsSuccess() || !latest.Final.WasHeard())
}

// UserKey is a public identity at one S-CSCF.
type UserKey struct {
	SCSCF    flow.Node
	Identity string
}

// FindSubscriptions returns the reg subscriptions that the S-CSCFs have accepted.
func (x *Index) FindSubscriptions() (all []*Subscription, byIdentity map[UserKey][]*Subscription) {
	type key struct {
		scscf                 flow.Node
		callID, subscriberTag string
	}
	dialogs, byIdentity := map[key]*Subscription{}, map[UserKey][]*Subscription{}
	for _, t := range x.Transactions {
		switch {
		case t.isRegEvent(sipmsg.Subscribe) && RoleOf(t.To) == SCSCF && t.Final.IsSuccess() && len(t.Branches) == 0:
			k := key{t.To, t.CallID, t.FromTag()}
			if dialogs[k] == nil {
				user := UserKey{t.To, t.Address("To").URI.Bare()}
				dialogs[k] = &Subscription{ended: Never}
				all, byIdentity[user] = append(all, dialogs[k]), append(byIdentity[user], dialogs[k])
			}
			dialogs[k].Subscribes = append(dialogs[k].Subscribes, t)
		case t.Method == sipmsg.Notify:
			s := dialogs[key{t.From, t.CallID, t.ToTag}]
			if s == nil {
				continue
			}
			if s.Notifies = append(s.Notifies, t); t.EndsSubscription() {
				s.ended = min(s.ended, t.At)
			} else if t.Final.IsFailure() {
				s.ended = min(s.ended, t.Final.At)
			}
		}
	}
	return all, byIdentity
}
