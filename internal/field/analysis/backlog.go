package analysis

import (
	"cmp"
	"hash/maphash"
	"net/netip"
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/field/capture"
	"github.com/sosbed/sosbed/internal/field/scratch"
	"github.com/sosbed/sosbed/internal/rules/link"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// Backlog keeps the messages of a long capture in a temporary file, and sorts them
// into sets that have nothing to do with each other: those of one subscriber,
// and of whoever that one calls. The sets can then be judged a few at a time.
type Backlog struct {
	file scratch.File
	// batchSize is the least number of messages that are judged together.
	batchSize int
	records   []record
	buffer    []byte
	traces    *traceCodec
	// held has the messages, and the file none, until it shows whether they fall into sets at all.
	held                 []*capture.Message
	holding, indivisible bool

	// sets is a union-find over the Call-IDs, identities and instance ids in keys.
	sets []int32
	keys map[uint64]int32
	seed maphash.Seed
	// senders has the last subscriber to use each socket, and openings the latest requests with a new Call-ID.
	senders  map[netip.AddrPort]opening
	openings []opening
	// addresses has the last set to use each, by its hash, and lastRx the key of the latest AAR's session.
	addresses map[uint64]int32
	lastRx    string
}

// record stands for a message that is in the file.
type record struct {
	place scratch.Place
	frame int32
	set   int32
	rx    bool
	// Once it is judged: its parties, and its seq within its batch, which is 0 if a filter leaves it out.
	from, to, batch, seq int32
}

type opening struct {
	set      int32
	time     time.Time
	register bool
}

// NewBacklog returns an empty backlog.
func NewBacklog() *Backlog {
	return &Backlog{
		batchSize: 8000, holding: true, traces: newTraceCodec(), seed: maphash.MakeSeed(),
		keys: map[uint64]int32{}, addresses: map[uint64]int32{}, senders: map[netip.AddrPort]opening{},
	}
}

// Overflow is what to give the capture's reader.
func (b *Backlog) Overflow() capture.Overflow { return capture.Overflow{After: 32 << 20, Take: b.add} }

// IsIndivisible reports that the messages have shown not to fall into sets, so that all stay in memory.
func (b *Backlog) IsIndivisible() bool { return b.indivisible }

func (b *Backlog) add(c *capture.Message) {
	if !b.indivisible {
		b.sort(c)
	}
	if !b.holding {
		b.write(len(b.records)-1, c)
		return
	}
	const sample = 4 // batches
	if b.held = append(b.held, c); len(b.held) != sample*b.batchSize {
		return
	}
	if b.indivisible = slices.Max(b.sizes()) > len(b.held)*3/4; !b.indivisible {
		for i, m := range b.held {
			b.write(i, m)
		}
		b.held, b.holding = nil, false
	}
}

func (b *Backlog) write(record int, c *capture.Message) {
	var err error
	b.buffer, err = c.AppendBinary(b.buffer[:0])
	b.file.Fail(err)
	b.records[record].place = b.file.Put(b.buffer)
}

// sort puts a message in the set of its Call-ID, and ties that to others.
func (b *Backlog) sort(c *capture.Message) {
	if c.IsRx() {
		b.sortRx(c)
		return
	}
	set, known := b.setOf(c.SIP.CallID())
	b.records = append(b.records, record{frame: int32(c.Frame), set: set})
	if c.SIP.Status == 200 && c.SIP.Method == sipmsg.Register {
		for _, u := range sipmsg.URIs(c.SIP.Values("P-Associated-URI")) {
			b.tie(set, link.Identity(u))
		}
	}
	if c.SIP.IsRequest() {
		if m := newMessage(c); m.initial && !m.isPing() {
			m.readSender()
			b.noteAddresses(&m, set)
			b.tieRequest(&m, opening{set, m.Time, m.is(sipmsg.Register)}, !known)
		}
	}
}

// tieRequest ties a request to all that the link step or a session could join it with.
func (b *Backlog) tieRequest(m *message, own opening, opensCall bool) {
	const (
		shortNumber = 6 // at most; many dial one, and it is nobody's identity
		prompt      = 2 * time.Second
		crowd       = 16
	)
	identities, instance, familiar := m.identities, m.instance, false
	for _, key := range identities {
		familiar = b.tie(own.set, key) || familiar
	}
	b.tie(own.set, instance)
	for _, u := range [...]sipmsg.URI{m.SIP.Address("To").URI, sipmsg.ParseURI(m.SIP.URI)} {
		if key := link.Identity(u); len(key) > shortNumber && u.Scheme != "urn" && !m.hasSOSURN {
			b.tie(own.set, key)
		}
	}
	if m.mayBeFromUE {
		// A UE may call anonymously, or under a name that it did not register.
		last, used := b.senders[m.Src]
		if used && (len(identities) == 0 || !familiar && last.register != own.register) {
			b.unite(own.set, last.set)
		}
		if own.register || !last.register {
			b.senders[m.Src] = own
		}
	}
	if !opensCall {
		return
	}
	// Only its time can tell whose request a back-to-back node passes on without any name.
	for _, other := range b.openings {
		if len(identities) == 0 && instance == "" && own.time.Sub(other.time) < prompt {
			b.unite(own.set, other.set)
		}
	}
	b.openings = append(b.openings[max(len(b.openings)-crowd, 0):], own)
}

func (b *Backlog) hash(key string) uint64 { return maphash.String(b.seed, key) }

func (b *Backlog) setOf(key string) (set int32, known bool) {
	hash := b.hash(key)
	if set, known = b.keys[hash]; !known {
		set = int32(len(b.sets))
		b.keys[hash], b.sets = set, append(b.sets, set)
	}
	return set, known
}

// tie reports whether the key had been seen before.
func (b *Backlog) tie(set int32, key string) bool {
	if key == "" {
		return false
	}
	other, known := b.setOf(key)
	b.unite(set, other)
	return known
}

func (b *Backlog) root(set int32) int32 {
	for b.sets[set] != set {
		b.sets[set] = b.sets[b.sets[set]]
		set = b.sets[set]
	}
	return set
}

// unite keeps the lower number, so that the sets are in order of their beginning.
func (b *Backlog) unite(x, y int32) {
	x, y = b.root(x), b.root(y)
	b.sets[max(x, y)] = min(x, y)
}

// sizes returns the number of messages in each set.
func (b *Backlog) sizes() []int {
	sizes := make([]int, len(b.sets))
	for _, r := range b.records {
		sizes[b.root(r.set)]++
	}
	return sizes
}

// split deals whole sets out to batches, none of which is smaller than batchSize. It leaves out the sets that have only Rx.
func (b *Backlog) split(streams []*capture.Stream) []*batch {
	batches, batchOf := []*batch{{}}, make([]*batch, len(b.sets))
	sizes, hasSIP := b.sizes(), make([]bool, len(b.sets))
	filled, left := 0, 0
	for _, r := range b.records {
		if set := b.root(r.set); !r.rx && !hasSIP[set] {
			hasSIP[set], left = true, left+sizes[set]
		}
	}
	for set, size := range sizes {
		if !hasSIP[set] {
			continue
		}
		if filled >= b.batchSize && left >= b.batchSize {
			batches, filled = append(batches, &batch{number: int32(len(batches))}), 0
		}
		batchOf[set], filled, left = batches[len(batches)-1], filled+size, left-size
	}
	for i, r := range b.records {
		if in := batchOf[b.root(r.set)]; in != nil {
			in.records = append(in.records, int32(i))
		}
	}
	for _, s := range streams {
		if in := batchOf[b.root(b.keys[b.hash(s.CallID)])]; in != nil {
			in.streams = append(in.streams, s)
		}
	}
	return slices.Clip(batches)
}

func (b *Backlog) load(records []record) ([]*capture.Message, error) {
	messages, data, errs := make([]*capture.Message, len(records)), make([][]byte, len(records)), make([]error, len(records))
	for i, r := range records {
		if data[i], errs[i] = b.file.Get(r.place); errs[i] != nil {
			return nil, errs[i]
		}
	}
	OnAllCores(len(records), func(i int) { messages[i], errs[i] = capture.DecodeMessage(data[i]) })
	return messages, cmp.Or(errs...)
}
