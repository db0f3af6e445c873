package wire

import (
	"slices"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// gate keeps a node's messages in order where one could overtake another: in the workers of
// an outside P-CSCF, and between the UDP and the TCP socket of a node of ours. A SIP message
// then waits until the runner has seen what the node sent before dealt with, or received.
// Whatever else the node sends or records queues up behind it.
type gate struct {
	queue []queued
	// sent is the most that has gone to the P-CSCF since the runner last opened the gate.
	sent        traffic
	unconfirmed []unconfirmed
}

// unconfirmed is a message to a node of ours that is not known to have been received.
type unconfirmed struct {
	peer      flow.Node
	transport flow.Transport
}

type queued struct {
	traffic traffic
	// message is set for SIP to a node of ours.
	message unconfirmed
	run     func()
}

// traffic is what an entry is to an outside P-CSCF.
type traffic int

const (
	elsewhere    traffic = iota
	registration         // a REGISTER, or what it leads to
	audio
	signalling
)

// admits reports whether traffic may go now. Registrations need not wait for
// each other: those of one user go in turn anyway, and a storm must stay one.
func (g *gate) admits(t traffic) bool {
	return t == elsewhere || t == audio || g.sent == elsewhere || t == registration && g.sent == registration
}

// couldOvertake reports whether a message goes by another transport than one that its receiver may not have read.
func (g *gate) couldOvertake(next unconfirmed) bool {
	return slices.ContainsFunc(g.unconfirmed, func(u unconfirmed) bool { return u.peer == next.peer && u.transport != next.transport })
}

func (g *gate) flush() {
	for len(g.queue) > 0 && g.admits(g.queue[0].traffic) && !g.couldOvertake(g.queue[0].message) {
		next := g.queue[0]
		g.queue, g.sent = g.queue[1:], max(g.sent, next.traffic)
		if next.message.peer != "" && !slices.Contains(g.unconfirmed, next.message) {
			g.unconfirmed = append(g.unconfirmed, next.message)
		}
		next.run()
	}
}

func (w *Wire) isGated() bool { return w.lab != nil && w.lab.Gated }

// inOrder runs f, which sends or records an entry, once the gate lets it.
func (w *Wire) inOrder(e flow.Entry, f func()) {
	if !w.isGated() {
		f()
		return
	}
	q := queued{traffic: w.trafficOf(e), run: f}
	if e.Kind == flow.SIP && !e.Lost && !w.IsOutside(e.Dst) {
		q.message = unconfirmed{w.name(e.Dst), e.Transport}
	}
	w.gate.queue = append(w.gate.queue, q)
	w.gate.flush()
	w.changed()
}

func (w *Wire) trafficOf(e flow.Entry) traffic {
	switch {
	case e.Kind == flow.Event, e.Lost, !w.IsOutside(e.Dst):
		return elsewhere
	case e.Kind == flow.Media:
		return audio
	}
	if m, err := sipmsg.Parse(e.Raw); err == nil && isOfRegistration(m) {
		return registration
	}
	return signalling
}

// isOfRegistration includes the subscription that a P-CSCF may make for each
// registration. It does so under its own name, where a UE subscribes to itself.
func isOfRegistration(m *sipmsg.Message) bool {
	if event, _ := sipmsg.CutParams(m.Get("Event")); m.Method == sipmsg.Notify && event == "reg" {
		return !sipmsg.ParseAddress(m.Get("From")).URI.Equal(sipmsg.ParseAddress(m.Get("To")).URI)
	}
	return m.Method == sipmsg.Register || m.Method == sipmsg.Subscribe && !m.IsRequest()
}

// OpenGate takes the runner's word that an outside P-CSCF has dealt with all
// that the node has sent it, and that our nodes have received the rest. Call it in a turn.
func (w *Wire) OpenGate() {
	w.gate.sent, w.gate.unconfirmed = elsewhere, nil
	w.gate.flush()
}
