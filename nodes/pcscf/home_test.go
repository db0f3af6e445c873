package pcscf

import (
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

func TestARegistrationNamesTheUsersNetwork(t *testing.T) {
	const operator, partner = "voice.example", "ims.mnc002.mcc002.3gppnetwork.org"
	for _, c := range []struct {
		domain, private string
		want            ims.PLMN
	}{
		{partner, "dana@" + operator, "002-002"},
		{operator, "dana@" + partner, "002-002"},
		{operator, "002020000000001@" + operator, "002-02"},
		{operator, "001010000000001@" + operator, "001-01"},
		{operator, "dana", "001-01"},
	} {
		for _, username := range []string{`username=`, `UserName = `} {
			req := stack.NewRequest(sip.REGISTER, "sip:"+c.domain, "<sip:dana@"+c.domain+">;tag=1", "<sip:dana@"+c.domain+">", "1", 1)
			stack.Add(req, "Authorization", `Digest `+username+`"`+c.private+`", realm="x", uri="sip:x", nonce="", response=""`)
			if got := Default().registeredIn(req); got != c.want {
				t.Errorf("%s%s at %s: got %q, want %q", username, c.private, c.domain, got, c.want)
			}
		}
	}
}
