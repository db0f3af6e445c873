package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	subscribes = "\npcscf -> scscf : SUBSCRIBE " + sipID + " | own | From: <sip:{pcscf}>;tag=watcher | Call-ID: watch | Event: reg | Expires: 1200\n" +
		"scscf -> pcscf : 200 SUBSCRIBE | Expires: 1200\n"
	deregisters = "\nue -> pcscf : REGISTER sip:" + domain + " | To: <" + tempID + "> | Contact: <sip:{ue}> | Expires: 0" + proof +
		forwardsRegister + "scscf -> pcscf -> ue : 200 REGISTER | Contact: <sip:{ue}>;expires=0\n"
	vector = " | P-Charging-Vector: icid-value=1"
	leak   = " | P-Charging-Function-Addresses: ccf=192.0.2.9"

	oddURN = police + ";phone-context=" + domain + "@" + domain + ";user=phone"
)

func notifies(version int, state, event string) string {
	subscription := map[string]string{"active": "active;expires=1200", "terminated": "terminated;reason=noresource"}[state]
	return fmt.Sprintf("\nscscf -> pcscf : NOTIFY sip:{pcscf} | own | From: <%[1]s>;tag=scscf | To: <sip:{pcscf}>;tag=watcher | Call-ID: watch"+
		" | CSeq: 1%[2]d NOTIFY | Event: reg | Subscription-State: %[5]s | Content-Type: application/reginfo+xml"+
		` | body: <reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="%[2]d" state="full"><registration aor="%[1]s" id="a" state="%[3]s">`+
		`<contact id="b" state="%[3]s" event="%[4]s"><uri> sip:{ue} </uri></contact></registration></reginfo>`+
		"\npcscf -> scscf : 200 NOTIFY\n", sipID, version, state, event, subscription)
}

var (
	firstNotify = notifies(0, "active", "registered")
	watched     = registered + subscribes + firstNotify
	revoked     = watched + notifies(1, "terminated", "deactivated")
	charged     = strings.NewReplacer(forwardsRegister, strings.TrimSuffix(forwardsRegister, "\n")+vector+"\n", toECSCF1, toECSCF1+vector)
	ownDomain   = strings.NewReplacer(sipID, "sip:+15550100001@ims.operator.example", alias, "sip:alias@ims.operator.example")
)

func subscribing(l *lab) { l.policy.RegEvent = true }

var neighbourExamples = []example{
	{"a subscription begins", subscribing, watched, []fault{
		{"pcscf.reg-event", "pcscf", subscribes + firstNotify, "", "sent no SUBSCRIBE"},
		{"pcscf.reg-event", "pcscf", "reg | Expires: 1200", "reg | Expires: 300", "should outlast"},
		{"scscf.reg-event", "scscf", firstNotify, "", "no NOTIFY followed"},
		{"scscf.reg-event", "scscf", "SUBSCRIBE | Expires: 1200", "SUBSCRIBE | Expires: 1201", "no longer than was asked"},
		{"scscf.reg-event", "scscf", " | Subscription-State: active;expires=1200", "", "Subscription-State"},
		{"scscf.reg-event", "scscf", "</reginfo>", "", "none that can be read"},
		{"scscf.reg-event", "scscf", `version="0"`, `version="1"`, "0 is due"},
	}},
	{"a watched user refreshes", nil, watched + registered + notifies(1, "active", "refreshed"), []fault{
		{"scscf.reg-event", "scscf", notifies(1, "active", "refreshed"), "", "active, and no NOTIFY"},
	}},
	{"a watched user de-registers", nil, watched + deregisters + notifies(1, "terminated", "unregistered"), []fault{
		{"scscf.reg-event", "scscf", notifies(1, "terminated", "unregistered"), notifies(1, "active", "registered"), "terminated, and no NOTIFY"},
		{"scscf.reg-event", "scscf", " | Contact: <sip:{ue}>;expires=0", "", "expires=0"},
	}},
	{"a watched binding expires", nil, watched + "wait 600s" + notifies(1, "terminated", "expired") + "wait 9s" + invites("ue", "tel:1100") + tellsUE("403"), []fault{
		{"scscf.reg-event", "scscf", notifies(1, "terminated", "expired"), "\n", "expired, and no NOTIFY"},
	}},
	{"the network de-registers a user", subscribing, revoked + invites("ue", "tel:1100") + tellsUE("403"), []fault{
		{"pcscf.reg-event", "pcscf", tellsUE("403"), toSCSCF, "had de-registered the user"},
	}},
	{"a de-registered user registers again", nil, revoked + registered + invites("ue", "tel:1100") + toSCSCF, nil},
	{"a P-CSCF charges", func(l *lab) { l.policy.Charging = true }, charged.Replace(dialled110 + served110), []fault{
		{"pcscf.headers", "pcscf", " | Require: path", "", "without Require: path"},
		{"pcscf.headers", "pcscf", " | P-Visited-Network-ID: lab", "", "without P-Visited-Network-ID"},
		{"pcscf.headers", "pcscf", "lab" + vector, "lab | P-Charging-Vector: orig-ioi=lab", "REGISTER went to scscf without a P-Charging-Vector"},
		{"pcscf.headers", "pcscf", vector, "", "emergency request went to ecscf1 without"},
		{"pcscf.headers", "pcscf", "ue : 180", "ue : 180" + leak, "P-Charging-Function-Addresses reached ue"},
	}},
	{"a roamer under the operator's own domain", nil, ownDomain.Replace(roamer), []fault{
		{"pcscf.roaming-380", "pcscf", rejected110, ownDomain.Replace(served110), "roaming in 999-70"},
	}},
	{"a roamer whose registration names no network", nil, strings.ReplaceAll(roamer, domain, "ims.operator.example"), []fault{
		{"pcscf.roaming-380", "pcscf", rejected110, strings.ReplaceAll(served110, domain, "ims.operator.example"), "roaming in 999-70"},
	}},
	{"a URN with a host after it", nil, registered + invites("ue", oddURN) + served110, []fault{
		{"pcscf.detect", "pcscf", served110, toSCSCF, "means " + police},
		{"pcscf.detect", "pcscf", served110, tellsUE("403"), "drew 403"},
		{"pcscf.urn", "pcscf", "INVITE " + police + " ", "INVITE " + sos + " ", "stands for " + police},
	}},
	{"a number becomes a plain URN", nil, dialled110 + served110, []fault{
		{"pcscf.urn", "pcscf", "INVITE " + police, "INVITE " + police + "@" + domain, "must be addressed to an sos URN"},
	}},
}

func TestAnOutsidePCSCFIsOnlyWarned(t *testing.T) {
	for script, want := range map[string]rules.ID{
		registered: "pcscf.headers",
		charged.Replace(revoked) + invites("ue", "tel:1100") + toSCSCF:       "pcscf.reg-event",
		charged.Replace(registered) + invites("ue", oddURN) + toSCSCF:        "pcscf.detect",
		charged.Replace(registered) + invites("ue", oddURN) + tellsUE("404"): "pcscf.detect",
	} {
		given := example{}.givens()
		given.Own = slices.DeleteFunc(given.Own, func(n flow.Node) bool { return n == "pcscf" })
		trace := play(script)
		findings := rules.Check(trace, given)
		if len(findings) == 0 || slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.Rule != want || f.Severity != rules.Warning }) {
			t.Errorf("want only warnings of %s:%s", want, show(trace, findings))
		}
	}
}

func TestACaptureCannotProveANotifyMissing(t *testing.T) {
	trace := play(charged.Replace(registered) + subscribes)
	findings := rules.Check(trace, rules.Given{})
	if len(findings) != 1 || findings[0].Rule != "scscf.reg-event" || findings[0].Severity != rules.Unknown {
		t.Error(show(trace, findings))
	}
}
