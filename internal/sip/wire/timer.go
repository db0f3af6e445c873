package wire

import (
	"container/heap"
	"time"
)

// Timer is a turn that is due later.
type Timer struct {
	wire  *Wire
	turn  func() // nil once it has run or been stopped
	due   time.Duration
	order uint64 // decides between timers that are due together
	index int    // in the schedule, or -1
	busy  bool
	// asks is set on a timeout that has yet to ask the runner.
	asks bool
}

// After runs f after d, and keeps the node busy until then.
func (w *Wire) After(d time.Duration, f func()) *Timer {
	t := w.Expire(d, f)
	t.busy = true
	w.pending++
	return t
}

// Timeout is [Wire.After] for giving up on a peer. In a lab it also waits for
// the runner's word that no message is in flight, so that a node which the
// machine has stalled is never taken for a silent one.
func (w *Wire) Timeout(d time.Duration, f func()) *Timer {
	t := w.After(d, f)
	t.asks = !w.Alone()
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

// Expire runs f after d. The end of a flow does not wait for it.
func (w *Wire) Expire(d time.Duration, f func()) *Timer { return w.newTimer(w.now()+d, f) }

// Linger is [Wire.Expire] for dropping what is finished. It may be late by a
// thousandth of d, so that a node under load wakes once for many.
func (w *Wire) Linger(d time.Duration, f func()) *Timer {
	step := d / 1000
	return w.newTimer((w.now() + d + step).Truncate(step), f)
}

func (w *Wire) now() time.Duration { return time.Since(w.opened) }

func (w *Wire) newTimer(due time.Duration, f func()) *Timer {
	w.schedule.made++
	t := &Timer{wire: w, turn: f, due: due, order: w.schedule.made}
	heap.Push(&w.schedule, t)
	w.setAlarm()
	return t
}

// setAlarm only ever brings the alarm forward. Most timers are stopped early,
// and to wake for nothing now and then costs less than to move it for each.
func (w *Wire) setAlarm() {
	s := &w.schedule
	if len(s.timers) == 0 || s.alarm != nil && s.alarmDue <= s.timers[0].due {
		return
	}
	s.stopAlarm()
	s.alarmDue = s.timers[0].due
	s.alarm = time.AfterFunc(s.alarmDue-w.now(), func() { w.Do(w.runDueTimers) })
}

func (w *Wire) runDueTimers() {
	s := &w.schedule
	for now := w.now(); len(s.timers) > 0 && s.timers[0].due <= now; {
		if t := heap.Pop(s).(*Timer); t.asks {
			w.overdue = append(w.overdue, t)
		} else {
			t.fire()
		}
	}
	s.stopAlarm()
	w.setAlarm()
}

func (t *Timer) fire() {
	if turn := t.turn; turn != nil {
		t.Stop()
		turn()
	}
}

// Stop cancels the turn. A nil timer is stopped already.
func (t *Timer) Stop() {
	if t == nil || t.turn == nil {
		return
	}
	if t.turn = nil; t.busy {
		t.wire.pending--
	}
	if t.index >= 0 {
		heap.Remove(&t.wire.schedule, t.index)
	}
}
