package capture

import (
	"bytes"
	"io"
	"net/netip"
	"strings"
	"testing"

	"github.com/sosbed/sosbed/internal/results/pcap"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestWrittenTraceReadsBack(t *testing.T) {
	trace := capturetest.Redial(1)
	for i := range trace {
		if e := &trace[i]; e.From == "ecscf1" && e.To == "psap" || e.From == "psap" && e.To == "ecscf1" {
			e.Transport = flow.TCP
			e.Src, e.Dst = netip.AddrPortFrom(netip.IPv6Loopback(), uint16(len(e.From))), netip.AddrPortFrom(netip.IPv6Loopback(), uint16(len(e.To)))
			e.Raw = bytes.Replace(e.Raw, []byte("Call-ID"), []byte("Subject: "+strings.Repeat("x", 70000)+"\r\nCall-ID"), 1)
		}
	}
	var file bytes.Buffer
	must(t, pcap.Write(&file, append(trace, flow.Entry{Kind: flow.Event, Event: "CONNECTED"})))
	c, err := Read(&file)
	must(t, err)
	trace = sipOnly(trace)
	if len(c.Messages) != len(trace) || len(c.Streams) != 2 || len(c.Unread) > 0 {
		t.Fatalf("%d messages, %d streams and %v; want %d and 2", len(c.Messages), len(c.Streams), c.Unread, len(trace))
	}
	for i, m := range c.Messages {
		if e := trace[i]; !bytes.Equal(m.Raw, e.Raw) || m.Src != e.Src || m.Dst != e.Dst || m.Transport != e.Transport || !m.Time.Equal(e.Time) {
			t.Errorf("entry %d came back as %+v over %s", e.Seq, m.Sighting, m.Transport)
		}
	}
}

func TestWriteRefusesWhatNoPacketCanHold(t *testing.T) {
	for want, e := range map[string]flow.Entry{
		"lacks an address": {Raw: message("a")},
		"do not fit":       {Raw: zeros(70000), Src: capturetest.PCSCF, Dst: capturetest.ECSCF},
	} {
		if err := pcap.Write(io.Discard, flow.Trace{e}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
