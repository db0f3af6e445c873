package textlog

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// hold adds p to the packets that wait, after giving an earlier one what belongs to its message.
func hold(held []*packet, p *packet) []*packet {
	fragment := laterFragment.MatchString(p.banner.text)
	seq := sequence.FindStringSubmatch(p.banner.text)
	if seq != nil {
		p.nextSeq, p.length = seq[2], strconv.Itoa(number(seq[2])-number(seq[1]))
	}
	if p.orphan = fragment; !fragment && seq == nil && p.banner.text[0] != 'T' || p.payload == "" {
		p.adoptFragment(held)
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
		case seq != nil && q.nextSeq == p.nextSeq && strings.HasSuffix(q.payload, p.payload[max(len(p.payload)-16, len(p.payload)/2):]):
			return held // TCP has sent the segment again
		case (seq == nil || q.nextSeq == seq[1] || q.length == seq[1]) && len(q.payload) < MaxMessage/16 && q.unfinished():
			rest := p.data(fragment)
			p.orphan = false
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

// adoptFragment completes p with a last fragment that came before it.
func (p *packet) adoptFragment(held []*packet) {
	for _, q := range slices.Backward(held) {
		if !q.orphan || !hasHost(p.src, q.src) || !hasHost(p.dst, q.dst) {
			continue
		}
		if alone := p.payload; len(alone) < MaxMessage/16 && p.unfinished() {
			if p.payload += q.data(true); p.unfinished() {
				p.payload = alone
			} else {
				q.payload, q.orphan = "", false
			}
		}
		return
	}
}

func hasHost(socket, host string) bool {
	port, ok := strings.CutPrefix(socket, host)
	return ok && (port == "" || port[0] == ':' || port[0] == '.')
}

func (p *packet) data(fragment bool) string {
	return p.payload[min(p.headerSize(fragment), len(p.payload)):]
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
