package pcscf

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

func TestOnlyTheUsersOwnIdentitiesAreAsserted(t *testing.T) {
	identity := rapid.SampledFrom([]string{"sip:+1555@h.invalid", "tel:+1555", "sip:+1666@h.invalid", "tel:+1666", "sip:alex@h.invalid"})
	rapid.Check(t, func(t *rapid.T) {
		own := rapid.SliceOfNDistinct(identity, 1, 5, rapid.ID).Draw(t, "registered")
		preferred := rapid.SliceOfN(identity, 0, 2).Draw(t, "preferred")
		set := sipmsg.URIs(own)

		got := assert(set, sipmsg.URIs(preferred))

		first := own[0]
		if i := slices.IndexFunc(preferred, func(p string) bool { return slices.Contains(own, p) }); i >= 0 {
			first = preferred[i]
		}
		if got[0].String() != first {
			t.Fatalf("%s is asserted first, want %s", got[0], first)
		}
		others := slices.DeleteFunc(set, func(u sipmsg.URI) bool { return u.Scheme == got[0].Scheme })
		if len(got) != 1+min(1, len(others)) || len(got) == 2 && !slices.ContainsFunc(others, got[1].Equal) {
			t.Fatalf("asserted %v, want one of each scheme that the user has", got)
		}
		sameNumber := func(u sipmsg.URI) bool { return u.Number() == got[0].Number() }
		if slices.ContainsFunc(others, sameNumber) && !sameNumber(got[1]) {
			t.Fatalf("asserted %v, although %s has a counterpart with its number", got, first)
		}
	})
}
