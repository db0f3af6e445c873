package agent

import (
	"net/netip"
	"time"
)

// A test call ends after this many packets (RFC 6881 15), or after this time without them.
const (
	loopbackPackets = 3
	loopbackWait    = 10 * time.Second
)

// Loopback opens a media port for a callee that sends a call's first packets back and then hangs up.
// The agent must take no other calls.
func (a *Agent) Loopback(contact string) (callee Callee, err error) {
	callee.Contact = contact
	callee.Port, err = a.stack.ListenMedia(netip.AddrPortFrom(a.stack.Env.Listen.Addr(), 0), func(from netip.AddrPort, packet []byte) {
		c := a.callFrom(from)
		if c == nil || c.loopedBack == loopbackPackets {
			return
		}
		a.echo(callee.Port, from, packet)
		if c.loopedBack++; c.loopedBack == loopbackPackets {
			c.HangUp()
		}
	})
	return callee, err
}

// LimitLoopback ends the newest call if its packets do not come.
func (a *Agent) LimitLoopback() {
	if c := a.newest(); c != nil {
		a.stack.Expire(loopbackWait, c.HangUp)
	}
}
