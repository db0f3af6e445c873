package wire

import "time"

// Timer is a turn that is due later.
type Timer struct {
	wire  *Wire
	timer *time.Timer
	done  func()
}

// After runs f after d, and keeps the node busy until then.
func (w *Wire) After(d time.Duration, f func()) *Timer {
	t := w.Expire(d, f)
	t.done = w.Busy()
	return t
}

// Expire runs f after d. It is for the lifetime of state, and the end of a
// flow does not wait for it.
func (w *Wire) Expire(d time.Duration, f func()) *Timer {
	t := &Timer{wire: w}
	w.timers[t] = struct{}{}
	t.timer = time.AfterFunc(d, func() {
		w.Do(func() {
			if _, due := w.timers[t]; due {
				t.Stop()
				f()
			}
		})
	})
	return t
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
