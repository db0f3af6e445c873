package ims

import (
	"encoding/xml"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// The reg event package (RFC 3680).
const (
	PackageReg  = "reg"
	TypeRegInfo = "application/reginfo+xml"
)

// RegInfo is the body of a NOTIFY in the reg event package (RFC 3680 5).
type RegInfo struct {
	XMLName xml.Name `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
	// Version counts the documents of one subscription from 0.
	Version int `xml:"version,attr"`
	// State is full or partial.
	State         string         `xml:"state,attr"`
	Registrations []Registration `xml:"registration"`
}

// Registration is the state of one public identity.
type Registration struct {
	AOR      string    `xml:"aor,attr"`
	ID       string    `xml:"id,attr"`
	State    RegState  `xml:"state,attr"`
	Contacts []Contact `xml:"contact"`
}

// Contact is the state of one binding.
type Contact struct {
	ID    string       `xml:"id,attr"`
	State RegState     `xml:"state,attr"`
	Event ContactEvent `xml:"event,attr"`
	// Expires is in seconds. It is written even when 0: Kamailio passes over a contact without it.
	Expires uint32 `xml:"expires,attr"`
	URI     string `xml:"uri"`
}

// RegState is the state of a registration or of a contact.
type RegState string

// The states of one that exists or has existed.
const (
	Active     RegState = "active"
	Terminated RegState = "terminated"
)

// ContactEvent is what brought a contact into its state.
type ContactEvent string

// The events that the lab's S-CSCF reports.
const (
	Registered   ContactEvent = "registered"
	Refreshed    ContactEvent = "refreshed"
	Expired      ContactEvent = "expired"
	Unregistered ContactEvent = "unregistered"
	Deactivated  ContactEvent = "deactivated"
)

// XML returns the document.
func (r RegInfo) XML() []byte {
	doc, _ := xml.Marshal(r) // strings and numbers always have a form
	return append([]byte(`<?xml version="1.0"?>`), doc...)
}

// ParseRegInfo reads a document, however it is laid out.
func ParseRegInfo(doc []byte) (RegInfo, error) {
	if err := CheckXML(doc); err != nil {
		return RegInfo{}, err
	}
	var r RegInfo
	if err := newDecoder(doc).Decode(&r); err != nil {
		return RegInfo{}, err
	}
	for _, registration := range r.Registrations {
		for i := range registration.Contacts {
			registration.Contacts[i].URI = strings.TrimSpace(registration.Contacts[i].URI)
		}
	}
	return r, nil
}

// Ends reports whether the document says that an identity is no longer bound to a contact.
func (r RegInfo) Ends(identity, contact sipmsg.URI) bool {
	return slices.ContainsFunc(r.Registrations, func(registration Registration) bool {
		has := func(state RegState) bool {
			return slices.ContainsFunc(registration.Contacts, func(c Contact) bool { return c.State == state && sipmsg.ParseURI(c.URI).Equal(contact) })
		}
		return sipmsg.ParseURI(registration.AOR).Equal(identity) && (registration.State == Terminated || has(Terminated) && !has(Active))
	})
}
