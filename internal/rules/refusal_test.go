package rules

import (
	"testing"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

func TestRefusal(t *testing.T) {
	const own, abroad = ims.HomePLMN, ims.VisitedPLMN
	for name, c := range map[string]struct {
		policy      Policy
		state       index.RegState
		home, place ims.PLMN
		want        int
	}{
		"at home":               {Policy{Local: "forward"}, index.Registered, own, own, 0},
		"local policy":          {Policy{Local: "reject"}, index.Registered, own, own, 380},
		"emergency registered":  {Policy{Local: "reject"}, index.EmergencyRegistered, own, own, 0},
		"own roamer":            {Policy{}, index.Registered, own, abroad, 380},
		"visitor":               {Policy{}, index.Registered, abroad, own, 0},
		"visitor elsewhere":     {Policy{}, index.Registered, abroad, "001-02", 0},
		"unregistered abroad":   {Policy{}, index.Unregistered, own, abroad, 0},
		"anonymous":             {Policy{Anonymous: "reject"}, index.Unregistered, own, own, 403},
		"anonymous, and barred": {Policy{Anonymous: "reject", Support: "barred"}, index.Unregistered, own, own, 380},
		"a number for URN only": {Policy{Support: "urn-only"}, index.Registered, own, own, 380},
	} {
		c.policy.PLMN = own
		request := EmergencyRequest{URI: "tel:112", Service: ims.SOS, RegState: c.state, Home: c.home, Place: ims.Access{PLMN: c.place}}
		if got := c.policy.Refusal(request); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}
