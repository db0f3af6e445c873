package wire

import "time"

// Timer is a turn that is due later.
type Timer struct {
	wire  *Wire
	timer *time.Timer
	turn  func()
	done  func()
}

// After runs f after d, and keeps the node busy until then.
func (w *Wire) After(d time.Duration, f func()) *Timer {
	t := w.Expire(d, f)
	t.done = w.Busy()
	return t
}

// Timeout is [Wire.After] for giving up on a peer. In a lab it also waits for
// the runner's word that no message is in flight, so that a node which the
// machine has stalled is never taken for a silent one.
func (w *Wire) Timeout(d time.Duration, f func()) *Timer {
	if w.Alone() {
		return w.After(d, f)
	}
	t := w.newTimer(d, f, func(t *Timer) { w.overdue = append(w.overdue, t) })
	t.done = w.Busy()
	return t
}

// Proceed runs the timeouts that a status has reported as overdue. Call it in a turn.
func (w *Wire) Proceed() {
	reported := w.overdue[:w.reportedOverdue]
	w.overdue, w.reportedOverdue = w.overdue[w.reportedOverdue:], 0
	for _, t := range reported {
		t.fire()
	}
}

// Expire runs f after d. It is for the lifetime of state, and the end of a
// flow does not wait for it.
func (w *Wire) Expire(d time.Duration, f func()) *Timer { return w.newTimer(d, f, (*Timer).fire) }

func (w *Wire) newTimer(d time.Duration, f func(), due func(*Timer)) *Timer {
	t := &Timer{wire: w, turn: f}
	w.timers[t] = struct{}{}
	t.timer = time.AfterFunc(d, func() { w.Do(func() { due(t) }) })
	return t
}

func (t *Timer) fire() {
	if _, running := t.wire.timers[t]; running {
		t.Stop()
		t.turn()
	}
}

// Stop cancels the turn. A nil timer is stopped already.
func (t *Timer) Stop() {
	if t == nil {
		return
	}
	t.timer.Stop()
	delete(t.wire.timers, t)
	if t.done != nil {
		t.done()
	}
}
