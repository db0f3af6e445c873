// Package wire is a node's sockets: it moves bytes, injects faults and keeps
// the journal from which the trace is made.
//
// A node does one thing at a time. Each arrival, timer and command is a turn,
// and turns never overlap, so messages are handled in the order they came.
package wire

import (
	"context"
	"io"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sosbed/sosbed/internal/text/display"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Directory holds the SIP addresses of each node.
type Directory map[flow.Node][]netip.AddrPort

// Name returns the node at an address, or "".
func (d Directory) Name(addr netip.AddrPort) flow.Node {
	for name, addrs := range d {
		if slices.Contains(addrs, addr) {
			return name
		}
	}
	return ""
}

// Placeholders returns, for a [strings.Replacer], each {name} that a spec may write and the address that it stands for.
func (d Directory) Placeholders() (pairs []string) {
	for name, addrs := range d {
		if len(addrs) > 0 {
			pairs = append(pairs, "{"+string(name)+"}", addrs[0].String())
		}
	}
	return pairs
}

// Lab is a node's place in a testbed. A node that runs by itself has none: it
// hears anyone and keeps no journal.
type Lab struct {
	// Epoch is part of each Call-ID of this spec; see [Wire.CallIDHost].
	Epoch string
	// Outside names the node that may use any port of the OutsideHosts.
	Outside      flow.Node
	OutsideHosts Hosts
	// Past are the exchanges that it had in earlier specs.
	Past []Exchange
	// Gated makes a message that could overtake another wait; see [Wire.OpenGate].
	Gated  bool
	Faults []Fault
	// Unassigned makes the node hold its first request until the runner has
	// said which E-CSCF it is.
	Unassigned bool
}

// Record is one side's view of an entry of the trace.
type Record struct {
	flow.Entry
	Sent bool
	// Ports are those inside ESP. The entry has the unprotected addresses, by which the lab knows its nodes.
	Ports Ports
}

// Status is what a node has done since the last status, and where it stands.
// It is taken between turns, so a node that is not busy will stay silent until
// something reaches it.
type Status struct {
	Records      []Record
	Busy         bool
	Fired        []int // the IDs of the faults that have fired
	Crashed      bool
	Overdue      bool // a timeout waits for the runner
	AtGate       bool // a message waits for the runner
	Holding      bool // a fault holds or delays a message
	WantsName    bool
	UnknownHosts []UnknownHost
}

// Wire is the sockets of one node for the length of one spec.
type Wire struct {
	changed func()

	turn            sync.Mutex
	pending         int
	opened          time.Time // timers count from it
	schedule        schedule
	overdue         []*Timer // timeouts that wait for the runner
	reportedOverdue int
	closers         []io.Closer
	media           []netip.AddrPort
	dialled         *diameterPort
	waiting         []func() // arrivals held until the node is assigned

	directory    Directory
	lab          *Lab
	faults       []*armed
	held         []func()
	delayed      int // how many messages a fault delays
	journal      []Record
	unknownHosts []UnknownHost
	gate         gate
	ipsec        ipsec
	crashed      bool
	closed       bool
}

// New returns a wire that calls changed whenever its status may have changed.
func New(directory Directory, lab *Lab, changed func()) *Wire {
	w := &Wire{changed: changed, opened: time.Now()}
	w.Update(directory, lab)
	return w
}

// Update takes a new directory and any further faults. Call it in a turn.
func (w *Wire) Update(directory Directory, lab *Lab) {
	w.directory, w.lab = directory, lab
	if lab != nil {
		w.arm(lab.Faults)
	}
	if !w.unassigned() {
		runAll(&w.waiting)
	}
}

func runAll(queue *[]func()) {
	queued := *queue
	*queue = nil
	for _, f := range queued {
		f()
	}
}

func (w *Wire) unassigned() bool { return w.lab != nil && w.lab.Unassigned }

// Directory returns the nodes that this one may address.
func (w *Wire) Directory() Directory { return w.directory }

// Alone reports whether the node runs by itself, outside any testbed.
func (w *Wire) Alone() bool { return w.lab == nil }

// Do runs f as one turn, unless the wire is closed.
func (w *Wire) Do(f func()) {
	w.turn.Lock()
	defer w.changed()
	defer w.turn.Unlock()
	if !w.closed {
		f()
	}
}

// Busy marks the node as having work pending until done is called. Both happen in turns.
func (w *Wire) Busy() (done func()) {
	w.pending++
	released := false
	return func() {
		if !released {
			released = true
			w.pending--
		}
	}
}

func (w *Wire) busy() bool { return w.pending+len(w.held)+w.delayed > 0 }

// IsBusy reports whether anything is pending. Call it outside a turn.
func (w *Wire) IsBusy() bool {
	w.turn.Lock()
	defer w.turn.Unlock()
	return w.busy()
}

// MayGather reports whether the node's next status can wait: it is busy, it does not
// wait at its gate, and no outside P-CSCF's output is awaited. Call it outside a turn.
func (w *Wire) MayGather() bool {
	w.turn.Lock()
	defer w.turn.Unlock()
	return w.busy() && len(w.gate.queue) == 0 && (!w.isGated() || !w.hasOutside())
}

// Status empties the journal into a status.
func (w *Wire) Status() Status {
	w.turn.Lock()
	defer w.turn.Unlock()
	s := Status{Records: w.journal, Busy: w.busy(), Crashed: w.crashed, WantsName: len(w.waiting) > 0, UnknownHosts: w.unknownHosts}
	s.AtGate, s.Holding = len(w.gate.queue) > 0, len(w.held)+w.delayed > 0
	w.journal, w.reportedOverdue, s.Overdue = nil, len(w.overdue), len(w.overdue) > 0
	for _, f := range w.faults {
		if f.fired {
			s.Fired = append(s.Fired, f.ID)
		}
	}
	return s
}

// LogIfAlone logs what a trace would show, if the node runs alone and so has none.
func (w *Wire) LogIfAlone(text string, facts ...slog.Attr) {
	if w.Alone() {
		slog.LogAttrs(context.Background(), slog.LevelInfo, display.Line(text), facts...)
	}
}

// Event records something that is modelled and not sent.
func (w *Wire) Event(from, to flow.Node, text string) {
	w.event(flow.Entry{Kind: flow.Event, From: from, To: to, Event: text})
}

// InjectedEvent records an event on which the node acts as the testbed has told it, and not by its own decision.
func (w *Wire) InjectedEvent(from, to flow.Node, text string) {
	w.event(flow.Entry{Kind: flow.Event, From: from, To: to, Event: text, Injected: true})
}

func (w *Wire) event(e flow.Entry) {
	w.LogIfAlone(e.Event, slog.String("from", string(e.From)), slog.String("to", string(e.To)))
	w.inOrder(e, func() { w.record(Record{Entry: e}) })
}

// record notes what happens now.
func (w *Wire) record(r Record) {
	r.Time = time.Now()
	w.note(r)
}

func (w *Wire) note(r Record) {
	if w.lab != nil && !w.crashed {
		w.journal = append(w.journal, r)
		w.changed()
	}
}

// Close shuts every socket and stops every timer. Call it in a turn.
func (w *Wire) Close() {
	w.closed, w.held = true, nil
	w.schedule.stopAlarm()
	for _, c := range w.closers {
		c.Close()
	}
}
