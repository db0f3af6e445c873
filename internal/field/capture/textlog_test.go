package capture

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/sosbed/sosbed/internal/field/capture/capturetest"
	"github.com/sosbed/sosbed/testbed/flow"
)

func sipOnly(t flow.Trace) flow.Trace {
	return slices.DeleteFunc(t, func(e flow.Entry) bool { return e.Kind != flow.SIP })
}

func TestLogsGiveBackTheExactMessages(t *testing.T) {
	trace := sipOnly(capturetest.Redial(1))
	trace = slices.DeleteFunc(trace, func(e flow.Entry) bool { return e.From != "pcscf" && e.To != "pcscf" })
	lf := func(s string) string { return strings.ReplaceAll(s, "\r\n", "\n") }
	savings := map[string]func(string) string{
		"as written":      func(s string) string { return s },
		"LF":              lf,
		"CRLF and a mark": func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") },
		"CR":              func(s string) string { return strings.ReplaceAll(lf(s), "\n", "\r") },
		"trailing blanks": func(s string) string { return "\n\n" + strings.ReplaceAll(lf(s), "\n", " \t\n") + "\n\n" },
		"double spaced":   func(s string) string { return strings.ReplaceAll(lf(s), "\n", "\n\n") },
		"quoted in mail":  func(s string) string { return "> " + strings.ReplaceAll(s, "\n", "\n> ") },
		"no-break spaces": func(s string) string { return strings.ReplaceAll(s, " ", "\u00a0") },
		"UTF-16": func(s string) string {
			s, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
			return s
		},
	}
	logs := map[string]string{"sngrep": capturetest.Sngrep(trace), "SIPp": capturetest.SIPp(trace, "pcscf"), "ticket": capturetest.Ticket(trace)}
	for tool, log := range logs {
		for saving, save := range savings {
			t.Run(tool+" "+saving, func(t *testing.T) {
				c, err := Read(strings.NewReader(save(log)))
				must(t, err)
				if len(c.Messages) != len(trace) || len(c.Unread) > 0 {
					t.Fatalf("%d messages and %v, want %d", len(c.Messages), c.Unread, len(trace))
				}
				for i, m := range c.Messages {
					switch e := trace[i]; {
					case !bytes.Equal(m.Raw, e.Raw) || m.Frame != i+1:
						t.Fatalf("frame %d is\n%s\nwant\n%s", m.Frame, m.Raw, e.Raw)
					case tool != "ticket" && !m.Time.Equal(e.Time),
						tool == "sngrep" && (m.Src != e.Src || m.Dst != e.Dst),
						tool == "SIPp" && (m.Logged == Sent) != (e.From == "pcscf"):
						t.Fatalf("frame %d: %+v %s does not fit %s -> %s at %s", m.Frame, m.Sighting, m.Logged, e.Src, e.Dst, e.Time)
					}
				}
			})
		}
	}
}

func TestEditedText(t *testing.T) {
	a, b := string(message("a")), string(message("b"))
	head, _, _ := strings.Cut(a, "v=0")
	beforeType, _, _ := strings.Cut(a, "Content-Type")
	withBody := func(kind, body string) string {
		return strings.Replace(head, "application/sdp", kind, 1) + body
	}
	for name, c := range map[string]struct{ text, want string }{
		"no gap between messages": {a + b, "a@1 b@2"},
		"prose after the body":    {a + "That was the call.\nContact: me\n", "a@1"},
		"stray empty line":        {strings.Replace(a, "To:", "\r\nTo:", 1), "a@1"},
		"address replaced":        {strings.Replace(a, "IP4 192.0.2.1", "IP4 x.x.x.x", 1), "a@1/altered"},
		"body left out":           {head + "(SDP removed)\n" + b, "a@1/body b@2 truncated*1@1"},
		"headers left out":        {strings.Replace(a, "To:", "[...]\r\nTo:", 1), "a@1/headers truncated*1@1"},
		"file ends in headers":    {b + beforeType, "b@1 a@2/headers truncated*1@2"},
		"XML cut":                 {withBody("application/pidf+xml", "<?xml version='1.0'?>\n<presence>\n<tuple/>\n"), "a@1/body truncated*1@1"},
		"multipart cut":           {withBody("multipart/mixed;boundary=b", "--b\n\nv=0\n"), "a@1/body truncated*1@1"},
		"multipart whole":         {withBody("multipart/mixed;boundary=b", "--b\n\nv=0\n--b--\nThanks\n"), "a@1/altered"},
		"sipfrag": {
			strings.Replace(withBody("message/sipfrag", "SIP/2.0 200 OK\r\n"), "Length: 49", "Length: 16", 1) + b, "a@1/altered b@2",
		},
		"SIPp repeats a surprise": {
			"UDP message received [9] bytes :\n\n" + a + "\n" + strings.Repeat("-", 47) + "\nUnexpected UDP message received:\n\n" + a, "a@1",
		},
	} {
		if got := outline(t, []byte(c.text)); got != c.want {
			t.Errorf("%s: read %q, want %q", name, got, c.want)
		}
	}
}
