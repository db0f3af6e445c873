package testbed

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/lab/control"
	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/wire"
	"github.com/sosbed/sosbed/testbed/flow"
)

// WithPCRF adds a PCRF, and has the P-CSCF open an Rx session there for each call.
// An outside P-CSCF's profile must claim the capability rx, and then every lab has a PCRF.
func WithPCRF(l *Lab) { l.PCSCF.Rx = true }

// PCRF is the PCRF of a lab that has one. It grants each session unless it is told otherwise:
// [Node.Reject] takes a Diameter result such as 5063, and [Node.Silence], [Node.CrashOn] and
// [Node.Kill] are as for any node. Its actions are errors if no call has an Rx session.
type PCRF struct{ Node }

// FailBearer reports that no call could be given its bearer: in an RAR, or
// in an ASR to a P-CSCF that has not subscribed to that event.
func (p PCRF) FailBearer(ctx context.Context, pace ...Pace) {
	p.act(ctx, control.Action{Verb: control.FailBearer}, pace)
}

// LoseBearer reports that each call has lost its bearer: in an RAR, or
// in an ASR to a P-CSCF that has not subscribed to that event.
func (p PCRF) LoseBearer(ctx context.Context, pace ...Pace) {
	p.act(ctx, control.Action{Verb: control.LoseBearer}, pace)
}

// Abort sends an ASR for each call, with the cause that its bearers are released.
func (p PCRF) Abort(ctx context.Context, pace ...Pace) {
	p.act(ctx, control.Action{Verb: control.Abort}, pace)
}

var errNoPCRF = errors.New("this lab has no PCRF on Diameter; one joins with the topology WithPCRF")

// claimRx gives a P-CSCF that claims Rx its PCRF, whatever the spec is about: it may take no call without one.
func (l *Lab) claimRx(outside *profile.Profile) {
	if outside != nil && outside.Claims(profile.Rx) {
		l.keepPCRFQuiet()
		l.PCSCF.Rx, l.outsideRx = true, true
	}
}

// keepPCRFQuiet is called before a profile or a plan turns Rx on. A spec that has asked for no PCRF
// says who and where the caller is through the UE alone, so the PCRF must not say otherwise.
func (l *Lab) keepPCRFQuiet() {
	c := &l.PCRF
	if usual := NewLab(); !l.PCSCF.Rx && !l.VisitedPCSCF.Rx && *c == usual.PCRF && !l.PCSCF.NetworkIdentity && !l.PCSCF.NetworkLocation && !l.PCSCF.GIBA {
		c.IMSI, c.MSISDN, c.IMEI, c.Cell = "", "", "", ""
	}
}

// awaitOwnLinks lets our P-CSCFs exchange capabilities before the spec begins.
func (b *Bed) awaitOwnLinks(ctx context.Context) {
	if b.pool.Profile == nil && b.lab.PCSCF.Rx || b.lab.VisitedPCSCF.Rx {
		b.check(b.session.Settle(ctx))
		b.session.EndPreamble()
	}
}

// rx returns the direction of a fault on Diameter.
func (f Fault) rx() wire.RxWay {
	switch flow.PCRF {
	case f.To:
		return wire.ToPCRF
	case f.From:
		return wire.FromPCRF
	}
	return wire.NotRx
}

// firstRequest is the request with which a call reaches a node.
func firstRequest(at flow.Node) string {
	if at == flow.PCRF {
		return "AAR"
	}
	return "INVITE"
}

// checkRx reports what a fault cannot do to Diameter.
func (f Fault) checkRx() error {
	message, _, _ := strings.Cut(strings.Join(strings.Fields(f.message()), " "), " ")
	other := f.From + f.To
	switch other = flow.Node(strings.Replace(string(other), string(flow.PCRF), "", 1)); {
	case other != "" && !strings.HasSuffix(string(other), "pcscf"):
		return fmt.Errorf("the PCRF has no link to %s", other)
	case strings.EqualFold(message, strings.Fields(ims.EventResourcesDenied)[0]):
		return errors.New("a fault acts on Diameter messages, and not on events")
	case f.Action == Amend, len(f.Headers) > 0, f.Reason+f.Body != "":
		return errors.New("a Diameter message has no headers, reason or body")
	case f.Action == Reject && (f.To != flow.PCRF || message != "AAR" && message != "STR"):
		return errors.New("on Diameter, a rejection is the PCRF's answer to an AAR or an STR")
	case f.Action == Reject && (f.Status < 3000 || f.Status > 5999):
		return errors.New("the PCRF rejects with a Diameter result from 3000 to 5999, such as 5063")
	}
	return nil
}
