package capture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"
)

// The opcodes of RFC 6455 5.2. Those from opClose on may come between the fragments of a message.
const (
	opContinuation = 0
	opText         = 1
	opBinary       = 2
	opClose        = 8
	opPong         = 10
)

// webSocket is the state of one direction of SIP over WebSocket (RFC 7118).
type webSocket struct {
	message    []byte // the fragments so far
	compressed bool
	// window is the end of the earlier messages, to which a compressed one may refer (RFC 7692).
	window []byte
}

type wsFrame struct {
	final, compressed bool
	opcode            byte
	mask              []byte
	header, size      int
}

// parseFrame reads a frame's header. Its size is 0 while that is incomplete.
func parseFrame(data []byte) (f wsFrame, valid bool) {
	if len(data) < 2 {
		return f, true
	}
	f = wsFrame{final: data[0]&0x80 != 0, compressed: data[0]&0x40 != 0, opcode: data[0] & 0xf}
	if data[0]&0x30 != 0 || f.opcode > opBinary && f.opcode < opClose || f.opcode > opPong {
		return f, false
	}
	header, length, masked := 2, uint64(data[1]&0x7f), int(data[1]>>7)
	switch {
	case length == 126 && len(data) >= 4:
		header, length = 4, uint64(be16(data[2:]))
	case length == 127 && len(data) >= 10:
		header, length = 10, binary.BigEndian.Uint64(data[2:])
	case length >= 126:
		return f, true
	}
	if len(data) >= header+4*masked && length <= maxMessage {
		f.mask, f.header = data[header:header+4*masked], header+4*masked
		f.size = f.header + int(length)
	}
	return f, length <= maxMessage
}

// appendPayload appends as much of the frame's payload as data has, unmasked.
func (f wsFrame) appendPayload(to, data []byte) []byte {
	from := len(to)
	to = append(to, data[f.header:min(f.size, len(data))]...)
	for i := 0; len(f.mask) > 0 && from+i < len(to); i++ {
		to[from+i] ^= f.mask[i%4]
	}
	return to
}

// beginsSIPFrame recognises a WebSocket whose handshake was not captured.
func beginsSIPFrame(data []byte) bool {
	f, valid := parseFrame(data)
	if !valid || f.size == 0 || f.opcode != opText && f.opcode != opBinary {
		return false
	}
	var buffer [32]byte
	start := f.appendPayload(buffer[:0], data[:min(len(data), f.header+len(buffer))])
	// A first fragment may be too short to show more than a method.
	short := !f.final && len(start) >= 3 && isUpper(start[0]) && isUpper(start[1]) && isUpper(start[2]) && !slices.ContainsFunc(start, func(c byte) bool { return !isText(c) })
	return short || mayBeginStartLine(start)
}

// takeFrames reads the whole frames in a TCP stream, and returns what is left.
func (d *decoder) takeFrames(s *tcpStream, data []byte) []byte {
	for {
		f, valid := parseFrame(data)
		if !valid || len(s.webSocket.message) > maxMessage || d.held > maxHeld {
			if s.isSIP || showsSIP(s.webSocket.message) || showsSIP(data) {
				d.miss(Malformed, s.latest.Frame)
			}
			d.dropWebSocket(s)
			return nil
		}
		if f.size == 0 || len(data) < f.size {
			return data
		}
		if f.opcode < opClose {
			if d.addFragment(s, f, data); f.final {
				d.endMessage(s, 0)
			}
		}
		data = data[f.size:]
	}
}

func (d *decoder) addFragment(s *tcpStream, f wsFrame, data []byte) {
	w := &s.webSocket
	if f.opcode != opContinuation {
		d.endMessage(s, 1)
		w.compressed = f.compressed
	}
	d.held -= len(w.message)
	w.message = f.appendPayload(w.message, data)
	d.held += len(w.message)
}

func (d *decoder) endMessage(s *tcpStream, missing int) {
	w := &s.webSocket
	text, readable := w.message, true
	d.held -= len(w.message) + len(w.window)
	if w.message = nil; w.compressed && len(text) > 0 {
		text, readable = w.inflate(text)
	}
	d.held += len(w.window)
	switch {
	case readable && d.unwrapped(s.latest, WebSocket, text, missing):
		s.isSIP = true
	case !readable, showsSIP(text), s.isSIP && len(skipLineEnds(text)) > 0:
		d.miss(Malformed, s.latest.Frame)
	}
}

func (w *webSocket) inflate(packed []byte) (text []byte, ok bool) {
	const windowSize = 32 << 10
	// The sender leaves off the end of its flush, and never ends the stream.
	r := flate.NewReaderDict(bytes.NewReader(append(packed, 0, 0, 0xff, 0xff, 1, 0, 0, 0xff, 0xff)), w.window)
	text, err := io.ReadAll(io.LimitReader(r, maxMessage+1))
	w.window = append(w.window, text...)
	w.window = bytes.Clone(w.window[max(len(w.window)-windowSize, 0):])
	return text, len(text) <= maxMessage && (err == nil || errors.Is(err, io.ErrUnexpectedEOF))
}

func (d *decoder) interruptFrames(s *tcpStream) {
	if f, valid := parseFrame(s.pending); valid && f.size > 0 && f.opcode < opClose {
		d.addFragment(s, f, s.pending)
	}
	d.endMessage(s, 1)
	d.dropWebSocket(s)
}

func (d *decoder) dropWebSocket(s *tcpStream) {
	d.held -= len(s.webSocket.message) + len(s.webSocket.window)
	s.webSocket, s.carrier = webSocket{}, plain
}
