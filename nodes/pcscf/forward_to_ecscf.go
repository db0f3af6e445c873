package pcscf

import (
	"cmp"
	"log/slog"
	"net/netip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/stack"
	"github.com/sosbed/sosbed/testbed/flow"
)

// emergency is an emergency request on its way to an E-CSCF: 5.2.10.4 from step 1 on.
type emergency struct {
	*request
	untried []netip.AddrPort
	best    stack.Response
}

func (r *request) forwardEmergency() {
	e := &emergency{request: r, untried: r.stack.Env.ECSCFs, best: stack.Timeout()}
	e.tryNext()
}

func (e *emergency) tryNext() {
	ecscf := e.untried[0]
	e.untried = e.untried[1:]
	req := e.outgoing()
	stack.SetURI(req, string(cmp.Or(e.service, ims.SOS))) // step 1
	stack.Set(req, "Route", e.stack.RouteTo("", ecscf))   // step 3
	if e.config.Priority != "" {                          // TS 23.167 6.2.1
		stack.Add(req, resourcePriority, string(e.config.Priority))
	}
	e.relay.Attempt(e.stack.HopAt(ecscf), req, e.failed)
}

// failed follows the two cases after step 3: another E-CSCF is tried, or the search ends at once.
func (e *emergency) failed(res stack.Response) {
	slog.Info("the E-CSCF failed", "call", stack.Get(e.in.Req, "Call-ID"), "status", res.StatusCode, "silent", res.Local)
	if !triesAnother(res.StatusCode, res.Local) {
		e.giveUp(res)
		return
	}
	// The best response is a real one, of the lowest class (RFC 3261 16.7).
	if !res.Local && (e.best.Local || res.StatusCode/100 < e.best.StatusCode/100) {
		e.best = res
	}
	if len(e.untried) == 0 {
		e.giveUp(e.best)
		return
	}
	e.tryNext()
}

func (e *emergency) giveUp(res stack.Response) {
	if becomes380(stack.URI(e.in.Req)) {
		e.relay.Finish(e.alternativeService())
		return
	}
	e.relay.Fail(res)
}

// denyResources takes the PCRF's word that the sessions being set up get no bearer. It stands for Rx in a lab that has none.
func (p *pcscf) denyResources() {
	p.stack.Event(flow.PCRF, p.stack.Env.Name, ims.EventResourcesDenied)
	for e := range p.unanswered {
		if e.verdict == toECSCF && e.in.Req.IsInvite() && becomes380(stack.URI(e.in.Req)) {
			e.relay.Finish(e.alternativeService()) // Finish cancels the open branch
		}
	}
}
