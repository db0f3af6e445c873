package capture

import (
	"maps"
	"slices"
	"time"
)

// alignClocks returns what to add to each file's times. It goes by the messages
// that a file shares with one whose clock is already set, or else by what a proxy passed on between them.
func alignClocks(parts []part) []time.Duration {
	type sighting struct {
		part int
		at   time.Time
	}
	firsts, hashes := map[uint64][]sighting{}, make([][]uint64, len(parts))
	for i, p := range parts {
		for hash, at := range p.sightings {
			if seen := firsts[hash]; !at.IsZero() && (len(seen) == 0 || seen[len(seen)-1].part != i) {
				firsts[hash], hashes[i] = append(seen, sighting{i, at}), append(hashes[i], hash)
			}
		}
	}
	shifts, set := make([]time.Duration, len(parts)), make([]bool, len(parts))
	passed, unlisted := passages{}, []int{} // unlisted are the files that are set, and not yet in passed
	for root := range parts {
		if set[root] {
			continue
		}
		for ; len(unlisted) > 0; unlisted = unlisted[1:] {
			passed.add(parts[unlisted[0]], shifts[unlisted[0]])
		}
		if set[root] = true; len(passed) > 0 {
			shifts[root] = passed.shiftFor(parts[root])
		}
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
			unlisted = append(unlisted, queue[0])
			from, gaps := queue[0], map[int][]time.Duration{}
			for _, hash := range hashes[from] {
				own := firsts[hash][slices.IndexFunc(firsts[hash], func(s sighting) bool { return s.part == from })]
				for _, other := range firsts[hash] {
					if !set[other.part] {
						gaps[other.part] = append(gaps[other.part], own.at.Add(shifts[from]).Sub(other.at))
					}
				}
				firsts[hash] = slices.DeleteFunc(firsts[hash], func(s sighting) bool { return s.part == from })
			}
			for _, i := range slices.Sorted(maps.Keys(gaps)) {
				if shift, known := clockShift(gaps[i]); known {
					shifts[i], set[i], queue = shift, true, append(queue, i)
				}
			}
		}
	}
	return shifts
}

// clockShift takes the differences between two files' times for the same messages.
// One message proves nothing, since each file may have another repeat of it.
func clockShift(gaps []time.Duration) (shift time.Duration, known bool) {
	slices.Sort(gaps)
	median := gaps[len(gaps)/2]
	near := slices.DeleteFunc(gaps, func(gap time.Duration) bool { return (gap - median).Abs() > sameMoment })
	if len(near) < 2 {
		return 0, false
	}
	// Where the clocks agree, messages are earlier in one file or the other by their direction.
	if low, high := near[0], near[len(near)-1]; low > 0 || high < 0 {
		shift = low/2 + high/2
	}
	return shift, true
}

// passage is a request or a response on its way through proxies, on whichever link.
type passage struct {
	callID, cseq, fromTag, toTag string
	status                       int
}

// viaRange is how far along its way a passage was seen, in Vias, and when first.
type viaRange struct {
	fewest, most int
	first        time.Time
}

type passages map[passage]viaRange

func (all passages) add(p part, shift time.Duration) {
	for _, m := range p.Messages {
		// A 100 is not passed on.
		if m.Time.IsZero() || m.SIP.Status == 100 || m.Bounced {
			continue
		}
		key := passage{m.SIP.CallID(), m.SIP.Get("CSeq"), m.SIP.FromTag(), m.SIP.ToTag(), m.SIP.Status}
		vias := len(m.SIP.Values("Via"))
		s, seen := all[key]
		if !seen {
			s = viaRange{vias, vias, m.Time.Add(shift)}
		}
		all[key] = viaRange{min(s.fewest, vias), max(s.most, vias), s.first}
	}
}

// shiftFor returns what to add to the times of a file from another side of a proxy, so that nothing is
// passed on before it has arrived. It is 0 if they fit as they are, or if the messages of only one direction show it.
func (all passages) shiftFor(p part) time.Duration {
	own := passages{}
	own.add(p, 0)
	var floors, ceilings []time.Duration
	for key, s := range own {
		known, seen := all[key]
		if !seen || s.fewest <= known.most && known.fewest <= s.most {
			continue
		}
		// A request gains Vias on its way, and a response loses them.
		if gap := known.first.Sub(s.first); (s.fewest > known.most) == (key.status == 0) {
			floors = append(floors, gap)
		} else {
			ceilings = append(ceilings, gap)
		}
	}
	if len(floors) == 0 || len(ceilings) == 0 {
		return 0
	}
	if low, high := slices.Max(floors), slices.Min(ceilings); low <= high && (low > 0 || high < 0) {
		return low/2 + high/2
	}
	return 0
}
