package testbed

import (
	"slices"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/testbed/flow"
)

// withoutIPsec labels a spec that means something only in clear, or that needs its INVITE to be short enough for UDP.
const withoutIPsec = "without-ipsec"

// isAccess reports a node at either end of the link that TLS or IPsec protects.
func isAccess(n flow.Node) bool { return rules.RoleOf(n) == rules.UE || rules.RoleOf(n) == rules.PCSCF }

// protection returns what the spec has asked for between UE and P-CSCF: TLS, IPsec or "".
func (l Lab) protection() profile.Capability {
	switch {
	case l.TLS:
		return profile.TLS
	case l.ipsecNodes() != nil:
		return profile.IPsec
	}
	return ""
}

// requiredProtection returns that without which the P-CSCF registers no UE, or "", and names the profile or the plan that says so.
func (l Lab) requiredProtection(outside *profile.Profile) (required profile.Capability, by string) {
	for _, c := range []profile.Capability{profile.TLS, profile.IPsec} {
		if outside != nil && outside.Needs(c) {
			return c, outside.Name
		}
	}
	if l.setUp().RequireIPsec {
		return profile.IPsec, "the plan"
	}
	return "", ""
}

// suitProtection gives the lab TLS or IPsec if the P-CSCF requires it, and reports what that P-CSCF cannot do.
func (l *Lab) suitProtection(outside *profile.Profile, labels []string) error {
	required, by := l.requiredProtection(outside)
	switch asked := l.protection(); {
	case outside != nil && l.Certificate.flaw() != "":
		return unsupported("it needs our own P-CSCF, to show a certificate that does not fit")
	case outside != nil && asked != "" && asked != required && !outside.Claims(asked):
		return unsupported("%s does not claim the capability %s", outside.Name, asked)
	case required == "", asked == profile.TLS: // TLS takes the place of IPsec
	case slices.ContainsFunc(l.Guests, isAccess):
		return unsupported("%s requires %s, which the lab cannot give to a guest", by, required)
	case required == profile.TLS && asked == profile.IPsec:
		return unsupported("%s requires TLS, which does not go with IPsec", by)
	case required == profile.TLS:
		l.TLS = true
	case slices.Contains(labels, withoutIPsec):
		return unsupported("%s requires IPsec, and the spec has the label %s", by, withoutIPsec)
	case l.SCSCF.Auth != scscf.AKA:
		return unsupported("%s requires IPsec, for which SIP digest gives no keys", by)
	default:
		OverIPsec(l)
	}
	return nil
}

// needClear makes a spec unsupported if it is written for UDP between two nodes, and an outside P-CSCF requires TLS there.
func (b *Bed) needClear(from, to flow.Node, purpose string) {
	if required, by := b.lab.requiredProtection(b.pool.Profile); required == profile.TLS && isAccess(from) && isAccess(to) {
		b.check(unsupported("%s requires TLS, and the spec needs UDP from %s to %s, to %s", by, from, to, purpose))
	}
}
