package testbed

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/lab/plan"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestALabGetsTheOneProtectionThatThePCSCFRequires(t *testing.T) {
	tls, ipsec := []profile.Capability{profile.TLS}, []profile.Capability{profile.IPsec}
	planned := func(l *Lab) { l.operator = &plan.Plan{Policy: pcscf.Config{RequireIPsec: true}} }
	guest := func(l *Lab) { l.Guests = []flow.Node{"ue"} }
	for name, c := range map[string]struct {
		option           Option
		claims, requires []profile.Capability
		want             profile.Capability
		lacks            string
	}{
		"a claim":                 {option: AtHome, claims: tls},
		"TLS":                     {option: AtHome, requires: tls, want: profile.TLS},
		"IPsec":                   {option: AtHome, requires: ipsec, want: profile.IPsec},
		"IPsec by the plan":       {option: planned, want: profile.IPsec},
		"TLS against the plan":    {option: planned, requires: tls, want: profile.TLS},
		"TLS in place of IPsec":   {option: OverTLS, claims: tls, requires: ipsec, want: profile.TLS},
		"IPsec in place of TLS":   {option: OverIPsec, claims: ipsec, requires: tls, lacks: "does not go with IPsec"},
		"TLS that is not claimed": {option: OverTLS, requires: ipsec, lacks: "does not claim the capability tls"},
		"a guest":                 {option: guest, requires: tls, lacks: "cannot give to a guest"},
	} {
		t.Run(name, func(t *testing.T) {
			g, l := NewWithT(t), NewLab(c.option)
			err := l.suitProtection(&profile.Profile{Name: "box", Capabilities: c.claims, Requires: c.requires}, nil)
			if c.lacks != "" {
				g.Expect(err).To(MatchError(ContainSubstring(c.lacks)))
				return
			}
			g.Expect(l.protection(), err).To(Equal(c.want))
			g.Expect(l.checkTLS()).To(Succeed())
		})
	}
}
