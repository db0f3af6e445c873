package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

// duty is what a P-CSCF owes an emergency request. The zero value leaves it free.
type duty struct {
	rule    ID
	forward bool
	because string
}

// dutyOwed follows 5.2.10.5, and then step 0A of 5.2.10.4.
func (c *call) dutyOwed() duty {
	unserved, arguable := c.unserved()
	roaming, known := c.roamsFromHere()
	barred := c.standing == unregistered && c.policy.Anonymous == "reject"
	switch {
	case barred && (unserved == "" || !c.final.hasStatus(380)):
		return duty{rule: "pcscf.anonymous", because: "the operator refuses callers who are not registered"}
	case unserved != "":
		return duty{rule: "pcscf.unsupported", because: unserved}
	case roaming && known && !c.lapsing:
		return duty{rule: "pcscf.roaming-380", because: fmt.Sprintf("the user is roaming in %s and the P-CSCF is in the home network", c.place.PLMN)}
	case c.standing == registered && c.policy.Local == "reject":
		return duty{rule: "pcscf.local-policy", because: "the operator's policy is to reject"}
	case arguable || roaming:
	case c.standing == registered && c.policy.Local == "forward":
		return duty{"pcscf.local-policy", true, "the operator's policy is to forward"}
	case c.standing == emergencyRegistered && c.policy.Support != "":
		return duty{"pcscf.emergency-registered", true, "it came over an emergency registration"}
	case c.standing == unregistered && c.policy.Anonymous == "forward" && (c.place.PLMN == "" || c.place.PLMN == c.policy.PLMN):
		return duty{"pcscf.anonymous", true, "the operator serves callers who are not registered"}
	}
	return duty{}
}

// unserved returns why the network does not take the session. It is arguable
// where the policy can be read both ways.
func (c *call) unserved() (why string, arguable bool) {
	p := c.policy
	served := slices.DeleteFunc(slices.Clone(c.services), func(s ims.Service) bool { return slices.ContainsFunc(p.UnservedServices, s.Within) })
	begins := func(text string) func(string) bool {
		return func(prefix string) bool { return text != "" && strings.HasPrefix(text, strings.ToUpper(prefix)) }
	}
	switch {
	case p.Support == "incapable":
		return "the network cannot handle emergency sessions", false
	case p.Support == "barred":
		return "policy bars emergency sessions", false
	case p.Support == "urn-only" && !c.isURN:
		return "the network takes only service URNs", false
	case len(c.services) > 0 && len(served) == 0:
		return fmt.Sprintf("the network does not handle %s", c.services[0]), false
	case slices.ContainsFunc(p.UnservedCells, begins(c.place.Cell)):
		return "the network does not serve cell " + c.place.Cell, false
	case slices.ContainsFunc(p.UnservedAccess, func(kind string) bool { return strings.EqualFold(kind, c.place.Type) }):
		return "the network does not serve access by " + c.place.Type, false
	}
	return "", len(served) < len(c.services) || slices.ContainsFunc(p.UnservedAccess, begins(c.place.Type)) ||
		p.Support == "urn-only" && c.sos() == ""
}

// roamsFromHere reports whether the user is away from home and this may be the
// home network's P-CSCF, and whether that is established.
func (c *call) roamsFromHere() (roaming, known bool) {
	if c.mayBeOwnRoamer() {
		return true, false
	}
	if c.home == "" || c.place.PLMN == "" {
		return false, true
	}
	own := c.network()
	if c.place.PLMN.Domain() == c.home.Domain() {
		// MNC 01 and MNC 001 share a domain name, so the P-CSCF may take either view.
		return c.policy.PLMN.Domain() == c.home.Domain() && c.policy.PLMN != c.place.PLMN, false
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
	if c.isRegistered() {
		path, _ := c.reg.path()
		names = append(names, path.Host)
		for _, b := range c.reg.branches {
			names = append(names, b.Get("P-Visited-Network-ID"))
			direct = RoleOf(b.To) == SCSCF && b.Get("P-Visited-Network-ID") == "" && len(c.reg.final.Values("Path")) <= 1
		}
	}
	for _, b := range c.branches {
		names = append(names, b.address("Record-Route").URI.Host, b.Get("P-Visited-Network-ID"))
	}
	if m := plmnInName.FindStringSubmatch(strings.Join(names, " ")); m != nil {
		return ims.PLMN(m[2] + "-" + m[1])
	}
	ordinary := c.standing == registered || c.standing == uncertain && !c.isURN
	switch {
	case strings.HasPrefix(string(c.To), "v"), c.place.PLMN == ims.HomePLMN:
		return c.place.PLMN
	case ordinary && (direct || c.home.Domain() == ims.HomePLMN.Domain()):
		// A visited P-CSCF names its network and reaches the S-CSCF across a
		// border. And in the test network, the lab plan says where it stands.
		return c.home
	}
	return ""
}
