package textlog

import (
	"iter"
	"regexp"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

var (
	frameLine = regexp.MustCompile(`^Frame \d+: `)
	ipLine    = regexp.MustCompile(`^Internet Protocol.*?, Src: (?:\S+ \()?([^\s,)]+)\)?, Dst: (?:\S+ \()?([^\s,)]+)`)
	portLine  = regexp.MustCompile(`Protocol, Src Port: (?:\S+ \()?(\d+).*?, Dst Port: (?:\S+ \()?(\d+)`)
	// summaryLine is the row of the packet list, with the seconds since the first packet.
	summaryLine = regexp.MustCompile(`^\d+ +(\d{1,6}\.\d{3,9}) +\S+ +(?:→ )?\S+ +SIP`)
	sdpField    = regexp.MustCompile(`^[A-Z][\w ,/]+ \(([a-z])\): ?(.*)`)
	shortened   = strings.NewReplacer("[truncated]", "", "[truncated] ", "", " […]", "", "[…]", "")
)

// dissection is the state of reading Wireshark's tree of a packet. The fields
// that SIP has are the children of "Message Header"; deeper ones repeat their parts.
type dissection struct {
	time, src, dst, srcPort, dstPort string
	icmp                             bool

	// column is that of the start line, or 0 outside a message, and lead the width of the prefix.
	column, lead      int
	inHeaders, inBody bool
	// xml gathers a document, which is printed a tag, attribute or text to a line.
	xml       strings.Builder
	xmlColumn int
	inTag     bool
}

// undoDissection turns Wireshark's packet details back into messages.
func undoDissection(lines iter.Seq[line]) iter.Seq[line] {
	return func(yield func(line) bool) {
		var d dissection
		var last line
		for l := range lines {
			if last = l; d.column > 0 {
				text, inside := d.field(l.text)
				if l.quoted = d.icmp; text != "" && !yieldEach(l, strings.TrimSuffix(text, "\n"), yield) {
					return
				}
				if l.quoted = false; inside {
					continue
				}
			}
			if start := d.layer(l.text); start != "" {
				banner := l.with(d.time + " " + d.src + ":" + d.srcPort + " -> " + d.dst + ":" + d.dstPort)
				if banner.opens = true; !yield(banner) {
					return
				}
				l.text, l.quoted = start, d.icmp
			}
			if !yield(l) {
				return
			}
		}
		if d.column > 0 {
			yieldEach(last, d.endXML(), yield)
		}
	}
}

// layer notes what a line says about the packet, and returns the start line if it has one.
func (d *dissection) layer(whole string) (start string) {
	for _, label := range []string{"Request-Line: ", "Status-Line: "} {
		if before, rest, found := strings.Cut(whole, label); found && hasStart(rest) {
			d.column, d.lead, d.inHeaders, d.inBody = len(before)+1, len(strings.TrimRight(before, " \t")), false, false
			return rest
		}
	}
	text := whole[len(leadOf(whole)):]
	if at := strings.Index(text, "Internet Protocol"); at >= 0 {
		// The innermost header comes last.
		if m := ipLine.FindStringSubmatch(text[at:]); m != nil {
			d.src, d.dst = "["+m[1]+"]", "["+m[2]+"]"
		}
	}
	switch {
	case strings.Contains(text, "Src Port: "):
		if m := portLine.FindStringSubmatch(text); m != nil {
			d.srcPort, d.dstPort = m[1], m[2]
		}
	case strings.HasPrefix(text, "Frame ") && frameLine.MatchString(text):
		d.src, d.dst, d.icmp = "", "", false
	case strings.HasPrefix(text, "Internet Control Message Protocol"):
		d.icmp = true
	case strings.HasPrefix(text, "Arrival Time: "), strings.HasPrefix(text, "Epoch "):
		d.time = text
	case strings.Contains(text, " SIP") && isDigit(text[0]):
		if m := summaryLine.FindStringSubmatch(text); m != nil {
			d.time = "elapsed=" + m[1]
		}
	}
	return ""
}

// field returns the lines of the message, each with its newline, that a line of the tree stands for.
func (d *dissection) field(whole string) (lines string, inside bool) {
	rest := whole[min(d.lead, len(whole)):]
	text := strings.TrimLeft(rest, " \t")
	column := d.lead + len(rest) - len(text) + 1
	if text == "" {
		return "", true
	}
	if d.xmlColumn > 0 && column > d.xmlColumn {
		d.addXML(text)
		return "", true
	}
	lines = d.endXML()
	clean := strings.TrimSpace(shortened.Replace(text))
	if clean != strings.TrimSpace(text) {
		column -= min(column-d.column, 1) // the mark is indented by one more
		clean += "\n" + ellipsis
	}
	const step = 4
	switch {
	case column < d.column || column == d.column && containsAny(text, "Request-Line: ", "Status-Line: "):
		d.column = 0
		return lines + "\n", false
	case column == d.column:
		if d.inBody = strings.HasPrefix(text, "Message Body"); d.inBody {
			return "\n", true
		}
		d.inHeaders = strings.HasPrefix(text, "Message Header")
	case d.inBody:
		return lines + d.bodyField(clean, column), true
	case column <= d.column+step && d.inHeaders && headerName(clean) != "":
		return clean + "\n", true
	}
	return lines, true
}

func (d *dissection) bodyField(text string, column int) string {
	if m := sdpField.FindStringSubmatch(text); m != nil {
		return m[1] + "=" + m[2] + text[len(m[0]):] + "\n"
	}
	label, value, _ := strings.Cut(text, ": ")
	switch {
	case text == "eXtensible Markup Language":
		d.xmlColumn, d.inTag = column, false
	case strings.HasSuffix(label, "oundary") && strings.Contains(value, "--"):
		return strings.ReplaceAll(value, `\r\n`, "") + "\n"
	case strings.HasPrefix(strings.ToLower(label), "content-"):
		return text + "\n"
	// Of a type that it does not know, Wireshark shows only the size. No text keeps the bytes of an MSD, so that loses nothing.
	case label == "Media type" && strings.HasPrefix(strings.ToLower(value), strings.ToLower(ims.MSDBlock.Type)):
		return "(binary)\n"
	case label == "Media type":
		return ellipsis + "\n"
	}
	return ""
}

func (d *dissection) addXML(text string) {
	if strings.HasPrefix(text, "[") && !d.inTag {
		if containsAny(text, "truncated", "…") {
			d.xml.WriteString("\n" + ellipsis + "\n")
		}
		return // Wireshark's own remark
	}
	if d.xml.Len() > MaxMessage {
		return
	}
	if d.inTag && text != "?>" && text != "/>" {
		d.xml.WriteByte(' ')
	}
	d.xml.WriteString(text)
	d.inTag = (d.inTag || text[0] == '<') && !strings.HasSuffix(text, ">")
}

func (d *dissection) endXML() string {
	if d.xmlColumn == 0 {
		return ""
	}
	text := d.xml.String() + "\n"
	d.xml.Reset()
	d.xmlColumn = 0
	return text
}
