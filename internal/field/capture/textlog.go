package capture

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/field/capture/textlog"
	"github.com/sosbed/sosbed/testbed/flow"
)

// readText numbers the messages of a log or a ticket as frames.
func (c *Capture) readText(r io.Reader) error {
	size := c.kept
	log, err := textlog.Read(r, func(n int) bool {
		size += n + overhead
		return size <= maxKept
	})
	switch {
	case size > maxKept:
		return errTooMuch
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("the file is not pcap or pcapng, and as text it has a line of more than %d MiB", textlog.MaxMessage>>20)
	case err != nil && len(log.Messages) == 0:
		return err
	}
	for reason, remnant := range map[Reason]textlog.Remnant{Unrecognised: log.Unrecognised, OverLimit: log.Oversize, Encrypted: log.Encrypted} {
		for range remnant.Count {
			c.miss(reason, c.Frames+remnant.After+1)
		}
		c.noteLine(reason, remnant.Line)
	}
	for _, found := range log.Messages {
		c.Frames++
		m := &Message{
			Sighting:  Sighting{Frame: c.Frames, Time: found.Time, Src: found.Src, Dst: found.Dst},
			Transport: flow.UDP, Raw: found.Raw, Cut: found.Cut, Logged: found.Direction, Masks: found.Masks,
		}
		if !c.keep(m) {
			c.noteLine(Malformed, found.Line)
			continue
		}
		if m.Cut != "" {
			c.noteLine(Truncated, found.Line)
		}
		if via := strings.ToUpper(m.SIP.Get("Via")); strings.HasPrefix(via, "SIP/2.0/TCP") || strings.HasPrefix(via, "SIP/2.0/TLS") {
			m.Transport = flow.TCP
		}
	}
	if err != nil {
		c.miss(Damaged, c.Frames+1)
	}
	return nil
}

// noteLine records the first line of a text that could not be read for a reason.
func (c *Capture) noteLine(reason Reason, line int) {
	if i := slices.IndexFunc(c.Unread, func(u Unread) bool { return u.Reason == reason }); i >= 0 && c.Unread[i].Line == 0 {
		c.Unread[i].Line = line
	}
}
