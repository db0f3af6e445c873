package rules

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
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
	case c.IsRegistered():
		identities = slices.Concat(c.Reg.Identities, c.Reg.URIs("To"))
	case c.RegState == index.Uncertain:
		identities = slices.Concat(c.URIs("P-Preferred-Identity"), c.URIs("From"))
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
	if !c.IsRegistered() {
		return ""
	}
	private := c.Reg.Auth("Authorization", "username")
	if plmn := networkNamed(sipmsg.URIs([]string{c.Reg.URI, "sip:" + private}), c.Reg.URIs("To")); plmn != "" {
		return plmn
	}
	imsi := imsiInName.FindStringSubmatch(private)
	if imsi == nil {
		return networkNamed(c.Reg.Identities)
	}
	// An IMSI does not say how long its MNC is.
	for _, plmn := range []ims.PLMN{c.policy.PLMN, c.Place.PLMN} {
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
	if !c.IsRegistered() || own == "" || c.Place.PLMN == "" || c.Place.PLMN == own || c.home.Domain() == own.Domain() {
		return false
	}
	registeredIn := c.registeredNetwork()
	return registeredIn == "" || registeredIn.Domain() == own.Domain()
}

// roamsFromHere reports whether the user is away from home and this may be the
// home network's P-CSCF, and whether that is established.
func (c *call) roamsFromHere() (roaming, known bool) {
	if c.mayBeOwnRoamer() {
		return true, false
	}
	if c.home == "" || c.Place.PLMN == "" {
		return false, true
	}
	own := c.network()
	if c.Place.PLMN.Domain() == c.home.Domain() {
		// MNC 01 and MNC 001 share a domain name, so the P-CSCF may take either view.
		return c.policy.PLMN.Domain() == c.home.Domain() && c.policy.PLMN != c.Place.PLMN, false
	}
	return own == "" || own.Domain() == c.home.Domain(), own != ""
}

var plmnInName = regexp.MustCompile(`(?i)mnc(\d{3})\.mcc(\d{3})`)

// network returns the network in which a roamer's P-CSCF stands, or "".
func (c *call) network() ims.PLMN {
	if c.policy.PLMN != "" {
		return c.policy.PLMN
	}
	// What the P-CSCF calls itself is the best evidence.
	var names []string
	direct := false
	if c.IsRegistered() {
		path, _ := c.Reg.Path()
		names = append(names, path.Host)
		for _, b := range c.Reg.Branches {
			names = append(names, b.Get("P-Visited-Network-ID"))
			direct = RoleOf(b.To) == SCSCF && b.Get("P-Visited-Network-ID") == "" && len(c.Reg.Final.Values("Path")) <= 1
		}
	}
	for _, b := range c.Branches {
		names = append(names, b.Address("Record-Route").URI.Host, b.Get("P-Visited-Network-ID"))
	}
	if m := plmnInName.FindStringSubmatch(strings.Join(names, " ")); m != nil {
		return ims.PLMN(m[2] + "-" + m[1])
	}
	ordinary := c.RegState == index.Registered || c.RegState == index.Uncertain && !c.isURN
	switch {
	case strings.HasPrefix(string(c.To), "v"), c.Place.PLMN == ims.HomePLMN:
		return c.Place.PLMN
	case ordinary && (direct || c.home.Domain() == ims.HomePLMN.Domain()):
		// A visited P-CSCF names its network and reaches the S-CSCF across a
		// border. And in the test network, the lab plan says where it stands.
		return c.home
	}
	return ""
}
