package textlog

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const months = "JanFebMarAprMayJunJulAugSepOctNovDec"

var (
	timeOfDay = regexp.MustCompile(`(?:^|[^\d:.]|\d{4}:)([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:[.,](\d{1,9})|:(\d{3})\b)?(?: ?([+-]\d\d):?(\d\d)\b| ([AP]M))?`)
	// The forms of the date that ends where the time of day begins.
	yearFirst  = regexp.MustCompile(`(\d{4})[/.-](\d\d)[/.-](\d\d)[\sT_|,-]*$`)
	namedMonth = regexp.MustCompile(`(?:(\d{4}) +|\b(\d\d?)[ /-])?([A-Z][a-z]{2})[ /-]+(?:(\d\d?)\b,? *)?(\d{4})?[\s:]*$`)
	monthFirst = regexp.MustCompile(`(?:^|[^\d/.-])(\d\d)-(\d\d) +$`)
	// compactTime is the basic form of ISO 8601. Without a fraction or a zone it is more often in the name of a file.
	compactTime = regexp.MustCompile(`\b(20\d{6})[T_-](\d{6})(?:[.,](\d{1,9})|Z)`)
	// epoch is seconds since 1970, or a smaller unit in a field that is named as a time.
	epoch = regexp.MustCompile(`(?:^\W*|(?i:time\w*|\bts|_ts|date|epoch)"?\s*[:=]\s*"?)(1\d{9})\.?(\d{0,9})\b`)
	// elapsed is seconds since the start of a capture or of a machine.
	elapsed = regexp.MustCompile(`(?:^\[ *|elapsed=)(\d{1,7})\.(\d{3,9})\b`)
	// runningTime is what changes with time in the prefix of a line.
	runningTime = regexp.MustCompile(`(?:[\d/-]+[ T]+)?\d\d?:\d\d:\d\d(?:[.,:]\d+)?|\d+\.\d{3,}`)
)

// undated is the day of a text that names none. Only differences between times matter.
var undated = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// clock reads the times of a text. What a time leaves out is taken from the one before.
type clock struct{ last time.Time }

// read returns the time in a banner, or else the last one. The nearest time
// counts, unless another gives the same second more finely.
func (c *clock) read(banner []string) (at time.Time, own bool) {
	for _, text := range banner[:min(len(banner), fieldReach)] {
		t, fine := c.timeIn(text)
		if !t.IsZero() && (!own || fine && t.Second() == at.Second() && t.Minute() == at.Minute()) {
			if at, own = t, true; fine {
				break
			}
		}
	}
	if own {
		c.last = at
	}
	return c.last, own
}

// timeIn returns the first time in text that has a fraction of a second, or else the first.
func (c *clock) timeIn(text string) (at time.Time, fine bool) {
	if len(text) < 8 {
		return at, false
	}
	for _, m := range timeOfDay.FindAllStringSubmatchIndex(text, 4) {
		group := func(n int) string { return text[max(m[2*n], 0):max(m[2*n+1], 0)] }
		// A MAC or IPv6 address goes on with further groups.
		if rest := text[m[1]:]; len(rest) > 1 && rest[0] == ':' && isAlnum(rest[1]) && group(4) == "" {
			continue
		}
		hour, fraction := number(group(1)), group(4)+group(5)
		if half := group(8); half != "" {
			if hour %= 12; half == "PM" {
				hour += 12
			}
		}
		since := time.Duration(hour*3600+number(group(2))*60+number(group(3)))*time.Second + nanoseconds(fraction)
		if zone := group(6); zone != "" {
			since -= time.Duration(number(zone)*60+number(zone[:1]+group(7))) * time.Minute
		}
		if t := c.on(text[max(m[2]-32, 0):m[2]], since); fraction != "" {
			return t, true
		} else if at.IsZero() {
			at = t
		}
	}
	if m := epoch.FindStringSubmatch(text); m != nil && (at.IsZero() || m[2] != "") {
		return time.Unix(int64(number(m[1])), 0).Add(nanoseconds(m[2]) + microseconds(text, m[2])).UTC(), m[2] != ""
	}
	if m := compactTime.FindStringSubmatch(text); m != nil && at.IsZero() {
		if t, err := time.Parse("20060102150405", m[1]+m[2]); err == nil {
			return t.Add(nanoseconds(m[3])), m[3] != ""
		}
	}
	if m := elapsed.FindStringSubmatch(text); m != nil && at.IsZero() {
		return undated.Add(time.Duration(number(m[1]))*time.Second + nanoseconds(m[2])), true
	}
	return at, false
}

// on adds a time of day to the date with which before ends.
func (c *clock) on(before string, since time.Duration) time.Time {
	const day = 24 * time.Hour
	last := cmp.Or(c.last, undated)
	var year, month, date int
	if m := yearFirst.FindStringSubmatch(before); m != nil {
		year, month, date = number(m[1]), number(m[2]), number(m[3])
	} else if m := namedMonth.FindStringSubmatch(before); m != nil && strings.Contains(months, m[3]) {
		year, month, date = number(cmp.Or(m[1], m[5])), strings.Index(months, m[3])/3+1, number(cmp.Or(m[4], m[2]))
	} else if m := monthFirst.FindStringSubmatch(before); m != nil {
		month, date = number(m[1]), number(m[2])
	}
	if date == 0 {
		t := last.Truncate(day).Add(since)
		if last.Sub(t) > day/2 {
			return t.Add(day) // midnight has passed
		}
		return t
	}
	t := time.Date(cmp.Or(year, last.Year()), time.Month(month), date, 0, 0, 0, 0, time.UTC).Add(since)
	if year == 0 && last.Sub(t) > 180*day {
		return t.AddDate(1, 0, 0)
	}
	return t
}

var microsecondField = regexp.MustCompile(`(?i)(?:useconds|usec|micros)"?\s*[:=]\s*"?(\d{1,6})\b`)

// microseconds returns what a field of its own adds to whole seconds.
func microseconds(text, fraction string) time.Duration {
	if m := microsecondField.FindStringSubmatch(text); m != nil && fraction == "" {
		return time.Duration(number(m[1])) * time.Microsecond
	}
	return 0
}

func nanoseconds(fraction string) time.Duration {
	return time.Duration(number((fraction + "000000000")[:9]))
}

func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
