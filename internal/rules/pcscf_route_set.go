package rules

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// keepsRouteSet reports a response that opens a dialog, and lets the caller go
// round a P-CSCF that had recorded its route. One that hides topology may remove
// Record-Route, but only with a Contact of its own (RFC 3261 12.1.2, 16.7).
func keepsRouteSet(j *judge, t *transaction) {
	if RoleOf(t.To) != PCSCF || !t.isInitial() || !j.Complete {
		return
	}
	isPCSCF := func(u sipmsg.URI) bool { named, _ := j.nodeIn(u); return named == t.To }
	mayBePCSCF := func(u sipmsg.URI) bool { named, _ := j.nodeIn(u); return named == t.To || named == "" }
	for _, r := range t.responses {
		in := r.source
		if in == nil || r.Status == 100 || r.isFailure() || r.toTag == "" || !slices.ContainsFunc(in.uris("Record-Route"), isPCSCF) {
			continue
		}
		if r.address("Contact").URI.Equal(in.address("Contact").URI) && !slices.ContainsFunc(r.uris("Record-Route"), mayBePCSCF) {
			j.against(t.To, in, r).breach("the P-CSCF must stay in the dialog, and the %s to %s has the callee's Contact and Record-Route %s", r.name(), r.To, r.shown("Record-Route"))
		}
	}
}
