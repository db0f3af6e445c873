package ims

import (
	"encoding/xml"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Block is a kind of data that an eCall carries as a body part (RFC 8147 6).
type Block struct {
	// Type is its media type, and Purpose names it in Call-Info.
	Type, Purpose string
}

// The blocks.
var (
	MSDBlock     = Block{"application/EmergencyCallData.eCall.MSD", "EmergencyCallData.eCall.MSD"}
	ControlBlock = Block{"application/EmergencyCallData.Control+xml", "EmergencyCallData.Control"}
)

// Names in RFC 8147: the INFO package, and the action and data type that ask for an MSD.
const (
	PackageMSD     = "EmergencyCallData.eCall.MSD"
	ActionSendData = "send-data"
	DatatypeMSD    = "eCall.MSD"
)

// Is reports whether a part has the block's media type.
func (b Block) Is(p sipmsg.Part) bool { return strings.EqualFold(p.MediaType(), b.Type) }

// In returns the first such part.
func (b Block) In(parts sipmsg.Parts) (sipmsg.Part, bool) {
	if i := slices.IndexFunc(parts, b.Is); i >= 0 {
		return parts[i], true
	}
	return sipmsg.Part{}, false
}

// IsNamed reports whether one of the values of Call-Info points to a part as this block.
func (b Block) IsNamed(p sipmsg.Part, callInfo []string) bool {
	return slices.ContainsFunc(callInfo, func(value string) bool {
		a := sipmsg.ParseAddress(value)
		return a.URI.Scheme == "cid" && refersTo(a.URI.String(), p) && strings.EqualFold(a.Params.Get("purpose"), b.Purpose)
	})
}

// refersTo reports whether a reference, bare or as a cid URL, names a part.
func refersTo(ref string, p sipmsg.Part) bool {
	id, ref := p.BareID(), strings.Trim(ref, "<> ")
	if scheme, rest, _ := strings.Cut(ref, ":"); strings.EqualFold(scheme, "cid") {
		ref = rest
	}
	unescaped, _ := url.PathUnescape(ref)
	return id != "" && (ref == id || unescaped == id)
}

// Control is a metadata/control block (RFC 8147 9.1).
type Control struct {
	XMLName  xml.Name         `xml:"urn:ietf:params:xml:ns:EmergencyCallData:control EmergencyCallData.Control"`
	Acks     []Ack            `xml:"ack"`
	Requests []ControlRequest `xml:"request"`
}

// Ack acknowledges the part whose Content-ID is Ref: an MSD with Received, a request with Results.
type Ack struct {
	Received *bool          `xml:"received,attr"`
	Ref      string         `xml:"ref,attr"`
	Results  []ActionResult `xml:"actionResult"`
}

// IsPositive reports that the PSAP could read the MSD.
func (a Ack) IsPositive() bool { return a.Received != nil && *a.Received }

// ActionResult says what became of a request.
type ActionResult struct {
	Action  string `xml:"action,attr"`
	Success bool   `xml:"success,attr"`
	Reason  string `xml:"reason,attr,omitempty"`
}

// ControlRequest asks a vehicle to do something.
type ControlRequest struct {
	Action   string `xml:"action,attr"`
	Datatype string `xml:"datatype,attr,omitempty"`
}

// IsForMSD reports a request for a fresh MSD.
func (r ControlRequest) IsForMSD() bool {
	return r.Action == ActionSendData && strings.EqualFold(r.Datatype, DatatypeMSD)
}

// XML writes the block.
func (c Control) XML() []byte {
	doc, _ := xml.Marshal(c) // its types can all be written
	return append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`), doc...)
}

// ControlIn joins the control blocks among some parts. With an error it returns those before the damage.
func ControlIn(parts sipmsg.Parts) (all Control, err error) {
	for _, p := range parts {
		if !ControlBlock.Is(p) {
			continue
		}
		var c Control
		if err = CheckXML(p.Data); err == nil {
			err = newDecoder(p.Data).Decode(&c)
		}
		if err != nil {
			return all, fmt.Errorf("control block: %w", err)
		}
		all.Acks, all.Requests = append(all.Acks, c.Acks...), append(all.Requests, c.Requests...)
	}
	return all, nil
}

// AckOf returns the acknowledgement of a part.
func (c Control) AckOf(p sipmsg.Part) (Ack, bool) {
	if i := slices.IndexFunc(c.Acks, func(a Ack) bool { return refersTo(a.Ref, p) }); i >= 0 {
		return c.Acks[i], true
	}
	return Ack{}, false
}
