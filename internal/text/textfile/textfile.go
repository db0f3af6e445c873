// Package textfile reads text as editors and shells save it: with or without
// a byte order mark, in UTF-8 or UTF-16, with LF or CRLF. The result is
// UTF-8 with LF. Bytes that are not valid UTF-8 pass through unchanged.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// sniffed is how many leading bytes decide the encoding of a file with no mark.
const sniffed = 512

// Decode converts a whole file.
func Decode(raw []byte) ([]byte, error) { return io.ReadAll(NewReader(bytes.NewReader(raw))) }

// NewReader converts a stream. It reads nothing until it is read from.
func NewReader(r io.Reader) io.Reader { return &reader{source: r} }

type reader struct {
	source  io.Reader
	decoded io.Reader
}

func (r *reader) Read(p []byte) (int, error) {
	if r.decoded == nil {
		buffered := bufio.NewReader(r.source)
		head, err := buffered.Peek(sniffed)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		decoder, err := decoderFor(head)
		if err != nil {
			return 0, err
		}
		r.decoded = transform.NewReader(transform.NewReader(buffered, decoder), lineEnds{})
	}
	return r.decoded.Read(p)
}

func decoderFor(head []byte) (transform.Transformer, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	little, big := asciiUnits(head)
	units := len(head) / 2
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return nil, errors.New("the text is in UTF-32; save it as UTF-8")
	case starts("\xef\xbb\xbf"):
		// This drops the mark and, unlike a UTF-8 decoder, repairs nothing.
		return unicode.BOMOverride(transform.Nop), nil
	case starts("\xff\xfe"), starts("\xfe\xff"), little > units/2:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder(), nil
	case big > units/2:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder(), nil
	}
	return transform.Nop, nil
}

// asciiUnits counts the byte pairs that would be ASCII in either order of UTF-16.
func asciiUnits(head []byte) (little, big int) {
	ascii := func(low, high byte) bool { return high == 0 && low > 0 && low < 0x80 }
	for ; len(head) >= 2; head = head[2:] {
		if ascii(head[0], head[1]) {
			little++
		} else if ascii(head[1], head[0]) {
			big++
		}
	}
	return little, big
}
