package wire

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/sip/esp"
	"github.com/sosbed/sosbed/internal/sip/secagree"
	"github.com/sosbed/sosbed/testbed/flow"
)

const (
	// temporaryLife is reg-await-auth, in which a challenge must be answered (TS 24.229 7.8).
	temporaryLife = 4 * time.Minute
	// saMargin is how long SAs outlive their registration.
	saMargin = 30 * time.Second
)

// Owner is the registration that SAs protect. It stays the same through each re-authentication.
type Owner struct {
	Host netip.Addr
	// Identity is the private one, and Instance the UE's +sip.instance.
	Identity, Instance string
	Emergency          bool
}

// Agreement is what a UE and a P-CSCF have settled in a REGISTER and its 401.
type Agreement struct {
	Owner Owner
	esp.Algorithms
	Own, Peer secagree.End
	// Client and Server are the values of those two Security headers.
	Client, Server []string
}

// SAs are the four security associations of one authentication (TS 33.203 7.1). They are
// temporary until [SAs.Establish]. Their ports exist only inside ESP, so they have no sockets.
type SAs struct {
	Agreement
	// OnDelete, if set, is called in a turn when their life ends.
	OnDelete func()

	clear              Hop // on which they were agreed; the lab knows both ends by its addresses
	asClient, asServer *portPair
	until              time.Duration
	expiry             *Timer
	established        bool
	deleted            bool
	// successor takes over the messages of pending transactions once these
	// SAs are deleted, and each new request once they are superseded.
	successor  *SAs
	superseded bool
	onFirstUse func()
}

// NewSPIs returns an end with two SPIs that are neither in use here nor the peer's, whose SAs have the same keys (7.2).
func (w *Wire) NewSPIs(peer secagree.End) secagree.End {
	var spis []esp.SPI
	for len(spis) < 2 {
		var random [4]byte
		rand.Read(random[:])
		// Some P-CSCFs read an SPI into a signed integer.
		spi := esp.SPI(binary.BigEndian.Uint32(random[:]) >> 1)
		if spi >= esp.MinSPI && w.ipsec.inbound[spi] == nil && spi != peer.ClientSPI && spi != peer.ServerSPI && !slices.Contains(spis, spi) {
			spis = append(spis, spi)
		}
	}
	return secagree.End{ClientSPI: spis[0], ServerSPI: spis[1]}
}

// Protect sets up temporary SAs with the neighbour on a hop. They carry nothing before [Wire.OpenESP].
func (h Hop) Protect(a Agreement, keys esp.Keys) (*SAs, error) {
	w, s := h.Port.wire, &SAs{Agreement: a, clear: Hop{Port: h.Port, Addr: h.Addr}}
	var errClient, errServer error
	s.asClient, errClient = s.newPair(keys, a.Own.ClientSPI, a.Peer.ServerSPI, Ports{a.Own.ClientPort, a.Peer.ServerPort})
	s.asServer, errServer = s.newPair(keys, a.Own.ServerSPI, a.Peer.ClientSPI, Ports{a.Own.ServerPort, a.Peer.ClientPort})
	if err := errors.Join(errClient, errServer); err != nil {
		return nil, err
	}
	if w.ipsec.inbound == nil {
		w.ipsec.inbound = map[esp.SPI]*portPair{}
	}
	w.ipsec.inbound[a.Own.ClientSPI], w.ipsec.inbound[a.Own.ServerSPI] = s.asClient, s.asServer
	s.DeleteIn(temporaryLife)
	return s, nil
}

func (s *SAs) wire() *Wire { return s.clear.Port.wire }

// Hop returns the way through the SAs.
func (s *SAs) Hop(transport flow.Transport) Hop {
	return Hop{Port: s.clear.Port, Addr: s.clear.Addr, Transport: transport, SAs: s}
}

// IsEstablished reports whether a registration has succeeded over the SAs. Until then they carry only its messages.
func (s *SAs) IsEstablished() bool { return s.established }

// Establish keeps the SAs for a registration with this life. No life is ever shortened (7.4.1a, 7.4.2a).
func (s *SAs) Establish(life time.Duration) {
	left := s.until - s.wire().now()
	if !s.established {
		left = 0
	}
	s.established = true
	s.DeleteIn(max(left, life+saMargin))
}

// Replace makes the SAs the successors of those of the last authentication. Once the peer has sent
// a further message over these, the old ones serve only pending transactions, for as long as those last.
func (s *SAs) Replace(old *SAs, pendingFor time.Duration) {
	s.DeleteIn(max(s.until, old.until) - s.wire().now())
	old.successor = s
	s.onFirstUse = func() {
		old.Supersede()
		old.DeleteIn(min(pendingFor, old.until-s.wire().now()))
	}
}

// Supersede sends each new request over the SAs that have replaced these.
func (s *SAs) Supersede() { s.superseded = true }

// DeleteIn gives the SAs a new life.
func (s *SAs) DeleteIn(life time.Duration) {
	if w := s.wire(); !s.deleted {
		s.expiry.Stop()
		s.until, s.expiry = w.now()+life, w.Expire(life, s.Delete)
	}
}

// Delete ends the SAs and the connections inside them. Nil ones have ended already.
func (s *SAs) Delete() {
	if s == nil || s.deleted {
		return
	}
	s.expiry.Stop()
	for _, pair := range []*portPair{s.asClient, s.asServer} {
		pair.conn.Abort(errDeleted)
		delete(s.wire().ipsec.inbound, pair.inbound.SPI)
	}
	if s.deleted = true; s.OnDelete != nil {
		s.OnDelete()
	}
}

var errDeleted = errors.New("the security associations have been deleted")

// ForRequest is [Hop.Current] for a request that begins a transaction, which goes over the newest SAs
// that are in use, and from the protected client port.
func (h Hop) ForRequest() Hop {
	for h.SAs != nil && h.SAs.superseded {
		h.SAs = h.SAs.successor
	}
	h.accepted = false
	return h.Current()
}

// IsProtected reports a hop inside SAs or TLS.
func (h Hop) IsProtected() bool { return h.SAs != nil || h.Transport == flow.TLS }

// IsProtectedLike reports whether both hops are in clear, both TLS, or both inside SAs of one registration.
func (h Hop) IsProtectedLike(other Hop) bool {
	if h.SAs == nil || other.SAs == nil {
		return h.SAs == other.SAs && h.IsProtected() == other.IsProtected()
	}
	return h.SAs.Owner == other.SAs.Owner
}
