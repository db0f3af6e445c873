package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

var ueRegistrationExpiryRules = []Rule{{
	ID:        "ue.registration-expiry",
	Clause:    "TS 24.229 B.2.2.6.1, L.2.2.6.1",
	Statement: "The UE gives up the emergency bearer once its emergency registration has run out.",
	check:     releasesBearer,
}}

func releasesBearer(j *judge) {
	for _, d := range j.Dials {
		s := last(d.Steps)
		if d.Next != nil || s == nil || s.Bearer.Request == nil || s.IsInvite() && len(j.AnswersUp(s.Tx)) > 0 ||
			d.EventAfter(s.Bearer.Request.At, index.Never, ims.EventReleaseBearer) != nil {
			continue
		}
		emergency := slices.DeleteFunc(slices.Clone(j.RegistrationsOf[d.UE]), func(r *index.Registration) bool { return !r.Emergency })
		if r := last(emergency); r != nil && r.Final.WasHeard() && r.At > s.Bearer.Request.At && j.End.Sub(r.Expiry) > index.Moment && !j.isDead(d.UE) {
			j.against(d.UE, r.Final, s.Bearer.Request).departure("the emergency registration ran out after %s, and the UE kept the emergency bearer", r.Lifetime())
		}
	}
}
