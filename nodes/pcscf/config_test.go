package pcscf

import (
	"testing"

	"github.com/onsi/gomega"
)

func TestValidateNamesWhatCouldNeverMatch(t *testing.T) {
	g := gomega.NewWithT(t)
	sound := Default()
	sound.Numbers["+4311"], sound.Numbers["*31#"], sound.Numbers["urn:service:counseling"] = "", "", "urn:service:sos"
	g.Expect(sound.Validate()).To(gomega.Succeed())

	for complaint, change := range map[string]func(*Config){
		`list entry "1-1-2"`:            func(c *Config) { c.Numbers["1-1-2"] = "urn:service:sos" },
		`list entry "tel:112"`:          func(c *Config) { c.Numbers["tel:112"] = "urn:service:sos" },
		`list entry "URN:service:help"`: func(c *Config) { c.Numbers["URN:service:help"] = "urn:service:sos" },
		`list entry ""`:                 func(c *Config) { c.Partners = Partners{"999-70": {"": "urn:service:sos"}} },
		`112 maps to "police"`:          func(c *Config) { c.Numbers["112"] = "police" },
		`PLMN "99970"`:                  func(c *Config) { c.Partners = Partners{"99970": nil} },
		`unserved_services has "fire"`:  func(c *Config) { c.UnservedServices = Services{"fire"} },
		`has an empty entry`:            func(c *Config) { c.UnservedCells = []string{""} },
	} {
		c := Default()
		change(&c)
		g.Expect(c.Validate()).To(gomega.MatchError(gomega.ContainSubstring(complaint)))
	}
}
