package rules_test

import (
	"testing"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	ordinaryToCore = "\npcscf -> scscf : INVITE" + stays + asserted + "\n"
	assertsSOS     = " | P-Asserted-Identity: <tel:112>"
	sendsPosition  = "\nue -> pcscf -> scscf : UPDATE | Geolocation: <cid:here> | Content-Type: application/pidf+xml | body: <presence/>\nscscf -> pcscf -> ue : 200 UPDATE"
	calleeIsBusy   = "\nscscf -> pcscf : 486\npcscf -> scscf : ACK"
)

var undetectedExamples = []example{
	{"a 180 that reveals an emergency", func(l *lab) { l.ue.Position = &ims.Position{Latitude: 48.2, Longitude: 16.37} },
		registered + dials("5550199") + invites("ue", "tel:5550199") + ordinaryToCore + "scscf -> pcscf -> ue : 180" + assertsSOS + sendsPosition + calleeIsBusy + tellsUE("486") + failed,
		[]fault{
			{"ue.undetected", "ue", sendsPosition, "", "sent no UPDATE"},
			{"ue.undetected", "ue", assertsSOS, "", "the UE sent its position"},
		}},
	{"a test call", nil, "scscf -> psap : INVITE urn:service:test.sos.fire | injected\npsap -> scscf : 404\nscscf -> psap : ACK", []fault{
		{"psap.test-call", "psap", "404", "603", "it sent 603"},
	}},
	{"a test call through the P-CSCF", nil, registered + invites("ue", "urn:service:test.sos") + ordinaryToCore + calleeIsBusy + tellsUE("486"), []fault{
		{"psap.test-call", "pcscf", "scscf : INVITE", "scscf : INVITE urn:service:sos", "must not become an emergency call"},
	}},
}

func TestATestCallMayGoToAnECSCF(t *testing.T) {
	const test = "urn:service:test.sos"
	listed := &rules.Given{Policies: map[flow.Node]rules.Policy{"pcscf": {Numbers: map[string]ims.Service{test: ims.SOS}}}}
	judgeCaptures(t, []captureCase{
		{"with its URN", registered + invites("ue", test) + forwards(test), "pcscf.urn", "", nil},
		{"not in the place of an emergency", registered + invites("ue", "tel:112") + forwards(test), "pcscf.urn", "violation", nil},
		{"not with its URN if that is listed", registered + invites("ue", test) + forwards(test), "pcscf.urn", "violation", listed},
		{"as an emergency if it is listed, in any case", registered + invites("ue", "urn:service:TEST.sos") + forwards(sos), "psap.test-call", "", listed},
	})
}
