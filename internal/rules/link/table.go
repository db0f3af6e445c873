package link

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// table finds messages by a digest. A map would hash the digest again, and could not serve one trace after another.
type table struct {
	slots []slot
	used  int
}

type slot struct {
	key     sipmsg.Digest
	message *Message
}

var spareTables = sync.Pool{New: func() any { return &table{} }}

// newTable returns one that has room for so many keys before it must grow.
func newTable(keys int) *table {
	t, size := spareTables.Get().(*table), 1<<bits.Len(uint(keys+keys/2))
	t.slots = slices.Grow(t.slots[:0], size)[:size]
	return t
}

func (t *table) release() {
	clear(t.slots)
	t.used = 0
	spareTables.Put(t)
}

// find returns the slot of a key, or else the free one in which it belongs.
func (t *table) find(key sipmsg.Digest) *slot {
	for at := uint(key); ; at++ {
		if s := &t.slots[at&uint(len(t.slots)-1)]; s.key == key || s.message == nil {
			return s
		}
	}
}

func (t *table) get(key sipmsg.Digest) *Message { return t.find(key).message }

func (t *table) set(key sipmsg.Digest, m *Message) {
	s := t.find(key)
	if s.message == nil {
		t.used++
	}
	if *s = (slot{key, m}); t.used <= len(t.slots)*3/4 {
		return
	}
	old := t.slots
	t.slots = make([]slot, 2*len(old))
	for _, s := range old {
		if s.message != nil {
			*t.find(s.key) = s
		}
	}
}
