package stack

import (
	"cmp"
	"strconv"
	"time"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Expiry returns the life that a REGISTER or its 200 gives one of its contacts.
func Expiry(m Message, contact sipmsg.Address, otherwise time.Duration) time.Duration {
	seconds, err := strconv.ParseUint(cmp.Or(contact.Params.Get("expires"), Get(m, "Expires")), 10, 32)
	if err != nil {
		return otherwise
	}
	return time.Duration(seconds) * time.Second
}

// Granted finds a contact in the 200 to a REGISTER. A contact that is not
// there has no life left.
func Granted(res Message, contact sipmsg.URI) (sipmsg.Address, time.Duration) {
	for _, value := range Values(res, "Contact") {
		bound := sipmsg.ParseAddress(value)
		if bound.URI.Equal(contact) && bound.URI.Params.Has("sos") == contact.Params.Has("sos") {
			return bound, Expiry(res, bound, time.Hour)
		}
	}
	return sipmsg.Address{}, 0
}
