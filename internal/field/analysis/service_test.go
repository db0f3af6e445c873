package analysis

import (
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

func TestMisspeltServiceIsRefused(t *testing.T) {
	for typed, meant := range map[string]string{
		"polcie": "police", "sos.Polce": "police", "fier": "fire", "ambulanz": "ambulance",
		"polcie.traffic": "police.traffic", "ecall.manul": "ecall.manual",
	} {
		_, err := Operator{Numbers: []string{"110=" + typed}}.Policy()
		if err == nil || !strings.Contains(err.Error(), "did you mean "+meant+"?") || !strings.Contains(err.Error(), "full URN") {
			t.Errorf("%s: got %v, want a hint at %s and the full URN", typed, err, meant)
		}
	}
}

func TestOtherServicesAreTakenAsTyped(t *testing.T) {
	for typed, want := range map[string]ims.Service{
		"poison": ".poison", "sos.gas": ".gas", "mine": ".mine", "coastguard": ".coastguard", "police.traffic": ".police.traffic",
		"ecall": ".ecall", "country-specific.de.110": ".country-specific.de.110", "urn:service:sos.polcie": ".polcie",
	} {
		policy, err := Operator{Numbers: []string{"110=" + typed}}.Policy()
		if err != nil || policy.Numbers["110"] != ims.SOS+want {
			t.Errorf("%s: got %+v, %v", typed, policy, err)
		}
	}
}
