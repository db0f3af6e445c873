package rules

import (
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

var pcscfTransparentRules = []Rule{{
	ID:        "pcscf.transparent",
	Clause:    "RFC 3261 16; TS 23.167 6.2.1",
	Statement: "The P-CSCF passes on headers, bodies, responses and requests within a dialog, except for the changes that it has a right to make; it lowers Max-Forwards, and asserts no identity just because the UE supplied it.",
	check:     all(isTransparent, eachTransaction(keepsRouteSet)),
}}

// transparency is the monitor of pcscf.transparent, with what it looks up more than once.
type transparency struct {
	*judge
	identities map[flow.Node]map[string]bool
	missed     map[strayKey]bool // requests that the trace lacks
}

// comparison holds a message as it went into a P-CSCF and as it came out.
type comparison struct {
	*transparency
	in, out *index.Message // out is nil if nothing came out
	// request is the transaction that the P-CSCF served, and branch the one that it began for it.
	request, branch *index.Transaction
	backToBack      bool
	declared        []string
}

func isTransparent(j *judge) {
	if !j.IsIMS {
		return
	}
	x := &transparency{judge: j, identities: map[flow.Node]map[string]bool{}, missed: map[strayKey]bool{}}
	for _, r := range j.Strays {
		x.missed[strayKey{r.To, r.CallID, r.Method}] = true
	}
	for _, t := range j.unjudged {
		if RoleOf(t.To) != PCSCF || t.Method == sipmsg.Cancel || !t.WasHeard() {
			continue
		}
		x.passesRequest(t)
		for _, b := range t.Branches {
			if RoleOf(t.From) == UE || RoleOf(b.To) == UE {
				c := comparison{x, t.Message, b.Message, t, b, b.BackToBack(), j.MayChange[t.To]}
				if c.mayBeMislinked() {
					c.report().unknown("the %s and the request that seems to carry it differ in From or To, and in this partial trace they may be of two calls", c.describe())
					continue
				}
				c.compare()
				c.passesResponses()
				c.passesAcks()
			}
		}
	}
}

// passesAcks compares the ACKs of 2xx responses. That they pass at all is for sip.transactions to say.
func (c comparison) passesAcks() {
	for _, out := range c.branch.Acks {
		switch ack := c.of(out.Source, out); {
		case ack.in == nil:
		case c.may(mayRemove, ownReceipts):
			ack.blocksIdentity()
			ack.keepsBody()
		default:
			ack.compare()
		}
	}
}

// mayBeMislinked reports two requests in a partial trace that are of different
// calls on the face of it. The one that was really passed on may be missing.
func (c comparison) mayBeMislinked() bool {
	same := func(header string) bool { return c.in.Address(header).URI.Equal(c.out.Address(header).URI) }
	return !c.Complete && c.in.ToTag == "" && c.in.CallID != c.out.CallID && (!same("From") || !same("To"))
}

func (c comparison) compare() {
	c.keepsHeaders()
	c.countsHop()
	c.blocksIdentity()
	c.keepsBody()
}

// of returns the comparison of a response to the same request, or of its ACK.
func (c comparison) of(in, out *index.Message) comparison {
	c.in, c.out = in, out
	return c
}

func (c comparison) pcscf() flow.Node { return c.in.To }

func (c comparison) isFromUE() bool { return RoleOf(c.in.From) == UE }

func (c comparison) isToUE() bool { return !c.isFromUE() }

func (c comparison) report() reporter { return c.against(c.pcscf(), c.in, c.out) }

// isEmergencyRequest reports the request whose URN, identity and location have rules of their own.
func (c comparison) isEmergencyRequest() bool { return c.in.IsRequest() && c.isEmergency() }

func (c comparison) isEmergency() bool {
	return c.request.IsInitial() && c.request.Between(UE, PCSCF) && RoleOf(c.branch.To) == ECSCF
}

func (c comparison) describe() string { return fmt.Sprintf("%s from %s", c.in.Name(), c.in.From) }

// keepsRouteSet reports a response that opens a dialog, and lets the caller go
// round a P-CSCF that had recorded its route. One that hides topology may remove
// Record-Route, but only with a Contact of its own (RFC 3261 12.1.2, 16.7).
func keepsRouteSet(j *judge, t *index.Transaction) {
	if RoleOf(t.To) != PCSCF || !t.IsInitial() || !j.Complete {
		return
	}
	isPCSCF := func(u sipmsg.URI) bool { named, _ := j.NodeIn(u); return named == t.To }
	mayBePCSCF := func(u sipmsg.URI) bool { named, _ := j.NodeIn(u); return named == t.To || named == "" }
	for _, r := range t.Responses {
		in := r.Source
		if in == nil || r.Status == 100 || r.IsFailure() || r.ToTag == "" || !slices.ContainsFunc(in.URIs("Record-Route"), isPCSCF) {
			continue
		}
		if r.Address("Contact").URI.Equal(in.Address("Contact").URI) && !slices.ContainsFunc(r.URIs("Record-Route"), mayBePCSCF) {
			j.against(t.To, in, r).breach("the P-CSCF must stay in the dialog, and the %s to %s has the callee's Contact and Record-Route %s", r.Name(), r.To, r.Shown("Record-Route"))
		}
	}
}
