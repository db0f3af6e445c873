package textlog

import (
	"encoding/binary"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// A sniffer introduces each packet with its two ends.
	//	12:00:00.000000 IP 192.0.2.1.5060 > 192.0.2.2.5060: Flags [P.], seq 1:1449, ...
	//	T 2026/01/02 12:00:00.000000 192.0.2.1:5060 -> 192.0.2.2:5060 [AP] #4
	tcpdumpBanner = regexp.MustCompile(`^(?:(?:(?:[\d:.-]+|MPLS|\S+ +(?:In|Out|[BMP])) .{0,300})?\b(?:IP6?|length \d+:) (?:\(.*\) )?|    )([\w.:-]+) > ([\w.:-]+): `)
	ngrepBanner   = regexp.MustCompile(`^[UTI?](?:\(\d+\))? (?:[\d/]+ [\d:.]+ |\+[\d.]+ )?(\S+) -> (\S+)(?: \[[A-Z]*\]| \+?\d+@[\d:]+| #\d+)* ?`)
	// firstFragment has the ports of an IPv6 datagram apart from its addresses.
	firstFragment = regexp.MustCompile(`(\S+) > (\S+): (frag \(\S+\)) ([\w-]+) > ([\w-]+): `)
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
	// length is that of the segment. tcpdump counts from a connection's first segment only after it has printed that.
	length string
	// orphan marks a later fragment whose first has not been seen.
	orphan bool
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
				current.rows = append(current.rows, current.unquote(l.text))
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
	text := l.text[len(leadOf(l.text)):]
	p := &packet{lead: l.text[:len(l.text)-len(text)], first: l.number + 1}
	if p.lead == " " && strings.HasPrefix(text, "00:") {
		p.lead = "" // tcpdump has a space there for the sign of a relative time
	}
	if strings.Contains(text, ": frag (") {
		text = firstFragment.ReplaceAllString(text, "$1.$4 > $2.$5: $3 ")
	}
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
	// With -W single, the payload is on the banner's line.
	if payload := text[min(len(ends[0]), len(text)):]; p.ngrep && (hasStart(payload) || strings.Contains(payload, "..")) {
		p.banner.text, p.rows, p.first = ends[0], []string{"  " + payload}, l.number
	}
	return p
}

func (p *packet) unquote(text string) string {
	if text == strings.TrimRight(p.lead, " \t") {
		return ""
	}
	return strings.TrimPrefix(text, p.lead)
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
		// With both -v and -A, tcpdump prints a message indented and then as it is.
		if indented := span(p.payload, isSpace); indented > 0 && hasStart(rows[0]) {
			n := slices.IndexFunc(rows, func(row string) bool { return row != "" && row[0] != '\t' })
			if raw := strings.Join(rows[max(n, 0):], "\n"); n > 0 && strings.Contains(raw, strings.TrimSpace(rows[0])) {
				p.payload, p.first = raw, p.first+n
			}
		}
		return
	}
	// By default ngrep indents the payload, wraps it and prints dots for line ends.
	indented, width := 0, 0
	for ; indented < len(rows) && strings.HasPrefix(rows[indented], "  "); indented++ {
		width = max(width, len(strings.TrimRight(rows[indented], " \t")), 2)
	}
	if p.lineEnd = ".\n"; indented == 0 || indented < len(rows) && strings.HasSuffix(rows[0], ".") && !strings.Contains(rows[0], "..") {
		return
	}
	var joined strings.Builder
	for _, row := range rows[:indented] {
		// An editor may have trimmed or added spaces at the end of a row.
		row = row[:min(len(row), width)]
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
	return strings.NewReplacer("\r\n", "\n", "\r", ".").Replace(string(withoutLinkHeader(data))), len(data) > 0
}

// withoutLinkHeader returns a frame from its IP header on, which declares the length of the rest.
func withoutLinkHeader(frame []byte) []byte {
	const reach, ip4, ip6 = 64, 20, 40
	for at := 0; at < reach && at+ip4 <= len(frame); at += 2 {
		if ip := frame[at:]; ip[0] == 0x45 && int(binary.BigEndian.Uint16(ip[2:])) == len(ip) || ip[0]>>4 == 6 && ip6+int(binary.BigEndian.Uint16(ip[4:])) == len(ip) {
			return ip
		}
	}
	return frame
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
