package ims

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Limits on an XML body.
const (
	MaxXMLSize  = 16 << 10
	maxXMLDepth = 32
)

// ErrTooLarge reports a message or a body beyond a size limit.
var ErrTooLarge = errors.New("too large")

// CheckXML reports a document beyond the limits, or one with a bad token. It does
// not pair the tags.
func CheckXML(doc []byte) error {
	if len(doc) > MaxXMLSize {
		return fmt.Errorf("XML body of %d bytes is %w: the limit is %d", len(doc), ErrTooLarge, MaxXMLSize)
	}
	decoder := newDecoder(doc)
	for depth := 0; depth <= maxXMLDepth; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
	}
	return fmt.Errorf("XML body %w: the limit is %d levels", sipmsg.ErrTooDeep, maxXMLDepth)
}

// newDecoder ignores the declared encoding: all that is read is ASCII.
func newDecoder(doc []byte) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(doc))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return d
}

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a strings.Builder takes every write
	return b.String()
}
