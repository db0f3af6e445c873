package pcscf

import (
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

var imsiForm = regexp.MustCompile(`^\d{14,15}$`)

// registeredIn returns the network at which a REGISTER registers its user: the one that its
// domain or its private identity names. A user of whom neither tells has come to this
// network's S-CSCF under the operator's own names, and so is this network's.
func (c Config) registeredIn(register *sip.Request) ims.PLMN {
	var private string
	if credentials, err := aka.ParseCredentials(stack.Get(register, "Authorization")); err == nil {
		private = credentials.Username
	} else if c.NoRoamingInterface { // a REGISTER for GIBA has the IMSI in To alone
		private = stack.Address(register, "To").URI.User
	}
	if plmn := networkOf([]sipmsg.URI{stack.URI(register), stack.Address(register, "To").URI, sipmsg.ParseURI("sip:" + private)}); plmn != "" {
		return plmn
	}
	if imsi, _, _ := strings.Cut(private, "@"); imsiForm.MatchString(imsi) {
		return c.networkOfIMSI(imsi)
	}
	return c.PLMN
}

// networkOf returns the first network that a domain of the URIs names (TS 23.003 13.2), or "".
func networkOf(uris []sipmsg.URI) ims.PLMN {
	if i := slices.IndexFunc(uris, func(u sipmsg.URI) bool { return ims.PLMNOfDomain(u.Host) != "" }); i >= 0 {
		return ims.PLMNOfDomain(uris[i].Host)
	}
	return ""
}

// threeDigitMNCs are the countries in which an MNC usually has three digits.
var threeDigitMNCs = strings.Fields("302 310 311 312 313 314 315 316 334 338 342 344 346 348 352 354 356 358 360 365 366 376 405 708 722 732 750")

// networkOfIMSI returns a subscriber's network. An IMSI does not say how long its MNC is.
func (c Config) networkOfIMSI(imsi string) ims.PLMN {
	short, long := ims.PLMN(imsi[:3]+"-"+imsi[3:5]), ims.PLMN(imsi[:3]+"-"+imsi[3:6])
	for _, plmn := range []ims.PLMN{long, short} {
		if _, partner := c.Partners[plmn]; partner || plmn == c.PLMN {
			return plmn
		}
	}
	if slices.Contains(threeDigitMNCs, long.MCC()) {
		return long
	}
	return short
}
