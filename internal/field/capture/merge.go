package capture

import (
	"cmp"
	"hash/maphash"
	"maps"
	"slices"
	"sort"
	"time"
)

// File is one of the plain files that a capture was made of.
type File struct {
	// Name is as given or, inside an archive, ARCHIVE:MEMBER. It is never a path to open.
	Name     string
	Format   Format
	Frames   int
	Messages int
	// Shift has been added to its times, to agree with the clocks of the other files.
	Shift time.Duration
	// Problem says why a member of an archive could not be read.
	Problem error

	before int // the frames of the files before it
}

// Locate returns the index of the file that a frame of the capture is in, and the frame's number there.
func (c *Capture) Locate(frame int) (file, number int) {
	file = sort.Search(len(c.Files)-1, func(i int) bool { return frame <= c.Files[i].before+c.Files[i].Frames })
	return file, frame - c.Files[file].before
}

// move turns a frame and a time of the file into those of the capture.
func (f File) move(s *Sighting) {
	if s.Frame += f.before; !s.Time.IsZero() {
		s.Time = s.Time.Add(f.Shift)
	}
}

// merge numbers the frames through all the files.
func merge(parts []part) *Capture {
	if len(parts) == 1 && parts[0].problem == nil {
		p := parts[0]
		p.sort()
		p.Files = []File{{Name: p.name, Format: p.Format, Frames: p.Frames, Messages: p.Count()}}
		shareStamps(p.Messages)
		return p.Capture
	}
	c := &Capture{}
	shifts := alignClocks(parts)
	for i, p := range parts {
		p.sort()
		file := File{p.name, p.Format, p.Frames, p.Count(), shifts[i], p.problem, c.Frames}
		for _, m := range p.Messages {
			file.move(&m.Sighting)
		}
		for _, s := range p.Streams {
			file.move(&s.Sighting)
		}
		for _, u := range p.Unread {
			u.File = p.name
			c.Unread = append(c.Unread, u)
		}
		if p.Count() > 0 && (c.Format == "" || p.Format == Text) {
			c.Format = p.Format
		}
		c.Files = append(c.Files, file)
		c.Messages, c.Streams, c.Frames = append(c.Messages, p.Messages...), append(c.Streams, p.Streams...), c.Frames+p.Frames
		p.Messages = nil
	}
	shareStamps(c.Messages)
	return c
}

func sortByFrame(messages []*Message) {
	slices.SortStableFunc(messages, func(a, b *Message) int { return cmp.Compare(a.Frame, b.Frame) })
}

func (c *Capture) sort() {
	sortByFrame(c.Messages)
	slices.SortStableFunc(c.Unread, func(a, b Unread) int { return cmp.Compare(a.Reason, b.Reason) })
}

// alignClocks returns what to add to each file's times. It goes by the messages
// that a file shares with one whose clock is already set.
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
	for root := range parts {
		if set[root] {
			continue
		}
		set[root] = true
		for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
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

// sameMoment is less than T1, after which the same bytes may be a retransmission.
const sameMoment = 400 * time.Millisecond

// shareStamps gives a message that a mirror or a log has without its packet
// the stamp of that packet, if it was captured too, so that they count as copies.
func shareStamps(messages []*Message) {
	if !slices.ContainsFunc(messages, func(m *Message) bool { return m.unwrapped }) {
		return
	}
	seed, packets := maphash.MakeSeed(), map[uint64][]*Message{}
	for _, m := range messages {
		if hash := maphash.Bytes(seed, m.Raw); m.Stamp != 0 && len(packets[hash]) < maxRepeats {
			packets[hash] = append(packets[hash], m)
		}
	}
	for _, m := range messages {
		if !m.unwrapped {
			continue
		}
		for _, packet := range packets[maphash.Bytes(seed, m.Raw)] {
			if packet.Time.Sub(m.Time).Abs() < sameMoment {
				m.Stamp = packet.Stamp
				break
			}
		}
	}
}

// maxRepeats is more than a transaction's retransmissions at several taps.
const maxRepeats = 64
