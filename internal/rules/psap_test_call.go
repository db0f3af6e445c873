package rules

import (
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var psapTestCallRules = []Rule{{
	ID:        "psap.test-call",
	Clause:    "RFC 6881 15",
	Statement: "A call to urn:service:test.sos never becomes an emergency call. A PSAP answers it as a test, by itself, with 200, 404 or 486.",
	check:     eachTransaction(staysATest),
}}

func staysATest(j *judge, t *index.Transaction) {
	if t.Method != sipmsg.Invite || !t.IsInitial() {
		return
	}
	if _, isTest := ims.ParseTest(t.URI); !isTest {
		return
	}
	if listed(j.Policies[t.To].Numbers, t.URI) != nil {
		return // the operator wants it so
	}
	for _, b := range t.Branches {
		if b.SOS() != "" {
			j.against(t.To, t.Message, b.Message).labBreach("a test call must not become an emergency call, and %s went to %s as %s", t.URI, b.To, b.URI)
		}
	}
	if RoleOf(t.To) != PSAP || t.IsInjected() || t.IsCancelled() {
		return
	}
	if t.Final != nil && !t.Final.HasStatus(200, 404, 486, 488) && !t.RefusedForForm() {
		j.against(t.To, t.Message, t.Final).departure("a PSAP should answer a test call with 200, 404 or 486, and it sent %d", t.Final.Status)
	}
	if t.IsProceeding() {
		j.against(t.To, t.Message).ownOmission("a PSAP should answer a test call by itself, and it left %s ringing", t.URI)
	}
}
