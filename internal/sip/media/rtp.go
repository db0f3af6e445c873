package media

import (
	"bytes"
	"math/rand/v2"

	"github.com/pion/rtp"

	"github.com/sosbed/sosbed/internal/sip/wire"
)

const (
	burst   = 3   // packets that each end sends when a call is up
	samples = 160 // 20 ms at 8 kHz
)

// SendAudio sends a short burst to the peer that described itself in remote.
func SendAudio(port *wire.MediaPort, remote Audio) {
	if !remote.Flows() {
		return
	}
	packet := rtp.Packet{
		Header:  rtp.Header{Version: 2, PayloadType: remote.Codecs[0].Type, SSRC: rand.Uint32()},
		Payload: bytes.Repeat([]byte{0xd5}, samples),
	}
	for range burst {
		packet.SequenceNumber++
		packet.Timestamp += samples
		if raw, err := packet.Marshal(); err == nil {
			port.Send(remote.Addr, raw)
		}
	}
}

// Flows reports whether the description allows audio.
func (a Audio) Flows() bool { return a.Addr.Port() != 0 && !a.Inactive && len(a.Codecs) > 0 }

// IsRTP reports whether a packet is RTP.
func IsRTP(packet []byte) bool {
	var header rtp.Header
	_, err := header.Unmarshal(packet)
	return err == nil && header.Version == 2
}
