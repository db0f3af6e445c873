package shim

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// hiding keeps each side's Via, Record-Route and Contact from the other, and
// puts them back for the inner P-CSCF, which routes by them.
type hiding struct {
	neighbours
	*sbc
	ownRegistration bool
	sent, received  map[transactionID]hops
	targets         map[string]target // by the user part of the Contact that stands for it
	bindings        map[string]string // registered URIs without parameters, by those that stand for them
}

// hops is the way that a request has come.
type hops struct {
	vias, recorded []string
	initial        bool
}

// target is the far end of a dialog, and the route set that leads to it.
type target struct {
	uri    string
	routes []string
}

func newHiding(s *sbc, ownRegistration bool) *hiding {
	return &hiding{
		sbc: s, ownRegistration: ownRegistration, sent: map[transactionID]hops{}, received: map[transactionID]hops{},
		targets: map[string]target{}, bindings: map[string]string{},
	}
}

func hopsOf(m *message) hops { return hops{m.Values("Via"), m.Values("Record-Route"), m.isInitial()} }

func (h *hiding) fromInner(p packet) {
	if p.IsRequest() {
		came := hopsOf(p.message)
		// A CANCEL, and the ACK of an error, get the branch of their INVITE.
		p.set("Via", h.via(p.transport, p.Branch(), p.CallID(), fmt.Sprint(p.sequence())))
		p.set("Record-Route")
		h.sent[p.transaction()] = came
		h.hideContact(p, p.FromTag(), came.initial, came.recorded)
	} else {
		came, all := h.received[p.transaction()], p.Values("Record-Route")
		p.set("Record-Route")
		if p.Status > 100 && p.Status < 300 {
			p.set("Record-Route", came.recorded...)
			h.hideContact(p, p.ToTag(), came.initial, reversed(all[:max(0, len(all)-len(came.recorded))]))
		}
	}
	h.toLab(p)
}

func (h *hiding) hideContact(p packet, localTag string, initial bool, routes []string) {
	if p.Method == sipmsg.Register {
		if p.IsRequest() && h.ownRegistration {
			p.edit("Contact", h.hideBinding)
		}
		return
	}
	p.edit("Contact", func(contact string) string {
		user := h.token("contact", p.CallID(), localTag)
		if known, ok := h.targets[user]; ok && !initial {
			routes = known.routes
		}
		h.targets[user] = target{sipmsg.ParseAddress(contact).URI.String(), routes}
		uri := fmt.Sprintf("sip:%s@%s", user, h.self)
		if p.transport == flow.TCP {
			uri += ";transport=tcp"
		}
		return withURI(contact, uri)
	})
}

// hideBinding keeps the URI's parameters, of which sos makes it an emergency registration.
func (h *hiding) hideBinding(contact string) string {
	uri := sipmsg.ParseAddress(contact).URI
	if !uri.IsSIP() {
		return contact
	}
	own := fmt.Sprintf("sip:%s@%s", h.token("binding", uri.Bare()), h.self)
	h.bindings[own] = uri.Bare()
	return withURI(contact, own+strings.TrimPrefix(uri.String(), uri.Bare()))
}

func (h *hiding) restoreBinding(uri sipmsg.URI) string {
	if registered, ok := h.bindings[uri.Bare()]; ok {
		return registered + strings.TrimPrefix(uri.String(), uri.Bare())
	}
	return uri.String()
}

func (h *hiding) fromLab(p packet) {
	if p.IsRequest() {
		h.restoreRequest(p)
	} else if came, ok := h.sent[p.transaction()]; ok {
		h.restoreResponse(p, came)
	}
	h.toInner(p)
}

func (h *hiding) restoreRequest(p packet) {
	h.received[p.transaction()] = hopsOf(p.message)
	uri := sipmsg.ParseURI(p.URI)
	if to, ok := h.targets[uri.User]; ok {
		p.setURI(to.uri)
		p.set("Route", to.routes...)
	} else if restored := h.restoreBinding(uri); restored != p.URI {
		p.setURI(restored)
	}
	if p.listsContacts() {
		for own, registered := range h.bindings {
			p.setBody(bytes.ReplaceAll(p.Body, []byte(own), []byte(registered)))
		}
	}
}

func (h *hiding) restoreResponse(p packet, came hops) {
	p.set("Via", came.vias...)
	if p.Status > 100 && p.Status < 300 {
		p.set("Record-Route", slices.Concat(p.Values("Record-Route"), came.recorded)...)
	}
	if p.Method == sipmsg.Register && h.ownRegistration {
		p.edit("Contact", func(contact string) string {
			return withURI(contact, h.restoreBinding(sipmsg.ParseAddress(contact).URI))
		})
	}
}
