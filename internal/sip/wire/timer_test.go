package wire

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

func TestTimersRunOnTimeAndInOrderUnlessStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, start := New(nil, nil, func() {}), time.Now()
		var ran []string
		note := func(name string) func() {
			return func() { ran = append(ran, fmt.Sprint(name, "@", time.Since(start))) }
		}
		w.Do(func() {
			w.Expire(time.Hour, note("closed"))
			w.After(time.Second, note("stopped")).Stop()
			var doomed *Timer
			w.Expire(2*time.Second, func() {
				doomed.Stop()
				w.Expire(0, note("at once"))
			})
			doomed = w.After(2*time.Second, note("doomed"))
			for _, name := range []string{"a", "b", "c", "d"} {
				w.After(3*time.Second, note(name))
			}
		})
		for _, name := range []string{"x", "y"} {
			time.Sleep(time.Millisecond)
			w.Do(func() { w.Linger(10*time.Second, note(name)) })
		}
		time.Sleep(time.Minute)
		NewWithT(t).Expect(w.IsBusy()).To(BeFalse())
		w.Do(w.Close)
		time.Sleep(2 * time.Hour)
		NewWithT(t).Expect(ran).To(Equal([]string{"at once@2s", "a@3s", "b@3s", "c@3s", "d@3s", "x@10.01s", "y@10.01s"}))
	})
}
