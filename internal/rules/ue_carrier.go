package rules

import (
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var ueCarrierRules = []Rule{{
	ID:        "ue.carrier",
	Clause:    "TS 24.229 5.1.3.1",
	Statement: "A carrier that the user dialled is named in the cic parameter of the Request-URI, at home and abroad alike.",
	check:     eachInvite(namesCarrier),
}}

func namesCarrier(j *judge, s *index.Step) {
	d := s.Dial
	if j.settings[d] == nil || s.IsSOS() {
		return
	}
	u := sipmsg.ParseURI(s.URI)
	if u.IsSIP() {
		u = sipmsg.ParseURI("tel:" + u.User)
	}
	want, matched := "", 0
	for prefix, code := range j.settings[d].Carriers {
		if strings.HasPrefix(d.Dialled, prefix) && len(prefix) > matched {
			want, matched = code, len(prefix)
		}
	}
	if got := u.Params.Get("cic"); got != want {
		j.against(d.UE, d.Start, s.Message).breach("the carrier in %q is %q, and the cic parameter of %s is %q", d.Dialled, want, s.URI, got)
	}
}
