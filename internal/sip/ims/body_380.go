package ims

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Values in an alternative-service element.
const (
	TypeEmergency   = "emergency"
	ActionRegister  = "emergency-registration"
	ActionAnonymous = "anonymous-emergencycall"
)

// Alternative is the application/3gpp-ims+xml body of a 380 (TS 24.229 7.6).
type Alternative struct {
	Version string
	Type    string
	Reason  string
	// NoReason says that a body that was read has no reason element, not even an empty one.
	NoReason bool
	Actions  []string
}

// keyword is a value written as text or, as early releases had it, as an
// empty child element.
type keyword struct {
	Text  string                     `xml:",chardata"`
	Child struct{ XMLName xml.Name } `xml:",any"`
}

func (k keyword) value() string { return strings.TrimSpace(k.Text) + k.Child.XMLName.Local }

// ParseAlternative reads a 3GPP IM CN subsystem XML body.
func ParseAlternative(doc []byte) (Alternative, error) {
	if err := CheckXML(doc); err != nil {
		return Alternative{}, err
	}
	var body struct {
		XMLName xml.Name  `xml:"ims-3gpp"`
		Version string    `xml:"version,attr"`
		Type    keyword   `xml:"alternative-service>type"`
		Reason  *string   `xml:"alternative-service>reason"`
		Actions []keyword `xml:"alternative-service>action"`
	}
	if err := newDecoder(doc).Decode(&body); err != nil {
		return Alternative{}, fmt.Errorf("3GPP IMS body: %w", err)
	}
	a := Alternative{Version: Version(body.Version), Type: body.Type.value(), NoReason: body.Reason == nil}
	if body.Reason != nil {
		a.Reason = strings.TrimSpace(*body.Reason)
	}
	for _, action := range body.Actions {
		a.Actions = append(a.Actions, action.value())
	}
	return a, nil
}

// Version spells a version in the shortest way. It is a decimal, so 1.0 is 1.
func Version(text string) string {
	if number, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && !strings.ContainsAny(text, "eEnNxX_") {
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return text
}

// Asks reports whether the body names an action.
func (a Alternative) Asks(action string) bool { return slices.Contains(a.Actions, action) }

// XML writes the body.
func (a Alternative) XML() []byte {
	doc := fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?><ims-3gpp version="%s"><alternative-service>`+
		`<type>%s</type><reason>%s</reason>`, escape(a.Version), escape(a.Type), escape(a.Reason))
	for _, action := range a.Actions {
		doc = fmt.Appendf(doc, "<action>%s</action>", escape(action))
	}
	return append(doc, "</alternative-service></ims-3gpp>"...)
}
