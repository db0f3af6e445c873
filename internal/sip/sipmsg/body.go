package sipmsg

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"mime/quotedprintable"
	"net/textproto"
	"strings"
)

// MaxMultipartDepth is how deep multipart bodies may nest.
const MaxMultipartDepth = 4

// ErrTooDeep reports a body that nests beyond a limit.
var ErrTooDeep = errors.New("nested too deep")

// Part is a body, or one part of a multipart body.
type Part struct {
	Type string // the Content-Type, with its parameters
	ID   string // the Content-ID, as written
	// Disposition is the Content-Disposition of a part of a multipart body.
	Disposition string
	Data        []byte
}

// BareID returns the Content-ID without its brackets.
func (p Part) BareID() string { return strings.Trim(p.ID, "<> ") }

// MediaType returns the type in lower case and without parameters.
func (p Part) MediaType() string {
	media, _, _ := strings.Cut(p.Type, ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// IsMultipart reports whether p holds further parts.
func (p Part) IsMultipart() bool { return strings.HasPrefix(p.MediaType(), "multipart/") }

// IsXML reports whether p is an XML document.
func (p Part) IsXML() bool { return strings.HasSuffix(p.MediaType(), "xml") }

// Parts are the leaves of a body, in order.
type Parts []Part

// Find returns the content of the first part of a media type, or nil.
func (ps Parts) Find(mediaType string) []byte {
	for _, p := range ps {
		if p.MediaType() == mediaType {
			return p.Data
		}
	}
	return nil
}

// SplitBody returns the leaves of a body. With an error it returns the leaves
// that came before the damage.
func SplitBody(body Part) (Parts, error) { return splitBody(body, 1) }

func splitBody(body Part, depth int) (Parts, error) {
	switch {
	case len(body.Data) == 0:
		return nil, nil
	case !body.IsMultipart():
		return Parts{body}, nil
	case depth > MaxMultipartDepth:
		return nil, fmt.Errorf("multipart body %w: the limit is %d levels", ErrTooDeep, MaxMultipartDepth)
	}
	_, params := CutParams(body.Type)
	reader := multipart.NewReader(bytes.NewReader(body.Data), params.Get("boundary"))
	var leaves Parts
	for {
		part, err := reader.NextRawPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF means that the closing boundary is missing
			return leaves, nil
		}
		if err != nil {
			return leaves, err
		}
		data, err := io.ReadAll(part)
		if err != nil {
			return leaves, fmt.Errorf("multipart body: %w", err)
		}
		data = decodeTransfer(part.Header.Get("Content-Transfer-Encoding"), data)
		inner, err := splitBody(Part{part.Header.Get("Content-Type"), part.Header.Get("Content-ID"), part.Header.Get("Content-Disposition"), data}, depth+1)
		if leaves = append(leaves, inner...); err != nil {
			return leaves, err
		}
	}
}

// decodeTransfer undoes an encoding of RFC 2045 6. What is not in the encoding that it names stays as it is.
func decodeTransfer(encoding string, data []byte) []byte {
	var decoder io.Reader
	switch strings.ToLower(encoding) {
	case "base64":
		decoder = base64.NewDecoder(base64.StdEncoding, bytes.NewReader(data))
	case "quoted-printable":
		decoder = quotedprintable.NewReader(bytes.NewReader(data))
	default:
		return data
	}
	if decoded, err := io.ReadAll(decoder); err == nil {
		return decoded
	}
	return data
}

// Multipart joins parts into one multipart/mixed body.
func Multipart(parts ...Part) Part {
	var data bytes.Buffer
	w := multipart.NewWriter(&data)
	_ = w.SetBoundary(w.Boundary()[:16]) // a prefix of a valid boundary is valid
	for _, p := range parts {
		header := textproto.MIMEHeader{"Content-Type": {p.Type}}
		if p.ID != "" {
			header["Content-ID"] = []string{p.ID}
		}
		if p.Disposition != "" {
			header["Content-Disposition"] = []string{p.Disposition}
		}
		part, _ := w.CreatePart(header) // a bytes.Buffer takes every write
		_, _ = part.Write(p.Data)
	}
	_ = w.Close()
	return Part{Type: "multipart/mixed;boundary=" + w.Boundary(), Data: data.Bytes()}
}
