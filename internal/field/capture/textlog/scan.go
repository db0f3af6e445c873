package textlog

import (
	"regexp"
	"strings"
)

// The limits that keep the work linear.
const (
	// bannerReach is how many lines before a start line can be its banner.
	bannerReach = 40
	// headerReach is how many lines after a start line its first header may come.
	headerReach = 40
	// maxGap is how many lines of other writers may stand between two lines of a message.
	maxGap = 200
	// maxVisits is how many messages may be open at one line.
	maxVisits = 64
	maxAhead  = 8 << 20
)

// entry is a line with what the scanner knows of it.
type entry struct {
	line
	// begin and end are those of the start line in it, or -1.
	begin, end int
	// used says that it is part of a message.
	used   bool
	visits int
}

// window holds the lines from a little before the one being read to the furthest that was asked for.
type window struct {
	next    func() (line, bool)
	entries []*entry
	first   int
}

// at returns the nth line, or nil if that is past the end or has been let go.
func (w *window) at(n int) *entry {
	for n >= w.first+len(w.entries) {
		l, ok := w.next()
		if !ok {
			return nil
		}
		e := &entry{line: l.with(strings.TrimRight(l.text, " \t"))}
		e.begin, e.end = findStart(e.text)
		w.entries = append(w.entries, e)
	}
	if n < w.first {
		return nil
	}
	return w.entries[n-w.first]
}

type scanner struct {
	window
	Log
	clock clock
	// timed counts the messages that have a time of their own.
	timed int
	// signs are those of the remnant that was last counted, which was last seen at signLine.
	signs    sign
	signLine int
	// free has the fields that change within a message, by the shape of the prefix.
	free map[string]fieldSet
}

func (s *scanner) scan(room func(int) bool) {
	for n := 0; s.at(n) != nil; n++ {
		if e := s.at(n); e.begin >= 0 && !e.used && !e.quoted {
			if m := s.message(n); m != nil {
				if s.Messages = append(s.Messages, m); !room(len(m.Raw)) {
					return
				}
			}
		}
		s.account(n)
		if n-s.first > bannerReach {
			s.entries[0] = nil
			s.entries, s.first = s.entries[1:], s.first+1
		}
	}
}

// message reads the message that begins in the nth line, if there is one.
func (s *scanner) message(n int) *Message {
	start := s.at(n)
	p, found := s.findPrefix(n)
	if !found {
		return nil
	}
	p.free = s.freeFields(n, p)
	b, entries := s.gather(n, p)
	m, used := b.restore()
	if m == nil {
		return nil
	}
	start.used = true
	for _, e := range entries[:used] {
		e.used = true
	}
	if b.oversize && m.Cut == CutInHeaders {
		s.Oversize.add(start.number, len(s.Messages))
		return nil
	}
	banner := s.bannerLines(n, p)
	if isRepeat(banner) {
		return nil
	}
	m.Line, m.Banner = start.number, readBanner(banner)
	var own bool
	if m.Time, own = s.clock.read(banner); own {
		s.timed++
	}
	return m
}

// findPrefix learns the prefix of a message from its first header. That is in
// the later line whose prefix is most like the start line's.
func (s *scanner) findPrefix(n int) (best prefix, found bool) {
	start := s.at(n)
	lead := start.text[:min(start.begin, maxPrefix)]
	// A header is not this message's if a start line in between has a prefix as like it.
	bar, passed := maxPrefix, false
	for i := n + 1; i <= n+headerReach && bar > 0; i++ {
		e := s.at(i)
		if e == nil || e.opens {
			break
		}
		if e.used || e.writer != start.writer {
			continue
		}
		if e.begin >= 0 {
			if passed = true; lead == "" {
				break
			}
			if _, differing, ok := newPrefix(lead).cut(e.text); ok {
				bar = min(bar, len(differing))
			}
			continue
		}
		for column := range headerColumns(e.text) {
			p := newPrefix(e.text[:column])
			_, differing, ok := p.cut(lead)
			bare := strings.Trim(p.text, quoting) == ""
			switch {
			case bare && passed:
			case bare, ok && len(differing) == 0:
				return p, true
			case ok && len(differing) < bar:
				for _, at := range differing {
					p.varies[at] = true
				}
				best, found, bar = p, true, len(differing)
			case i == n+1 && !found && lead != "":
				best, found = p, true
			}
		}
	}
	return best, found
}

// logLine matches the start of a line that a log wrote: a time, or Kamailio's process numbers.
var logLine = regexp.MustCompile(`^\s*(?:\d+\(\d+\) |\[?(?:[A-Z][a-z]{2} +\d+ |[\d/-]+[ T])?\d\d:\d\d:\d\d\S* )`)

var warningHeader = regexp.MustCompile(`^WARNING: *3\d\d `)

// gather collects the lines that may belong to the message that begins in the nth.
func (s *scanner) gather(n int, p prefix) (*block, []*entry) {
	start := s.at(n)
	b := &block{start: start.text[start.begin:]}
	bare := strings.Trim(p.text, quoting) == ""
	var entries []*entry
	for i, gap, ahead := n+1, 0, 0; gap < maxGap && ahead < maxAhead; i++ {
		e := s.at(i)
		if e == nil || e.opens && e.writer == start.writer || e.visits >= maxVisits {
			break
		}
		e.visits++
		gap, ahead = gap+1, ahead+len(e.text)+64
		text, differing, ok := p.cut(e.text)
		if !ok || len(differing) > 0 || e.used || e.writer != start.writer {
			continue
		}
		if e.begin >= 0 && !b.awaitsSipfrag(text) {
			// A body need not end with a line end, so the next message may follow on its last line.
			if before := text[:max(len(text)-len(e.text)+e.begin, 0)]; strings.HasSuffix(before, ">") && strings.Contains(before, "</") {
				b.add(before)
				entries = append(entries, &entry{})
			}
			break
		}
		if hasAnyPrefix(text, "DEBUG:", "DBG:", "INFO:", "NOTICE:", "WARNING:", "WARN:", "ERROR:", "CRITICAL:") && !warningHeader.MatchString(text) {
			continue
		}
		if bare && strings.ContainsAny(text[:min(len(text), 24)], "0123456789") && headerName(text) == "" && !isSDP(text) && logLine.MatchString(text) {
			continue
		}
		if gap, entries = 0, append(entries, e); !b.add(text) {
			break
		}
	}
	return b, entries
}

// bannerLines returns what the same writer put before the start line in the nth line, the nearest first.
func (s *scanner) bannerLines(n int, p prefix) []string {
	start := s.at(n)
	lines := []string{start.text[max(start.begin-maxFields, 0):start.begin] + start.fields}
	bare := strings.Trim(p.text, quoting) == ""
	for i := n - 1; i >= n-bannerReach && !s.at(i+1).opens; i-- {
		e := s.at(i)
		if e == nil {
			break
		}
		text, differing, ok := p.cut(e.text)
		if e.writer != start.writer || !bare && (len(differing) > 0 || !ok && e.used) {
			continue
		}
		if e.used || e.begin >= 0 {
			break
		}
		if !ok && !bare {
			// A banner may have a prefix of its own, if it stands right before the message.
			if text = e.text; i < n-1 || hasHeader(text) {
				continue
			}
		}
		if strings.ContainsFunc(text, func(r rune) bool { return r < 128 && isAlnum(byte(r)) }) {
			lines = append(lines, e.text[:min(len(e.text), maxFields)])
		}
	}
	return lines
}
