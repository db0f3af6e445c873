package shim

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// kinds sorts what a P-CSCF sends by the path that led to it, the message and its receiver.
type kinds struct {
	scscf  netip.AddrPort
	ecscfs []netip.AddrPort
	policy bool // one that is not the lab plan
	calls  map[string]*call
}

// call is what has crossed the P-CSCF under one Call-ID.
type call struct {
	path     string
	attempts []netip.AddrPort
	inDialog map[transactionID]bool
	// responses are those that the P-CSCF has been sent, and so may pass on.
	responses map[responseID]bool
}

type responseID struct {
	status int
	toTag  string
	cseq   string
}

func (m *message) responseID() responseID { return responseID{m.Status, m.ToTag(), m.Get("CSeq")} }

func (k *kinds) role(addr netip.AddrPort) string {
	switch {
	case addr == k.scscf:
		return "scscf"
	case slices.Contains(k.ecscfs, addr):
		return "ecscf"
	}
	return "ue"
}

func (k *kinds) call(p packet, path string) *call {
	if k.calls[p.CallID()] == nil {
		k.calls[p.CallID()] = &call{path: path, inDialog: map[transactionID]bool{}, responses: map[responseID]bool{}}
	}
	return k.calls[p.CallID()]
}

func (k *kinds) arrived(p packet) {
	path := "not forwarded"
	switch {
	case p.Method == sipmsg.Register && sipmsg.ParseAddress(p.Get("Contact")).URI.Params.Has("sos"):
		path = "emergency registration"
	case p.Method == sipmsg.Register:
		path = "registration"
	case k.role(p.peer) != "ue":
		path = "terminating"
	case k.policy:
		path = "not forwarded under a policy"
	}
	if c := k.call(p, path); p.IsRequest() {
		c.inDialog[p.transaction()] = p.ToTag() != ""
	} else {
		c.responses[p.responseID()] = true
	}
}

// ownResponses are the methods whose responses a P-CSCF looks into. Those of all others are one kind.
var ownResponses = []sipmsg.Method{sipmsg.Invite, sipmsg.Cancel, sipmsg.Bye, sipmsg.Register, sipmsg.Subscribe}

// of returns the kind of a message that the P-CSCF sends.
func (k *kinds) of(p packet) string {
	c, to := k.call(p, "own accord"), k.role(p.peer)
	forwarded := p.IsRequest() && len(p.Values("Via")) > 1
	if forwarded && p.isInitial() && p.Method != sipmsg.Register {
		c.forwardedTo(p.peer, to)
	}
	name, path := string(p.Method), c.path
	if !p.IsRequest() && !slices.Contains(ownResponses, p.Method) {
		name = "OTHER"
	}
	if p.Method != sipmsg.Ack && (p.IsRequest() && p.ToTag() != "" || c.inDialog[p.transaction()]) {
		if name = "in-dialog " + name; path == "after a failover" {
			path = "first attempt" // a dialog is the same, whichever attempt made it
		}
	}
	if !p.IsRequest() {
		name, forwarded = statusKind(p.Status)+" "+name, p.Status != 100 && p.Method != sipmsg.Cancel && c.responses[p.responseID()]
	}
	if !forwarded {
		name = "own " + name
	}
	if p.Status == 100 { // it may come before the path is known, or again after it
		return fmt.Sprintf("any path: %s to %s", name, to)
	}
	return fmt.Sprintf("%s: %s to %s", path, name, to)
}

func (c *call) forwardedTo(addr netip.AddrPort, role string) {
	switch {
	case role == "scscf":
		c.path = "ordinary"
	case role == "ecscf" && !slices.Contains(c.attempts, addr):
		if c.path, c.attempts = "first attempt", append(c.attempts, addr); len(c.attempts) > 1 {
			c.path = "after a failover"
		}
	}
}

// statusKind keeps the codes that have a procedure of their own, and of the others the class.
func statusKind(status int) string {
	if slices.Contains([]int{100, 180, 183, 380}, status) {
		return strconv.Itoa(status)
	}
	return strconv.Itoa(status/100) + "xx"
}
