package ecscf

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/sosbed/sosbed/internal/dev/proptest"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestMain(m *testing.M) { proptest.Main(m) }

var services = rapid.SampledFrom([]ims.Service{"urn:service:sos", "urn:service:sos.fire", "urn:service:sos.ecall", "urn:service:sos.ecall.manual"})

// drawTable gives each route a PSAP of its own, so that the choice shows the route.
func drawTable(t *rapid.T) Config {
	c := Config{Default: "default"}
	for i := range rapid.IntRange(0, 6).Draw(t, "routes") {
		c.Routes = append(c.Routes, Route{
			Service: services.Draw(t, "service"),
			Cell:    rapid.SampledFrom([]string{"", "00101", "00101000a", "99970"}).Draw(t, "cell"),
			Area:    rapid.SampledFrom([]*Area{nil, {South: -1, North: 1, West: 10, East: 12}}).Draw(t, "area"),
			PSAP:    flow.Node(fmt.Sprint(i)),
		})
	}
	return c
}

func drawPlace(t *rapid.T) (at place, inArea bool) {
	at.cell = rapid.SampledFrom([]string{"00101000A0000101", "00101000B0000101", ""}).Draw(t, "caller's cell")
	if !rapid.Bool().Draw(t, "located") {
		return at, false
	}
	north, east := rapid.IntRange(-2, 2).Draw(t, "north"), rapid.IntRange(-2, 2).Draw(t, "east")
	at.position = &ims.Position{Latitude: float64(north), Longitude: float64(11 + east)}
	return at, north*north <= 1 && east*east <= 1
}

func TestTheMostSpecificRouteThatFitsIsChosen(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, service := drawTable(t), services.Draw(t, "asked")
		at, inArea := drawPlace(t)

		want, best := c.Default, 0
		for _, r := range c.Routes {
			score := 1000*len(r.Service) + len(r.Cell)
			if r.Area != nil {
				score += 100
			}
			fits := strings.HasPrefix(string(service), string(r.Service)) &&
				strings.HasPrefix(strings.ToLower(at.cell), r.Cell) && (r.Area == nil || inArea)
			if fits && score > best {
				want, best = r.PSAP, score
			}
		}
		if got := c.choose(service, at); got != want {
			t.Fatalf("chose %s, want %s", got, want)
		}
	})
}

func TestAnUnknownSubServiceGoesWhereItsParentDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c, parent := drawTable(t), services.Draw(t, "parent")
		at, _ := drawPlace(t)
		child := parent + ims.Service(rapid.StringMatching(`(\.x[a-z]{0,5}){1,3}`).Draw(t, "sub-service"))
		if got, want := c.choose(child, at), c.choose(parent, at); got != want {
			t.Fatalf("%s goes to %s, and its parent to %s", child, got, want)
		}
	})
}

func TestContactsAreRankedByQAndThenAsWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// The best first; no q counts as 1.
		ranks := [][]string{{"", ";q=1", ";q=1.000"}, {";q=0.5", ";Q=0.50"}, {";q=0.05"}, {";q=0"}}
		var contacts, got []string
		byRank := make([][]string, len(ranks))
		for i, rank := range rapid.SliceOfN(rapid.IntRange(0, len(ranks)-1), 0, 20).Draw(t, "ranks") {
			uri := fmt.Sprintf("sip:%d@psap.invalid", i)
			contacts = append(contacts, "<"+uri+">"+rapid.SampledFrom(ranks[rank]).Draw(t, "q"))
			byRank[rank] = append(byRank[rank], uri)
		}
		for _, uri := range ranked(contacts) {
			got = append(got, uri.String())
		}
		if want := slices.Concat(byRank...); !slices.Equal(got, want) {
			t.Fatalf("ranked %v, want %v", got, want)
		}
	})
}

func TestValidateNamesTheRouteThatNoCallCanTake(t *testing.T) {
	for complaint, route := range map[string]Route{
		`it has "police" and "psap"`: {Service: "police", PSAP: "psap"},
		"route 1 has an empty area":  {Service: ims.SOS, PSAP: "psap", Area: &Area{West: 170, East: -170}},
	} {
		gomega.NewWithT(t).Expect(Config{Default: "psap", Routes: []Route{route}}.Validate()).To(gomega.MatchError(gomega.ContainSubstring(complaint)))
	}
}
