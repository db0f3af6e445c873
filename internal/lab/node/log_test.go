package node

import (
	"fmt"
	"log"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

type writes chan string

func (w writes) Write(text []byte) (int, error) {
	w <- string(text)
	return len(text), nil
}

func TestLinesThatFollowCloselyAreWrittenTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, out := NewWithT(t), make(writes, 9)
		batched := &batchedLog{out: out}
		for range 2 {
			for _, line := range []string{"a", "b", "c"} {
				fmt.Fprintln(batched, line)
			}
			g.Expect(out).To(Receive(Equal("a\n")))
			g.Expect(out).NotTo(Receive())
			time.Sleep(3 * logInterval)
			g.Expect(out).To(Receive(Equal("b\nc\n")))
			g.Expect(out).NotTo(Receive())
		}
	})
}

func TestTheLastLinesAreWrittenBeforeTheProcessExits(t *testing.T) {
	t.Setenv("GOMAXPROCS", "given")
	t.Setenv("GOGC", "given")
	defer log.SetOutput(log.Writer())
	synctest.Test(t, func(t *testing.T) {
		g, out := NewWithT(t), make(writes, 9)
		log.SetOutput(out)
		done := OwnProcess()
		log.Print("first")
		log.Print("last")
		g.Expect(out).To(Receive(HaveSuffix("first\n")))
		g.Expect(out).NotTo(Receive())
		done()
		g.Expect(out).To(Receive(HaveSuffix("last\n")))
	})
}
