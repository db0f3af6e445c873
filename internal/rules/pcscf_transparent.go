package rules

import (
	"fmt"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// transparency is the monitor of pcscf.transparent, with what it looks up more than once.
type transparency struct {
	*judge
	identities map[flow.Node]map[string]bool
	legs       map[legKey]*legDialog
	missed     map[strayKey]bool // requests that the trace lacks
}

// crossing is a message as it went into a P-CSCF and as it came out.
type crossing struct {
	*transparency
	in, out *message // out is nil if nothing came out
	// request is the transaction that the P-CSCF served, and branch the one that it began for it.
	request, branch *transaction
	backToBack      bool
	declared        []string
}

func isTransparent(j *judge) {
	if !j.isIMS {
		return
	}
	x := &transparency{judge: j, identities: map[flow.Node]map[string]bool{}, missed: map[strayKey]bool{}}
	for _, r := range j.strays {
		x.missed[strayKey{r.To, r.callID, r.Method}] = true
	}
	x.findLegDialogs()
	for _, t := range j.transactions {
		if RoleOf(t.To) != PCSCF || t.Method == sipmsg.Cancel || !t.wasHeard() {
			continue
		}
		x.passesRequest(t)
		for _, b := range t.branches {
			if RoleOf(t.From) == UE || RoleOf(b.To) == UE {
				c := crossing{x, t.message, b.message, t, b, b.backToBack(), j.MayChange[t.To]}
				if c.mayBeMislinked() {
					c.charge().unknown("the %s and the request that seems to carry it differ in From or To, and in this partial trace they may be of two calls", c.describe())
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
func (c crossing) passesAcks() {
	for _, out := range c.branch.acks {
		switch ack := c.of(out.source, out); {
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
func (c crossing) mayBeMislinked() bool {
	same := func(header string) bool { return c.in.address(header).URI.Equal(c.out.address(header).URI) }
	return !c.Complete && c.in.toTag == "" && c.in.callID != c.out.callID && (!same("From") || !same("To"))
}

func (c crossing) compare() {
	c.keepsHeaders()
	c.countsHop()
	c.blocksIdentity()
	c.keepsBody()
}

// of returns the crossing of a response to the same request, or of its ACK.
func (c crossing) of(in, out *message) crossing {
	c.in, c.out = in, out
	return c
}

func (c crossing) pcscf() flow.Node { return c.in.To }
func (c crossing) isFromUE() bool   { return RoleOf(c.in.From) == UE }
func (c crossing) isToUE() bool     { return !c.isFromUE() }
func (c crossing) charge() charge   { return c.against(c.pcscf(), c.in, c.out) }

// isCapture reports a trace that does not come from the lab, so has no profile and may have been edited.
func (x *transparency) isCapture() bool { return len(x.Own) == 0 }

// isEmergencyRequest reports the request whose URN, identity and location have rules of their own.
func (c crossing) isEmergencyRequest() bool { return c.in.IsRequest() && c.isEmergency() }

func (c crossing) isEmergency() bool {
	return c.request.isInitial() && c.request.between(UE, PCSCF) && RoleOf(c.branch.To) == ECSCF
}

func (c crossing) describe() string { return fmt.Sprintf("%s from %s", c.in.name(), c.in.From) }

// name is a message as a finding calls it.
func (m *message) name() string {
	switch {
	case m.IsRequest() && m.Method == sipmsg.Invite && m.toTag != "":
		return "re-INVITE"
	case m.IsRequest():
		return string(m.Method)
	case m.Method == sipmsg.Invite:
		return fmt.Sprint(m.Status)
	}
	return fmt.Sprintf("%d to the %s", m.Status, m.Method)
}
