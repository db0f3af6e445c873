package pcscf

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sosbed/sosbed/internal/dev/proptest"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

func TestMain(m *testing.M) { proptest.Main(m) }

// The samples are few, so that lists, places and requests often meet.
var (
	numbers  = rapid.SampledFrom([]string{"112", "110", "144", "1120"})
	services = rapid.SampledFrom([]ims.Service{"urn:service:sos", "urn:service:sos.fire", "urn:service:sos.ecall", "urn:service:sos.ecall.manual"})
	networks = rapid.SampledFrom([]ims.PLMN{"001-01", "001-02", "002-02", "999-70"})
	anyList  = rapid.Custom(func(t *rapid.T) List {
		return rapid.MapOf(numbers, rapid.OneOf(services, rapid.Just[ims.Service](""))).Draw(t, "list")
	})
)

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func drawConfig(t *rapid.T) Config {
	return Config{
		PLMN: "001-01", Numbers: anyList.Draw(t, "numbers"), Partners: rapid.MapOf(networks, anyList).Draw(t, "partners"),
		Local: pick(t, "local", Forward, Reject), Anonymous: pick(t, "anonymous", Forward, Reject), Action: WhenURN,
		Support:          pick(t, "support", Full, Full, Full, URNOnly, Barred, Incapable),
		UnservedServices: rapid.SliceOfN(services, 0, 1).Draw(t, "unserved"),
		UnservedCells:    pick(t, "cells", nil, []string{"00102"}),
		UnservedAccess:   pick(t, "access types", nil, []string{"ieee-802.11"}),
	}
}

func drawFacts(t *rapid.T) facts {
	uri := pick(t, "uri", "tel:"+numbers.Draw(t, "number"), string(services.Draw(t, "urn")), "sip:alex@example.invalid", "urn:service:sosx")
	f := facts{uri: sipmsg.ParseURI(uri), registration: pick(t, "registration", registered, emergencyRegistered, unregistered)}
	if f.registration != unregistered {
		f.home = pick[ims.PLMN](t, "home", "001-001", "002-002", "")
	}
	if f.access.Type = pick(t, "access", "3GPP-E-UTRAN-FDD", "IEEE-802.11"); f.access.Type != "IEEE-802.11" {
		f.access.PLMN = networks.Draw(t, "place")
		f.access.Cell = strings.ReplaceAll(string(f.access.PLMN), "-", "") + "00010000101"
	}
	return f
}

// readings is the first paragraph of 5.2.10.4 as a set: every meaning that a list in force gives the request.
func readings(c Config, f facts) (found []ims.Service) {
	if uri := f.uri.String(); uri == "urn:service:sos" || strings.HasPrefix(uri, "urn:service:sos.") {
		return []ims.Service{ims.Service(uri)}
	}
	lists := []List{c.Numbers}
	for partner, list := range c.Partners {
		if f.access.PLMN == "" || slices.Contains([]string{"001", f.home.MCC(), f.access.PLMN.MCC()}, partner.MCC()) {
			lists = append(lists, list)
		}
	}
	for _, list := range lists {
		if service, listed := list[strings.TrimPrefix(f.uri.String(), "tel:")]; listed {
			found = append(found, service)
		}
	}
	return found
}

func TestOnlyTheListsInForceMakeAnEmergency(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, f := drawConfig(t), drawFacts(t)
		got, service := c.decide(f)
		want := readings(c, f)
		ordinary := map[registrationKind]verdict{registered: toSCSCF, emergencyRegistered: forbidden, unregistered: forbidden}[f.registration]
		if len(want) == 0 && got != ordinary || len(want) > 0 && (got == toSCSCF || !slices.Contains(want, service)) {
			t.Fatalf("verdict %d for %q; the lists in force give %q", got, service, want)
		}
	})
}

func TestAnEmergencyIsForwardedUnlessAClauseForbidsIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, f := drawConfig(t), drawFacts(t)
		if len(readings(c, f)) == 0 {
			return
		}
		got, service := c.decide(f)
		grounds := map[string]bool{
			"roaming":  f.home == "001-001" && f.access.PLMN != "" && f.access.PLMN != "001-01",
			"policy":   f.registration == registered && c.Local == Reject,
			"support":  c.Support == Barred || c.Support == Incapable || c.Support == URNOnly && f.uri.Scheme == "tel",
			"service":  len(c.UnservedServices) > 0 && (c.UnservedServices[0] == ims.SOS || strings.HasPrefix(string(service), string(c.UnservedServices[0]))),
			"location": c.UnservedCells != nil && f.access.PLMN == "001-02",
			"IP-CAN":   c.UnservedAccess != nil && f.access.Type == "IEEE-802.11",
		}
		want := toECSCF
		if slices.Contains(slices.Collect(maps.Values(grounds)), true) {
			want = alternativeService
		} else if f.registration == unregistered && c.Anonymous == Reject {
			want = forbidden
		}
		if got != want {
			t.Fatalf("verdict %d, want %d; the grounds for a 380 are %v", got, want, grounds)
		}
	})
}

func TestTheSpellingOfANumberChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, f, number := drawConfig(t), drawFacts(t), numbers.Draw(t, "dialled")
		f.uri = sipmsg.ParseURI("tel:" + number)
		want, wantService := c.decide(f)

		spelt := ""
		for _, digit := range number {
			spelt += pick(t, "separator", "", "-", ".", "(", ")") + pick(t, "escape", "", "%3") + string(digit)
		}
		form := pick(t, "form", "TEL:N", "tel:N;phone-context=+1", "sip:N@h.invalid", "sips:N;phone-context=h.invalid@h.invalid;user=phone")
		f.uri = sipmsg.ParseURI(strings.Replace(form, "N", spelt, 1))
		if got, service := c.decide(f); got != want || service != wantService {
			t.Fatalf("%s gives %d %q, and tel:%s gives %d %q", f.uri, got, service, number, want, wantService)
		}
	})
}

func TestTheCallersCountrySettlesAClashOfLists(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, f := drawConfig(t), drawFacts(t)
		want, listed := c.Partners[f.access.PLMN][f.uri.Number()]
		if f.access.PLMN.MCC() == "001" {
			want, listed = c.Numbers[f.uri.Number()]
		}
		if _, got := c.decide(f); listed && got != want {
			t.Fatalf("the service is %q, and where the caller stands it is %q", got, want)
		}
	})
}

func TestOnlySilenceARedirectOr480LeadsToAnotherECSCF(t *testing.T) {
	for status := 300; status <= 699; status++ {
		if got, want := triesAnother(status, false), status < 400 || status == 480; got != want {
			t.Errorf("after %d: %t, want %t", status, got, want)
		}
	}
	if !triesAnother(408, true) {
		t.Error("no other E-CSCF is tried after silence")
	}
}
