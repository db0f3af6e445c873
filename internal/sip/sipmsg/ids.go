package sipmsg

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"strings"
)

// IDs are what places a message in its call, dialog and transaction. Every
// step of the judge asks for them, so they are read once, with the message.
type IDs struct {
	CallID, FromTag, ToTag string
	CSeq                   int
	Vias                   []Via
	Digests                Digests
	// Whole says that it has Call-ID, Via, From, To and a CSeq with its own method.
	Whole bool
}

// Via is what tells one Via value from another.
type Via struct{ SentBy, Branch string }

// Digests are those of a message's method and IDs. PreviousBranch is that of the
// second Via, and Progress is of the RSeq and P-Early-Media of a provisional response.
type Digests struct{ Method, CallID, FromTag, ToTag, Branch, PreviousBranch, Progress Digest }

// Digest stands for a text in comparisons and as a key, and is 0 for the empty one. It has
// 64 bits and a seed that is drawn anew in each process, so no input can be made to collide.
type Digest uint64

var seed = maphash.MakeSeed()

// DigestOf returns the digest of a text.
func DigestOf[T ~string](text T) Digest {
	if text == "" {
		return 0
	}
	return Digest(maphash.String(seed, string(text)))
}

var firstSum = DigestOf("the first of several")

// Combine returns one digest for a list of digests and numbers.
func Combine(parts ...Digest) Digest {
	const odd = 0x9e3779b97f4a7c15
	sum := firstSum
	for _, part := range parts {
		high, low := bits.Mul64(uint64(sum^part), odd)
		sum = Digest(high ^ low)
	}
	return sum
}

// Branch returns that of the topmost Via, or "".
func (ids *IDs) Branch() string { return ids.branchAt(0) }

func (ids *IDs) branchAt(i int) string {
	if i < len(ids.Vias) {
		return ids.Vias[i].Branch
	}
	return ""
}

func (m *Message) readIDs() {
	cseq, method := m.CSeq()
	if m.Status != 0 {
		m.Method = method
	}
	// A constant is compared without a look at the message's bytes, which are seldom in the processor's cache.
	if i := slices.Index(knownMethods, string(m.Method)); i >= 0 {
		m.Method = Method(knownMethods[i])
	}
	ids := &m.IDs
	ids.CallID, ids.FromTag, ids.ToTag, ids.CSeq = m.CallID(), m.FromTag(), m.ToTag(), cseq
	values := m.appendValues(make([]string, 0, 8), "Via")
	ids.Vias = slices.Grow(ids.Vias, len(values))[:len(values)]
	for i, value := range values {
		head, params := CutParams(value)
		ids.Vias[i] = Via{head[max(strings.LastIndexByte(head, ' '), strings.LastIndexByte(head, '\t'))+1:], params.Get("branch")}
	}
	ids.Digests = Digests{
		DigestOf(m.Method), DigestOf(ids.CallID), DigestOf(ids.FromTag), DigestOf(ids.ToTag), DigestOf(ids.branchAt(0)), DigestOf(ids.branchAt(1)), 0,
	}
	if m.Status/100 == 1 {
		ids.Digests.Progress = Combine(DigestOf(m.Get("RSeq")), DigestOf(m.Get("P-Early-Media")))
	}
	ids.Whole = ids.CallID != "" && method == m.Method && method != "" && m.Get("Via") != "" && m.Get("From") != "" && m.Get("To") != ""
}
