package stack

import (
	"net"
	"sync"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/wire"
)

// conn is the sip.Connection of one transaction. sipgo writes to it from its
// timers as well, so it holds the bytes to send ready and reads no message.
type conn struct {
	hop wire.Hop

	mu       sync.Mutex
	raw      []byte
	injected bool
}

// load sets what the next write and each retransmission send. Nil sends nothing.
func (c *conn) load(raw []byte, injected bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.raw, c.injected = raw, injected
}

func (c *conn) WriteMsg(sip.Message) error {
	c.send()
	return nil
}

func (c *conn) send() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.raw != nil {
		c.hop.Send(c.raw, c.injected)
	}
}

func (c *conn) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(c.hop.Port.Addr) }

// The socket belongs to the port, so there is nothing to count or close.

func (*conn) Ref(int) int            { return 1 }
func (*conn) TryClose() (int, error) { return 1, nil }
func (*conn) Close() error           { return nil }
