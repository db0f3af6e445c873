package media

import (
	"encoding/binary"
	"strings"

	"github.com/pion/rtp"
)

const (
	// missingText stands for a block that no packet has brought (RFC 4103 5.3).
	missingText = "\ufffd"
	// maxDropout is the longest gap that is taken for loss, and not for a new start (RFC 3550 A.1).
	maxDropout = 3000
)

// TextReader puts the text of one stream together. The zero value is ready for use.
type TextReader struct {
	begun    bool
	ssrc     uint32
	sequence uint16
	// blocks is how many the last packet had, and level how many two in a row last had.
	blocks, level int
}

// Read returns the text that a packet adds: its own, and from its redundancy that of lost packets (RFC 4103 4.2).
// A packet that is late, repeated or damaged adds none.
func (r *TextReader) Read(packet []byte, local Stream) string {
	var in rtp.Packet
	formats, ok := local.textFormats()
	if !ok || !IsRTP(packet) || in.Unmarshal(packet) != nil {
		return ""
	}
	var blocks []string
	switch {
	case in.PayloadType == formats.plain.Type:
		blocks = []string{string(in.Payload)}
	case in.PayloadType == formats.redundant.Type && formats.redundant.Name != "":
		blocks = redundantBlocks(in.Payload, formats.plain.Type)
	}
	due := int(int16(in.SequenceNumber - r.sequence))
	if !r.begun || in.SSRC != r.ssrc || max(due, -due) > maxDropout {
		due = len(blocks)
	}
	if due <= 0 || len(blocks) == 0 {
		return ""
	}
	if in.SSRC != r.ssrc {
		r.blocks, r.level = 0, 0
	}
	if due == 1 && len(blocks) == r.blocks {
		r.level = len(blocks)
	}
	r.begun, r.ssrc, r.sequence, r.blocks = true, in.SSRC, in.SequenceNumber, len(blocks)
	// A generation that is left out was empty, and too old to be sent (RFC 4103 5.3).
	if in.PayloadType != formats.plain.Type {
		blocks = append(make([]string, max(r.level-len(blocks), 0)), blocks...)
	}
	text := strings.Repeat(missingText, max(due-len(blocks), 0)) + strings.Join(blocks[max(len(blocks)-due, 0):], "")
	return strings.ReplaceAll(strings.ToValidUTF8(text, missingText), byteOrderMark, "")
}

// redundantBlocks returns the blocks of a payload of RFC 2198, the primary last, or nil if it is damaged.
func redundantBlocks(payload []byte, payloadType uint8) (blocks []string) {
	var lengths []int
	for ; len(payload) >= 4 && payload[0] == 0x80|payloadType; payload = payload[4:] {
		lengths = append(lengths, int(binary.BigEndian.Uint16(payload[2:])&0x3ff))
	}
	if len(payload) == 0 || payload[0] != payloadType {
		return nil
	}
	payload = payload[1:]
	for _, length := range lengths {
		if length > len(payload) {
			return nil
		}
		blocks, payload = append(blocks, string(payload[:length])), payload[length:]
	}
	return append(blocks, string(payload))
}
