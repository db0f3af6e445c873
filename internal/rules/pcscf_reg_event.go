package rules

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/rules/index"
)

var pcscfRegEventRules = []Rule{{
	ID:        "pcscf.reg-event",
	Clause:    "policy",
	Policy:    true,
	Statement: "A P-CSCF that subscribes to a user's registration state does so for longer than the registration lasts, and forgets a user whom the network de-registers.",
	check:     all(ifRegistering(subscribesAsSet), eachCall(forgetsRevoked)),
}}

// subscribesAsSet binds a P-CSCF that is known to subscribe.
func subscribesAsSet(j *judge) {
	type user struct{ pcscf, identity string }
	longest := map[user]*index.Transaction{} // the subscription that ends last
	end := func(t *index.Transaction) time.Time { life, _ := t.Expires(); return t.Time.Add(life) }
	for _, t := range j.Transactions {
		if !t.IsOwnSubscription() {
			continue
		}
		if u := (user{string(t.From), t.Address("To").URI.Bare()}); longest[u] == nil || end(t).After(end(longest[u])) {
			longest[u] = t
		}
	}
	for _, r := range j.Registrations {
		if !j.Policies[r.To].RegEvent || r.Emergency || r.Removed || r.IsInjected() {
			continue
		}
		var subscription *index.Transaction
		for _, identity := range append(r.URIs("To"), r.Identities...) {
			if t := longest[user{string(r.To), identity.Bare()}]; t != nil && (subscription == nil || end(t).After(end(subscription))) {
				subscription = t
			}
		}
		if subscription == nil {
			j.against(r.To, r.Final).omission("the P-CSCF is to subscribe to the state of %s, and it sent no SUBSCRIBE", r.Address("To").URI)
		} else if _, given := subscription.Expires(); given && end(subscription).Before(r.Expiry) {
			j.against(r.To, subscription.Message, r.Final).breach(
				"a subscription should outlast the registration of %v, and Expires is %s", r.Lifetime(), subscription.Get("Expires"))
		}
	}
}

func forgetsRevoked(j *judge, c *call) {
	r := j.Latest(c.Message, false)
	if r == nil || j.Latest(c.Message, true).IsLiveAt(c.Time) {
		return
	}
	// Only a NOTIFY that the P-CSCF took for itself binds it: it need not read the UE's.
	told := first(r.Revocations, func(t *index.Transaction) bool {
		return t.To == c.To && len(t.Branches) == 0 && !t.Unlinked() && t.Final.IsSuccess() && t.Final.At < c.At && !t.IsInjected()
	})
	if told == nil {
		return
	}
	for _, b := range c.Branches {
		if RoleOf(b.To) != SCSCF && !slices.ContainsFunc(b.URIs("P-Asserted-Identity"), r.Owns) {
			continue
		}
		report := j.against(c.To, c.Message, told.Message, b.Message)
		if j.Complete {
			report.breach("the network had de-registered the user, and %s still went to %s as a registered user's request", c.URI, b.To)
		} else {
			report.unknown("%s went to %s after the network had de-registered the user, who may have registered again", c.URI, b.To)
		}
	}
}
