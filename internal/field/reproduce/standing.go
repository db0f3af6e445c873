package reproduce

import (
	"slices"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

// findStanding works out which registration a request makes or goes over.
func (d *draft) findStanding(r *request) {
	if r.isRegister() {
		contact := r.address("Contact")
		if r.standing = registered; contact.URI.Params.Has("sos") || contact.Params.Has("sos") {
			r.standing = emergencyRegistered
		}
		return
	}
	// The registration from the same port, or else from the same host, or else the last.
	closeness := -1
	for _, earlier := range d.requests {
		if earlier.phone != r.phone || !earlier.isRegister() || earlier.To != r.To || !earlier.grantedBefore(r) {
			continue
		}
		if c := closenessOf(earlier, r); c >= closeness {
			r.registration, closeness = earlier, c
		}
	}
	_, sos := ims.ParseSOS(r.URI)
	switch {
	case r.isCallBack():
	case isAnonymous(r.address("From").URI) && closeness < samePort:
		r.registration = nil
	case r.registration != nil:
		r.standing = r.registration.standing
	case r.status() == 403 && len(r.branches) == 0, d.forwardedAsStranger(r):
	case d.outranRegistration(r):
		d.assume("The phone was not yet registered in frame %d: its registration was still under way.", r.Frames[0])
	case sos && r.status() != 380:
		r.standing = emergencyRegistered
	default:
		r.standing = registered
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

// outranRegistration reports a request that was sent while its phone was
// registering. If the P-CSCF vouched for the caller, that was only a refresh.
func (d *draft) outranRegistration(r *request) bool {
	if len(r.branches) > 0 && r.branches[0].Get("P-Asserted-Identity") != "" && !d.broke("pcscf.identity", "pcscf.anonymous") {
		return false
	}
	return slices.ContainsFunc(d.requests, func(earlier *request) bool {
		return earlier.phone == r.phone && earlier.isRegister() && !earlier.ends() && earlier.To == r.To &&
			closenessOf(earlier, r) >= sameHost && earlier.underWayAt(r)
	})
}

func (d *draft) forwardedAsStranger(r *request) bool {
	return len(r.branches) > 0 && rules.RoleOf(r.branches[0].To) == rules.ECSCF &&
		r.branches[0].Get("P-Asserted-Identity") == "" && !d.broke("pcscf.identity")
}
