package agent

import (
	"net/netip"

	"github.com/sosbed/sosbed/internal/sip/media"
	"github.com/sosbed/sosbed/internal/sip/wire"
)

// SendAudio sends the call's audio, once, as soon as both descriptions allow it. It begins the call's text in the same way.
func (c *Call) SendAudio() {
	c.beginText()
	if c.quiet || !c.MaySend(media.Audio) {
		return
	}
	c.quiet = true
	local, remote := c.Streams(media.Audio)
	for _, packet := range c.audio.Burst(local, remote) {
		c.Port.Send(remote.Addr, packet)
	}
}

// echo sends a packet back in the stream of its call.
func (a *Agent) echo(port *wire.MediaPort, from netip.AddrPort, packet []byte) {
	if c := a.callFrom(from); c != nil && c.MaySend(media.Audio) {
		local, remote := c.Streams(media.Audio)
		if echo := c.audio.Echo(packet, local, remote); echo != nil {
			port.Answer(from, echo)
		}
	}
}

// callFrom returns the call whose peer has an address. Behind a NAT none has, and then it is the newest.
func (a *Agent) callFrom(from netip.AddrPort) *Call {
	for _, c := range a.calls {
		if _, remote := c.Streams(media.Audio); remote.Addr == from {
			return c
		}
	}
	return a.newest()
}
