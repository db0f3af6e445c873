package reproduce

import (
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// writtenByUE are the headers of an initial request that the lab's UE writes, or [draft.deviations] does.
var writtenByUE = strings.Fields("P-Access-Network-Info P-Preferred-Identity P-Asserted-Identity Geolocation Event")

// requestHeaders returns the further header lines of an initial request.
func (d *draft) requestHeaders(r *request) []string {
	if !d.isCause(r.Message) && !r.isRefusedForHeader() && !r.follows422 {
		return nil
	}
	return except(d.carried(r.Message), writtenByUE...)
}

func (r *request) isRefusedForHeader() bool { return r.Final.HasStatus(417, 420, 422) }

// isAmendable reports a request that a fault can tell from the UE's others, since no other has its method.
func (d *draft) isAmendable(r *request) bool {
	alike := func(t *index.Transaction) bool { return t != r.Transaction && t.From == r.From && t.Method == r.Method }
	return !r.isRefusedForHeader() && !slices.ContainsFunc(d.requests, func(o *request) bool {
		return alike(o.Transaction) || slices.ContainsFunc(o.dialog, alike)
	})
}

// writeAmendments adds their headers to the messages that led to a finding and that a node writes by itself.
func (d *draft) writeAmendments() {
	for _, c := range d.causes {
		r := d.requestOf(c.opener)
		if r == nil || !r.replayed {
			continue
		}
		from, lines := r.ue.name(), d.carried(c.Message)
		if !c.isFromUE() {
			from = r.hopOf(c.placed)
		}
		switch {
		case from == "" || !d.isSentInLab(r, c.placed):
			continue
		case c.Method == sipmsg.Register:
			lines = except(lines, "P-Access-Network-Info", "Expires")
		case c.Message == r.Message && d.isAmendable(r):
			lines = d.requestHeaders(r)
		case c.Message == r.Message, d.literals[c.Seq], c.IsFailure() && c.tx.ToTag == "":
			// The literal or the rejection has all but what is added to the node's own Contact.
			lines = slices.DeleteFunc(lines, func(line string) bool { return nameOf(line) != "Contact" || c.IsFailure() })
		}
		message := methodInFlow(c.Method)
		if !c.IsRequest() {
			message = statusText(labStatus(c.Status)) + " " + message
		}
		d.amend(testbed.Fault{Action: testbed.Amend, From: from, To: r.labPCSCF(), Message: message, Headers: lines})
	}
}

func (d *draft) amend(f testbed.Fault) {
	i := slices.IndexFunc(d.Faults, func(g testbed.Fault) bool { return g.Action == f.Action && g.From == f.From && g.Message == f.Message })
	if i < 0 && len(f.Headers) > 0 {
		d.Faults = append(d.Faults, f)
	} else if i >= 0 {
		for _, line := range d.Faults[i].Headers {
			f.Headers = except(f.Headers, nameOf(line))
		}
		d.Faults[i].Headers = append(d.Faults[i].Headers, f.Headers...)
	}
}

// isSentInLab reports whether the run will have a message like this one, since a fault that never fires fails it.
func (d *draft) isSentInLab(r *request, p placed) bool {
	c := r.outcome
	switch {
	case r.isRegister():
		return p.IsRequest() || p.Status == 401 || p.IsSuccess() && r.Final.IsSuccess()
	case p.Message == r.Message, d.literals[p.Seq]:
		return true
	case p.tx.Method == sipmsg.Cancel:
		return c.cancelled
	case p.tx.ToTag != "":
		return d.exchanged[p.tx.Seq] && p.Status < 300
	case r.isCallBack():
		return p.Status < 300
	case p.Method == sipmsg.Ack, p.IsSuccess():
		return c.answered()
	}
	return p.Status == 180 && (c.answered() || c.rings())
}

// requestOf returns the request that the scenario makes for a transaction on a UE's link, or nil.
func (d *draft) requestOf(t *index.Transaction) *request {
	return first(d.observed, func(r *request) bool { return t != nil && (r.Transaction == t || slices.Contains(r.repeats, t)) })
}

// hopOf returns the lab's node for the part of the core that sent a message. It is "" for one
// that the scenario's request does not reach, since only a fault of the P-CSCF sent it there.
func (r *request) hopOf(p placed) flow.Node {
	branches, tried := r.outcome.branches, r.tried()
	i := slices.IndexFunc(tried, func(t *index.Transaction) bool { return t.To == p.From })
	switch {
	case !r.isAttempt():
		return "scscf"
	case len(branches) == 0:
		return ""
	case i < 0:
		return branches[len(branches)-1].node
	case (branches[0].node == "scscf") == isToECSCF(tried[i]):
		return ""
	case min(i, len(r.nextHops())-1) >= len(branches):
		return ""
	}
	return branches[min(i, len(branches)-1)].node
}

// labStatus is the status with which the lab stands for a captured one.
func labStatus(status int) int {
	if status/100 == 2 {
		return 200
	}
	return status
}

func keywordOr(text, fallback string) string {
	if isKeyword(text) {
		return text
	}
	return fallback
}

// pinPolicy pins the headers that pcscf.headers asks for. That rule only warns an outside P-CSCF, so the flow has to say it.
func (d *draft) pinPolicy() {
	for _, f := range d.breaches {
		for _, seq := range f.Seqs {
			p, ok := d.messages[seq]
			if !ok || f.Rule != "pcscf.headers" || p.From != d.pcscf || d.options.AsCaptured {
				continue
			}
			var pins []string
			toUE := p.opener != nil && (p.To == p.opener.From || p.To == p.opener.To)
			for _, header := range []string{"P-Charging-Vector", "P-Charging-Function-Addresses"} {
				if toUE && p.Get(header) != "" {
					pins = append(pins, "no "+header)
				}
			}
			if !toUE && p.Method == sipmsg.Register {
				pins = append(pins, "Require ~ path", "P-Visited-Network-ID ~ *")
			}
			if !toUE && strings.Contains(f.Text, "P-Charging-Vector") {
				d.Lab.PCSCF.Charging, pins = true, append(pins, "P-Charging-Vector ~ icid-value=")
			}
			d.pin(p, toUE, pins)
		}
	}
}
