package rules

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// networkNamed returns the first network that is named by the domain of one of the URIs, or "".
func networkNamed(uris ...[]sipmsg.URI) ims.PLMN {
	for _, u := range slices.Concat(uris...) {
		if plmn := ims.PLMNOfDomain(u.Host); plmn != "" {
			return plmn
		}
	}
	return ""
}

// identityNetwork returns the network in the domain of the user's first SIP identity, or "".
func (c *call) identityNetwork() ims.PLMN {
	var identities []sipmsg.URI
	switch {
	case c.isRegistered():
		identities = slices.Concat(c.reg.identities, c.reg.uris("To"))
	case c.standing == uncertain:
		identities = slices.Concat(c.uris("P-Preferred-Identity"), c.uris("From"))
	}
	if i := slices.IndexFunc(identities, sipmsg.URI.IsSIP); i >= 0 {
		return ims.PLMNOfDomain(identities[i].Host)
	}
	return ""
}

var imsiInName = regexp.MustCompile(`^(\d{3})(\d{3})\d{8,9}(@|$)`)

// registeredNetwork returns the network at which the user registered, or "". The domain of a
// public identity may be the operator's own, but a REGISTER seldom hides the IMSI (TS 23.003 13).
func (c *call) registeredNetwork() ims.PLMN {
	if !c.isRegistered() {
		return ""
	}
	private := c.reg.auth("Authorization", "username")
	if plmn := networkNamed(sipmsg.URIs([]string{c.reg.URI, "sip:" + private}), c.reg.uris("To")); plmn != "" {
		return plmn
	}
	imsi := imsiInName.FindStringSubmatch(private)
	if imsi == nil {
		return networkNamed(c.reg.identities)
	}
	// An IMSI does not say how long its MNC is.
	for _, plmn := range []ims.PLMN{c.policy.PLMN, c.place.PLMN} {
		if plmn != "" && strings.HasPrefix(private, plmn.MCC()+plmn.MNC()) {
			return ims.PLMNOfDomain(plmn.Domain())
		}
	}
	return ims.PLMN(imsi[1] + "-" + imsi[2])
}

// homeNetwork returns the user's network, with a three-digit MNC, or "".
func (c *call) homeNetwork() ims.PLMN {
	if plmn := c.identityNetwork(); plmn != "" {
		return plmn
	}
	return c.registeredNetwork()
}

// mayBeOwnRoamer reports a user in a cell of another network than the P-CSCF's, whom it may
// take for its own although nothing proves it: no name tells the user's network, or two disagree.
func (c *call) mayBeOwnRoamer() bool {
	own := c.policy.PLMN
	if !c.isRegistered() || own == "" || c.place.PLMN == "" || c.place.PLMN == own || c.home.Domain() == own.Domain() {
		return false
	}
	registeredIn := c.registeredNetwork()
	return registeredIn == "" || registeredIn.Domain() == own.Domain()
}
