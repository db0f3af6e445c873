package ue

import (
	"slices"
	"strings"
	"testing"

	"github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/sosbed/sosbed/internal/dev/proptest"
	"github.com/sosbed/sosbed/internal/sip/ims"
)

func TestMain(m *testing.M) { proptest.Main(m) }

var (
	// The pool is small, so that lists and dialled numbers often meet.
	anyNumber  = rapid.SampledFrom([]string{"", "112", "911", "110", "08", "144", "5550199"})
	anyNumbers = rapid.MapOf(rapid.SampledFrom([]string{"112", "110", "144"}), rapid.Map(rapid.Uint8(), func(b uint8) Category { return Category(b) }))

	serviceOfBit = []ims.Service{
		"urn:service:sos.police", "urn:service:sos.ambulance", "urn:service:sos.fire", "urn:service:sos.marine", "urn:service:sos.mountain",
	}
)

func choice[T interface {
	~string
	Choices() []string
}](t *rapid.T, label string) T {
	return T(rapid.SampledFrom(T("").Choices()).Draw(t, label))
}

func anyUE(t *rapid.T) Config {
	c := Default()
	c.SIM.State, c.SIM.Numbers = choice[SIMState](t, "sim"), anyNumbers.Draw(t, "usim numbers")
	c.Prefer, c.AnonymousSecondAttempt = choice[Domain](t, "prefer"), rapid.Bool().Draw(t, "anonymous second attempt")
	r := &c.Radio
	r.PLMN, r.Numbers = rapid.SampledFrom([]ims.PLMN{"001-01", "999-70"}).Draw(t, "plmn"), anyNumbers.Draw(t, "network numbers")
	r.Service, r.PS, r.CS = choice[Service](t, "service"), choice[Attachment](t, "ps"), choice[Attachment](t, "cs")
	r.VoIMS, r.EMS = rapid.Bool().Draw(t, "voims"), rapid.Bool().Draw(t, "ems")
	return c
}

func TestNothingStopsAUEFromRecognising112(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := anyUE(t)
		for _, number := range []string{"112", "911", ""} {
			gomega.NewWithT(t).Expect(string(c.recognise(number))).To(gomega.HavePrefix("urn:service:sos"))
		}
		gomega.NewWithT(t).Expect(c.recognise("5550199")).To(gomega.BeEmpty())
	})
}

func TestASubServiceIsOneThatAListGave(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, c, number := gomega.NewWithT(t), anyUE(t), anyNumber.Draw(t, "number")
		usim, network := c.SIM.Numbers[number]&0b11111, c.Radio.Numbers[number]&0b11111
		switch got := c.recognise(number); {
		case c.SIM.State == Absent, usim|network == 0:
			g.Expect(got).To(gomega.BeElementOf(ims.Service(""), ims.Service("urn:service:sos")))
		case got == "urn:service:sos":
			g.Expect(network).To(gomega.BeZero())
			g.Expect(usim&(usim-1)).NotTo(gomega.BeZero(), "only several types may give plain sos")
			g.Expect(c.Radio.PLMN).To(gomega.BeEquivalentTo("999-70"))
		case network != 0:
			g.Expect(network >> slices.Index(serviceOfBit, got) & 1).To(gomega.BeEquivalentTo(1))
		default:
			g.Expect(usim >> slices.Index(serviceOfBit, got) & 1).To(gomega.BeEquivalentTo(1))
		}
	})
}

func TestOnlyTheNetworkOfTheIMSIIsHome(t *testing.T) {
	code := rapid.StringMatching(`[01]{3}-[01]{2,3}`)
	rapid.Check(t, func(t *rapid.T) {
		c, home, here := Default(), code.Draw(t, "home"), code.Draw(t, "here")
		c.SIM.IMSI = strings.Replace(home, "-", "", 1) + rapid.StringMatching(`[01]{9}`).Draw(t, "msin")
		c.SIM.MNCDigits, c.Radio.PLMN, c.Radio.EquivalentHomes = len(home)-len("001-"), ims.PLMN(here), []string{here}
		gomega.NewWithT(t).Expect(c.atHome()).To(gomega.Equal(home == here))
	})
}

func TestEveryUsableDomainIsTriedOnceAndNoOther(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, c := gomega.NewWithT(t), anyUE(t)
		var usable []attempt
		if c.Radio.PS != Unavailable && c.Radio.EMS {
			usable = append(usable, inPS)
		}
		if c.Radio.CS != Unavailable {
			usable = append(usable, inCS)
		}
		got := c.attempts()
		if slices.Contains(got, anonymousInPS) {
			g.Expect(c.AnonymousSecondAttempt).To(gomega.BeTrue())
			g.Expect(got).To(gomega.Equal([]attempt{inPS, anonymousInPS}))
			got = got[:1]
		}
		g.Expect(got).To(gomega.ConsistOf(usable))
	})
}

func TestPreferenceCountsOnlyInRowsBAndE(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := anyUE(t)
		c.SIM.State, c.Radio.Service, c.Prefer = Valid, Normal, PS
		other, r := c, c.Radio
		other.Prefer = CS
		free := r.PS == Attached && r.EMS && (r.CS == Available && !r.VoIMS || r.CS == Attached && r.VoIMS)
		gomega.NewWithT(t).Expect(slices.Equal(c.attempts(), other.attempts())).To(gomega.Equal(!free))
	})
}

func anyEmergency(t *rapid.T) intent {
	services := slices.Concat(serviceOfBit, []ims.Service{"", "urn:service:sos"})
	i := intent{number: anyNumber.Draw(t, "number"), recognised: rapid.SampledFrom(services).Draw(t, "recognised")}
	if i.recognised == "" || rapid.Bool().Draw(t, "380") {
		contacts := slices.Concat(services, []ims.Service{"URN:SERVICE:SOS.FIRE", "urn:service:sos.gas", "urn:service:sos.police.traffic"})
		i.redirect = &redirect{service: rapid.SampledFrom(contacts).Draw(t, "contact"), overEmergency: rapid.Bool().Draw(t, "over emergency")}
	}
	return i
}

func TestACSRequestIsOneThatItsDomainCanTake(t *testing.T) {
	const category = `( police| ambulance| fire| marine| mountain)?$`
	forms := map[CSKind]string{
		TS24008:          `^SETUP \d+$|^EMERGENCY SETUP` + category,
		Other:            `^EMERGENCY CALL` + category,
		OtherNoEmergency: `^CALL \d+$`,
	}
	rapid.Check(t, func(t *rapid.T) {
		g, i, kind := gomega.NewWithT(t), anyEmergency(t), choice[CSKind](t, "kind")
		got := i.csRequest(kind)
		g.Expect(got.String()).To(gomega.MatchRegexp(forms[kind]))
		if got.name == "SETUP" {
			g.Expect(got.argument).To(gomega.Equal(i.number))
			g.Expect(i.redirect != nil && !i.redirect.overEmergency).To(gomega.BeTrue(), "only a 380 over an ordinary registration leads to a SETUP")
		}
	})
}

func TestAPSAttemptKeepsTheContactAsItStands(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, i := gomega.NewWithT(t), anyEmergency(t)
		if i.redirect != nil && i.redirect.service != "" {
			g.Expect(i.psService()).To(gomega.Equal(i.redirect.service))
		} else {
			g.Expect(i.psService()).To(gomega.BeElementOf(append(serviceOfBit, "urn:service:sos")))
		}
	})
}

func TestTheLongestCarrierPrefixIsCutAndNoDigitIsLost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, c, dialled := gomega.NewWithT(t), Config{Carriers: map[string]string{}}, rapid.StringMatching(`[01]{1,5}`).Draw(t, "dialled")
		for _, prefix := range rapid.SliceOf(rapid.StringMatching(`[01]{1,3}`)).Draw(t, "prefixes") {
			c.Carriers[prefix] = prefix
		}
		number, cic := c.carrier(dialled)
		g.Expect(number).NotTo(gomega.BeEmpty())
		g.Expect(cic + number).To(gomega.Equal(dialled))
		for longer := len(cic) + 1; longer < len(dialled); longer++ {
			g.Expect(c.Carriers).NotTo(gomega.HaveKey(dialled[:longer]))
		}
	})
}
