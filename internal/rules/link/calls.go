package link

import "github.com/sosbed/sosbed/internal/sip/sipmsg"

// calls is a union-find over Call-IDs.
type calls struct {
	byID   map[sipmsg.Digest]Call
	parent []Call
}

func newCalls() *calls { return &calls{byID: map[sipmsg.Digest]Call{}, parent: []Call{0}} }

func (c *calls) of(callID sipmsg.Digest) Call {
	call, known := c.byID[callID]
	if !known {
		call = Call(len(c.parent))
		c.byID[callID], c.parent = call, append(c.parent, call)
	}
	for c.parent[call] != call {
		c.parent[call] = c.parent[c.parent[call]]
		call = c.parent[call]
	}
	return call
}

// unite keeps the older number, under which requests may have been filed.
func (c *calls) unite(a, b sipmsg.Digest) {
	if a != b {
		x, y := c.of(a), c.of(b)
		c.parent[max(x, y)] = min(x, y)
	}
}
