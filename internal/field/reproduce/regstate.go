package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

// findRegState works out which registration a request makes or goes over.
func (d *draft) findRegState(r *request) {
	if r.isRegister() {
		contact := r.Address("Contact")
		if r.regState = index.Registered; contact.URI.Params.Has("sos") || contact.Params.Has("sos") {
			r.regState = index.EmergencyRegistered
		}
		return
	}
	// The registration from the same port, or else from the same host, or else the last.
	closeness := -1
	for _, earlier := range d.requests {
		if earlier.ue != r.ue || !earlier.isRegister() || earlier.To != r.To || !earlier.grantedBefore(r) {
			continue
		}
		if c := closenessOf(earlier, r); c >= closeness {
			r.registration, closeness = earlier, c
		}
	}
	_, sos := ims.FindSOS(r.URI)
	switch {
	case r.isCallBack():
	case isAnonymous(r.Address("From").URI) && closeness < samePort:
		r.registration = nil
	case r.registration != nil:
		r.regState = r.registration.regState
	case r.status() == 403 && len(r.branches) == 0, d.forwardedAsUnregistered(r):
	case d.sentWhileRegistering(r):
		d.assume("The UE was not yet registered in frame %d: its registration was still under way.", r.Frames[0])
	case sos && r.status() != 380:
		r.regState = index.EmergencyRegistered
	default:
		r.regState = index.Registered
	}
}

const (
	elsewhere = iota
	sameHost
	samePort
)

func closenessOf(a, b *request) int {
	switch {
	case a.Src == b.Src:
		return samePort
	case a.Src.Addr() == b.Src.Addr():
		return sameHost
	}
	return elsewhere
}

// sentWhileRegistering reports a request that was sent while its UE was
// registering. If the P-CSCF vouched for the caller, that was only a refresh.
func (d *draft) sentWhileRegistering(r *request) bool {
	if len(r.branches) > 0 && r.branches[0].Get("P-Asserted-Identity") != "" && !d.broke("pcscf.identity", "pcscf.anonymous") {
		return false
	}
	return slices.ContainsFunc(d.requests, func(earlier *request) bool {
		return earlier.ue == r.ue && earlier.isRegister() && !earlier.ends() && earlier.To == r.To &&
			closenessOf(earlier, r) >= sameHost && earlier.underWayAt(r)
	})
}

func (d *draft) forwardedAsUnregistered(r *request) bool {
	return len(r.branches) > 0 && rules.RoleOf(r.branches[0].To) == rules.ECSCF &&
		r.branches[0].Get("P-Asserted-Identity") == "" && !d.broke("pcscf.identity")
}
