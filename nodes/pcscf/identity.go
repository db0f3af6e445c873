package pcscf

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// assert returns the identities that the P-CSCF vouches for (5.2.10.4 step 3):
// the preferred one if it is the user's and the default if not, then its
// counterpart of the other scheme.
func assert(registered, preferred []sipmsg.URI) []sipmsg.URI {
	if len(registered) == 0 {
		return nil
	}
	first := registered[0]
	for _, wish := range preferred {
		if i := slices.IndexFunc(registered, wish.Equal); i >= 0 {
			first = registered[i]
			break
		}
	}
	otherScheme := func(u sipmsg.URI) bool { return u.IsSIP() != first.IsSIP() }
	sameNumber := func(u sipmsg.URI) bool { return otherScheme(u) && u.Number() == first.Number() }
	for _, isCounterpart := range []func(sipmsg.URI) bool{sameNumber, otherScheme} {
		if i := slices.IndexFunc(registered, isCounterpart); i >= 0 {
			return []sipmsg.URI{first, registered[i]}
		}
	}
	return []sipmsg.URI{first}
}
