package main

import (
	"bytes"
	"io"
	"os"
	"strconv"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"golang.org/x/sys/unix"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/internal/results/pcap"
	"github.com/sosbed/sosbed/testbed/flow"
)

// openTerminal returns a pseudo-terminal, and what is written to it.
func openTerminal(t *testing.T) (*os.File, *gbytes.Buffer) {
	g := NewWithT(t)
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	g.Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { screen.Close() })
	g.Expect(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0)).To(Succeed())
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	g.Expect(err).NotTo(HaveOccurred())
	terminal, err := os.OpenFile("/dev/pts/"+strconv.Itoa(number), os.O_RDWR|unix.O_NOCTTY, 0)
	g.Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { terminal.Close() })
	return terminal, gbytes.BufferReader(screen)
}

func TestALongInputShowsItsProgressOnATerminal(t *testing.T) {
	g := NewWithT(t)
	var trace flow.Trace
	for n := range 100 {
		trace = append(trace, capturetest.Redial(n)...)
	}
	terminal, shown := openTerminal(t)
	in, feed := io.Pipe()
	defer feed.Close()
	var out bytes.Buffer
	cmd, done := newRoot(), make(chan error, 1)
	cmd.SetArgs([]string{"check", "-"})
	cmd.SetIn(in)
	cmd.SetOut(&out)
	cmd.SetErr(terminal)
	go func() { done <- cmd.ExecuteContext(t.Context()) }()

	// The input stays open until the line has appeared.
	g.Expect(pcap.Write(feed, trace)).To(Succeed())
	g.Eventually(shown, time.Minute).Should(gbytes.Say(`Reading: 2 MB`))
	g.Expect(feed.Close()).To(Succeed())
	g.Expect(<-done).To(Succeed())
	g.Eventually(shown.Contents, time.Minute).Should(HaveSuffix("\r\x1b[K"), "the line is wiped")
	g.Expect(out.String()).To(And(ContainSubstring("3700 SIP messages"), Not(ContainSubstring("Reading"))))
}

func TestProgressSaysHowFarAFileIsRead(t *testing.T) {
	g := NewWithT(t)
	var p readProgress
	p.total.Store(200e6)
	p.add(50e6)
	g.Expect(p.String()).To(Equal("Reading: 25% of 200 MB"))
	p.messages.Store(7)
	g.Expect(p.String()).To(Equal("Judging 7 SIP messages"))
}
