package textlog

import (
	"cmp"
	"iter"
	"regexp"
	"strconv"
	"strings"
)

var (
	// A sniffer introduces each packet with its two ends.
	//	12:00:00.000000 IP 192.0.2.1.5060 > 192.0.2.2.5060: Flags [P.], seq 1:1449, ...
	//	T 2026/01/02 12:00:00.000000 192.0.2.1:5060 -> 192.0.2.2:5060 [AP] #4
	tcpdumpBanner = regexp.MustCompile(`^(?:(?:[\d:.-]+ .{0,120})?\b(?:IP6?|length \d+:) (?:\(.*\) )?|    )([\w.:-]+) > ([\w.:-]+): `)
	ngrepBanner   = regexp.MustCompile(`^[UTI?](?:\(\d+\))? (?:[\d/]+ [\d:.]+ |\+[\d.]+ )?(\S+) -> (\S+)`)
	sequence      = regexp.MustCompile(`, seq (\d+):(\d+),`)
	laterFragment = regexp.MustCompile(` \+\d+@\d+|: (?:ip-proto-\d+|udp|tcp|esp)$|frag \((?:0x\w+:)?[1-9]\d*\|`)
	contentLength = regexp.MustCompile(`(?i)(?:\n|\.\.)(?:content-length|l) *: *(\d+)`)
	hexRow        = regexp.MustCompile(`^\s*(?:0x[0-9a-f]{4}:  ((?:[0-9a-f]{2,4} ?){1,8})|((?:[0-9a-f]{2} (?:   )?){1,16})  )`)
)

// maxHeld is how many packets later the rest of a message may come.
const maxHeld = 64

// packet is a sniffer's banner and what it printed below.
type packet struct {
	banner line
	// lead is the quoting before each of its lines.
	lead     string
	src, dst string
	ngrep    bool
	rows     []string
	size     int

	payload string
	// first is the number of the payload's first line in the file.
	first int
	// nextSeq is the TCP sequence number that would continue it, if it is printed.
	nextSeq string
	// lineEnd is how the payload shows CRLF.
	lineEnd string
}

// joinPackets puts together the messages that a sniffer printed in several
// segments or fragments, and drops the binary headers before them.
func joinPackets(lines iter.Seq[line]) iter.Seq[line] {
	return func(yield func(line) bool) {
		var held []*packet
		var current *packet
		release := func(keep int) bool {
			if current != nil {
				current.decode()
				held, current = hold(held, current), nil
			}
			for ; len(held) > keep; held = held[1:] {
				if !held[0].emit(yield) {
					return false
				}
			}
			return true
		}
		for l := range lines {
			switch p := openPacket(l, current); {
			case p != nil:
				if !release(maxHeld) {
					return
				}
				current = p
			case current != nil && current.size < MaxMessage/4:
				current.rows = append(current.rows, strings.TrimPrefix(l.text, current.lead))
				current.size += len(l.text) + 1
			case !release(0) || !yield(l):
				return
			}
		}
		release(0)
	}
}

func openPacket(l line, current *packet) *packet {
	if !strings.Contains(l.text, "> ") || len(l.text) > MaxMessage/16 {
		return nil
	}
	text := strings.TrimLeft(l.text, quoting)
	p := &packet{lead: l.text[:len(l.text)-len(text)], first: l.number + 1}
	head := text[:min(len(text), 400)]
	ends := ngrepBanner.FindStringSubmatch(head)
	if p.ngrep = ends != nil; !p.ngrep && strings.Contains(head, " > ") {
		// With -v, the ends come on a second line.
		if ends = tcpdumpBanner.FindStringSubmatch(head); ends == nil && strings.HasSuffix(p.lead, "    ") {
			before := ""
			if current != nil && len(current.rows) > 0 {
				before = current.rows[len(current.rows)-1]
			}
			if ends = tcpdumpBanner.FindStringSubmatch("    " + head); ends != nil && strings.Contains(before, " (tos ") {
				current.rows, text = current.rows[:len(current.rows)-1], before+" "+text
			}
			p.lead = strings.TrimSuffix(p.lead, "    ")
		}
	}
	if ends == nil {
		return nil
	}
	p.src, p.dst, p.banner = ends[1], ends[2], l.with(text)
	// A banner that has lost its first line cannot say that nothing before it matters.
	p.banner.opens = !strings.HasPrefix(text, p.src)
	if begin, _ := findStart(text); begin >= 0 && p.ngrep {
		p.banner.text, p.rows, p.first = text[:begin], []string{"  " + text[begin:]}, l.number
	}
	return p
}

// decode turns the rows into the payload, without what the sniffer puts between packets.
func (p *packet) decode() {
	rows := p.rows
	if n := len(rows); p.ngrep && n > 0 && (strings.Trim(rows[n-1], "#"+quoting) == "" || strings.HasSuffix(rows[n-1], "#exit")) {
		rows = rows[:n-1]
	}
	p.rows, p.lineEnd = nil, "\n"
	if data, ok := fromHex(rows); ok {
		p.payload = data
		return
	}
	if p.payload = strings.Join(rows, "\n"); !p.ngrep {
		return
	}
	// By default ngrep indents the payload, wraps it and prints dots for line ends.
	indented, width := 0, 0
	for ; indented < len(rows) && strings.HasPrefix(rows[indented], "  "); indented++ {
		width = max(width, len(rows[indented]))
	}
	if p.lineEnd = ".\n"; indented == 0 || indented < len(rows) && strings.HasSuffix(rows[0], ".") && !strings.Contains(rows[0], "..") {
		return
	}
	var joined strings.Builder
	for _, row := range rows[:indented] {
		// An editor may have trimmed a space at the end of a row.
		joined.WriteString(row[2:] + strings.Repeat(" ", min(width-len(row), 2)))
	}
	p.payload, p.lineEnd = strings.Join(append([]string{strings.TrimRight(joined.String(), " ")}, rows[indented:]...), "\n"), ".."
}

// fromHex reads a hex dump as tcpdump -A would have printed it.
func fromHex(rows []string) (string, bool) {
	var data []byte
	for _, row := range rows {
		match := hexRow.FindStringSubmatch(row)
		if match == nil {
			break
		}
		for digits := strings.ReplaceAll(match[1]+match[2], " ", ""); len(digits) >= 2; digits = digits[2:] {
			if c, err := strconv.ParseUint(digits[:2], 16, 8); err == nil {
				data = append(data, byte(c))
			}
		}
	}
	return strings.NewReplacer("\r\n", "\n", "\r", ".").Replace(string(data)), len(data) > 0
}

// hold adds p to the packets that wait, after giving an earlier one what belongs to its message.
func hold(held []*packet, p *packet) []*packet {
	fragment := laterFragment.MatchString(p.banner.text)
	seq := sequence.FindStringSubmatch(p.banner.text)
	if seq != nil {
		p.nextSeq = seq[2]
	}
	if !fragment && seq == nil && p.banner.text[0] != 'T' || p.payload == "" {
		return append(held, p)
	}
	for i := len(held) - 1; i >= 0; i-- {
		q := held[i]
		same := q.src == p.src && q.dst == p.dst
		if fragment {
			same = hasHost(q.src, p.src) && hasHost(q.dst, p.dst)
		}
		switch {
		case !same:
		case seq != nil && q.nextSeq == p.nextSeq && hasStart(q.payload) == hasStart(p.payload):
			return held // TCP has sent the segment again
		case (seq == nil || q.nextSeq == seq[1]) && len(q.payload) < MaxMessage/16 && q.unfinished():
			rest := p.payload[min(p.headerSize(fragment), len(p.payload)):]
			begin, _ := findStart(rest)
			if begin < 0 {
				begin = len(rest)
			}
			q.payload, q.nextSeq, p.payload = q.payload+rest[:begin], cmp.Or(p.nextSeq, q.nextSeq), rest[begin:]
			return append(held, p)
		case !fragment && q.payload != "" && seq == nil:
			return append(held, p)
		}
	}
	return append(held, p)
}

func hasHost(socket, host string) bool {
	port, ok := strings.CutPrefix(socket, host)
	return ok && (port == "" || port[0] == ':' || port[0] == '.')
}

// headerSize returns how many bytes of IP and TCP headers are printed before the data.
func (p *packet) headerSize(fragment bool) int {
	const ip4, ip6, fragmentHeader, tcp, timestamps = 20, 40, 8, 20, 12
	if p.ngrep {
		return 0
	}
	size, v6 := ip4, strings.Contains(p.src, ":") || strings.Contains(p.banner.text, "IP6 ")
	if v6 {
		size = ip6
	}
	switch {
	case fragment && v6:
		return size + fragmentHeader
	case fragment:
		return size
	case strings.Contains(p.banner.text, "TS val"):
		return size + tcp + timestamps
	}
	return size + tcp
}

// unfinished reports whether the payload ends before its last message does.
func (p *packet) unfinished() bool {
	for rest := p.payload; ; {
		begin, _ := findStart(rest)
		if begin < 0 {
			return false
		}
		head, body, ended := strings.Cut(rest[begin:], p.lineEnd+p.lineEnd)
		if !ended {
			// The line ends may be bare, or indented by a sniffer that decodes SIP.
			return !containsAny(head, "\n\n", "\n\t\n")
		}
		declared, size := 0, len(body)
		if match := contentLength.FindStringSubmatch(head); match != nil {
			declared, _ = strconv.Atoi(match[1])
		}
		if p.lineEnd == "\n" && size < declared {
			size += strings.Count(body, "\n")
		}
		if size < declared {
			return true
		}
		rest = body
	}
}

func (p *packet) emit(yield func(line) bool) bool {
	begin, _ := findStart(p.payload)
	if summary, _ := findStart(p.banner.text); summary >= 0 && begin >= 0 {
		p.banner.text = p.banner.text[:summary]
	}
	body := line{number: p.first, quoted: strings.Contains(p.banner.text, ": ICMP") || p.ngrep && p.banner.text[0] == 'I'}
	text := p.payload
	if begin >= 0 && !hasHeader(text[:begin]) && !containsAny(text[:begin], "\nCall-ID:", "\nCSeq:") {
		body.number, text = body.number+strings.Count(text[:begin], "\n"), text[begin:]
	}
	// A message that only lost length to a redaction still ends with a line end.
	if text != "" && !strings.HasSuffix(text, p.lineEnd) && !strings.HasSuffix(text, "\n") && p.unfinished() {
		text += "\n" + ellipsis
	}
	if !yield(p.banner) {
		return false
	}
	for row := range strings.SplitSeq(text, "\n") {
		if !yield(body.with(row)) {
			return false
		}
		body.number++
	}
	return true
}
