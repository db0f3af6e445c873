package rules

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// dialogTypes are the bodies that hold contacts, Call-IDs or tags.
var dialogTypes = []string{"application/reginfo+xml", "application/dialog-info+xml", "message/sipfrag"}

func (c comparison) keepsBody() {
	if len(c.in.Body) == 0 || c.in.IsCut() || c.out.IsCut() && !c.Complete ||
		bytes.Equal(c.in.Body, c.out.Body) && c.in.Get("Content-Type") == c.out.Get("Content-Type") && c.in.Get("Content-ID") == c.out.Get("Content-ID") {
		return
	}
	c.keepsSession()
	received, _ := c.in.Parts()
	sent, _ := c.out.Parts()
	if len(received) == 1 && len(sent) == 1 && received[0].Type != "" && received[0].MediaType() == sent[0].MediaType() && received[0].MediaType() != ims.TypeSDP {
		c.keepsHeader("Content-Type", []string{received[0].Type}, []string{sent[0].Type})
	}
	if c.isEmergencyRequest() { // pcscf.location-intact
		return
	}
	c.report().keepsDispositions(c.in, c.out)
	type label struct{ mediaType, id string }
	contents := map[label]map[string]bool{}
	for _, p := range sent {
		l := label{p.MediaType(), p.ID}
		if contents[l] == nil {
			contents[l] = map[string]bool{}
		}
		contents[l][contentOf(p)] = true
	}
	for _, p := range received {
		what := cmp.Or(p.MediaType(), "untyped") + " part"
		if p.ID != "" {
			what += " " + p.ID
		}
		switch like := contents[label{p.MediaType(), p.ID}]; {
		case like == nil:
			c.report().breach("a body must pass through, and the %s came out without its %s", c.describe(), what)
		case p.MediaType() == ims.TypeSDP, like[contentOf(p)], c.Text && ims.MSDBlock.Is(p):
		case slices.Contains(dialogTypes, p.MediaType()) && c.may(mayChange, dialogBodies):
		case c.isCapture() && (isMasked(string(p.Data)) || isMasked(string(c.out.Body))):
		default:
			went, came := differing(string(p.Data), string(sent.Find(p.MediaType())))
			c.report().breach("a body must pass through, and in the %s the %s went in as %s and came out as %s", c.describe(), what, went, came)
		}
	}
}

// contentOf is a part without what a log or an XML writer may alter.
func contentOf(p sipmsg.Part) string {
	if ims.MSDBlock.Is(p) {
		return string(p.Data)
	}
	if p.IsXML() {
		if text, err := canonicalXML(p.Data); err == nil {
			return text
		}
	}
	return string(bytes.TrimSpace(bytes.ReplaceAll(p.Data, []byte("\r\n"), []byte("\n"))))
}

// canonicalXML leaves out comments, prefixes, the order of attributes and the white space between elements.
func canonicalXML(doc []byte) (string, error) {
	var text strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(doc)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text.String(), nil
		} else if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.StartElement:
			var attributes []string
			for _, a := range t.Attr {
				if a.Name.Space != "xmlns" && a.Name.Local != "xmlns" {
					attributes = append(attributes, fmt.Sprintf("%q", a))
				}
			}
			slices.Sort(attributes)
			fmt.Fprintf(&text, "<%q%s>", t.Name, attributes)
		case xml.EndElement:
			text.WriteString("</>")
		case xml.CharData:
			text.Write(bytes.TrimSpace(t))
		}
	}
}
