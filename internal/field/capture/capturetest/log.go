package capturetest

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/testbed/flow"
)

// Sngrep returns the messages as sngrep saves them in a .txt file.
func Sngrep(t flow.Trace) string {
	return each(t, func(e flow.Entry) string {
		return fmt.Sprintf("%s %s -> %s\n%s\n\n", e.Time.Format("2006/01/02 15:04:05.000000"), e.Src, e.Dst, e.Raw)
	})
}

// SIPp returns the messages of one node as SIPp logs them under -trace_msg.
func SIPp(t flow.Trace, node flow.Node) string {
	return each(t, func(e flow.Entry) string {
		rule := strings.Repeat("-", 47) + e.Time.Format(" 2006-01-02 15:04:05.000000")
		switch node {
		case e.From:
			return fmt.Sprintf("%s\nUDP message sent (%d bytes):\n\n%s\n", rule, len(e.Raw), e.Raw)
		case e.To:
			return fmt.Sprintf("%s\nUDP message received [%d] bytes :\n\n%s\n", rule, len(e.Raw), e.Raw)
		}
		return ""
	})
}

// Ticket returns the messages as someone might paste them: indented, with LF,
// and with remarks in between.
func Ticket(t flow.Trace) string {
	return each(t, func(e flow.Entry) string {
		return "And then this:\n\n    " + strings.ReplaceAll(string(e.Raw), "\r\n", "\n    ") + "\n"
	})
}

func each(t flow.Trace, format func(flow.Entry) string) string {
	var b strings.Builder
	for _, e := range t {
		if e.Kind == flow.SIP {
			b.WriteString(format(e))
		}
	}
	return b.String()
}
