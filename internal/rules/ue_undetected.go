package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

var ueUndetectedRules = []Rule{{
	ID:        "ue.undetected",
	Clause:    "TS 24.229 5.1.6.10",
	Statement: "A UE that learns from a 1xx or 200 that its call is an emergency sends the position that it knows in an UPDATE. In any other ordinary call it keeps its position to itself.",
	check:     eachInvite(locatesUndetected),
}}

// locatesUndetected needs the UE's settings: no trace shows that a UE knows its position.
func locatesUndetected(j *judge, s *index.Step) {
	p := j.settings[s.Dial]
	if p == nil || p.Position == nil || s.IsSOS() {
		return
	}
	reveals := func(r *index.Message) bool {
		return r.Status < 300 && r.Status != 199 && r.ToTag != "" && r.WasHeard() && slices.ContainsFunc(r.URIs("P-Asserted-Identity"), func(u sipmsg.URI) bool {
			_, sos := ims.ParseSOS(u.String())
			emergency, _ := p.recognises(u.Number())
			return sos || u.Number() != "" && emergency
		})
	}
	locates := func(m *index.Message) bool {
		return m.From == s.Dial.UE && m.Method == sipmsg.Update && m.IsRequest() && m.Get("Geolocation") != "" && m.Part(ims.TypePIDF) != nil && !m.Injected
	}
	revealed := first(s.Tx.Responses, reveals)
	if revealed == nil {
		if update := j.FirstThatFollows(s.Tx, locates); update != nil {
			j.against(s.Dial.UE, s.Message, update).departure("nothing has shown the call to %s to be an emergency, and the UE sent its position", s.URI)
		}
		return
	}
	hungUp := s.Dial.HangUp.Position() < revealed.Heard || s.Sequel().Position() < revealed.Heard
	if !hungUp && j.Within(revealed, locates) == nil {
		j.against(s.Dial.UE, s.Message, revealed).omission("the %s has shown the call to be an emergency, and the UE sent no UPDATE with its position", revealed.Name())
	}
}
