package ue

import (
	"testing"

	"github.com/onsi/gomega"
)

func TestValidateNamesTheBadSetting(t *testing.T) {
	g := gomega.NewWithT(t)
	g.Expect(Default().Validate()).To(gomega.Succeed())
	for want, change := range map[string]func(*Config){
		`sim.imsi "00101"`:             func(c *Config) { c.SIM.IMSI = "00101" },
		"sim.mnc_digits is 4":          func(c *Config) { c.SIM.MNCDigits = 4 },
		`sim.numbers has "1 12"`:       func(c *Config) { c.SIM.Numbers = Numbers{"1 12": Police} },
		`radio.numbers has ""`:         func(c *Config) { c.Radio.Numbers = Numbers{"": Fire} },
		`radio.cell "01\r\nTo: x"`:     func(c *Config) { c.Radio.Cell = "01\r\nTo: x" },
		`PLMN "00102"`:                 func(c *Config) { c.Radio.EquivalentHomes = []string{"00102"} },
		`imei "1"`:                     func(c *Config) { c.IMEI = "1" },
		"position 151.2 -33.9":         func(c *Config) { c.Position = &Position{Latitude: 151.2, Longitude: -33.9} },
		`carriers maps "10" to "a>;b"`: func(c *Config) { c.Carriers = map[string]string{"10": "a>;b"} },
		"codecs is empty":              func(c *Config) { c.Codecs = nil },
		"timers must be positive":      func(c *Config) { c.Timers.Audio = 0 },
	} {
		c := Default()
		change(&c)
		g.Expect(c.Validate()).To(gomega.MatchError(gomega.ContainSubstring(want)))
	}
}
