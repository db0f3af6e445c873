package node

import (
	"io"
	"sync"
	"time"
)

// logInterval is the least time between two writes of a standalone node's log.
const logInterval = 100 * time.Millisecond

// batchedLog writes a line at once if the log has been quiet. Lines that follow it closely go
// together, so that a node under load does not make a system call for each.
type batchedLog struct {
	out io.Writer

	mu      sync.Mutex
	waiting []byte
	next    *time.Timer // nil while the log is quiet
}

func (l *batchedLog) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.next != nil {
		l.waiting = append(l.waiting, line...)
		return len(line), nil
	}
	l.next = time.AfterFunc(logInterval, l.flush)
	return l.out.Write(line)
}

func (l *batchedLog) flush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.waiting) == 0 {
		l.next = nil
		return
	}
	_, _ = l.out.Write(l.waiting) // there is nowhere to report that the log fails
	l.waiting = l.waiting[:0]
	l.next.Reset(logInterval)
}
