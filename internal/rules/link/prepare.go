package link

import (
	"runtime"
	"slices"
	"sync"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// longTrace is the number of messages from which the cores share the work.
const longTrace = 4096

// prepare does what needs no order among the links: it resets the messages, and finds copies and transactions.
func prepare(messages []*Message, isPCSCF func(Node) bool) {
	if len(messages) < longTrace {
		for i, m := range messages {
			m.reset(i, isPCSCF)
		}
		pair(messages)
		return
	}
	cores := runtime.GOMAXPROCS(0)
	dealt := make([][][]*Message, cores) // to each core, by each core
	for to := range dealt {
		dealt[to] = make([][]*Message, cores)
	}
	onEachCore(cores, func(core int) {
		shares := make([][]*Message, cores)
		for i := len(messages) * core / cores; i < len(messages)*(core+1)/cores; i++ {
			m := messages[i]
			if m.reset(i, isPCSCF); m.callID != 0 {
				// What is paired has its two ends and its CSeq number in common.
				to := uint(sipmsg.Combine(m.from^m.to, sipmsg.Digest(m.cseq()))) % uint(cores)
				shares[to] = append(shares[to], m)
			}
		}
		for to, share := range shares {
			dealt[to][core] = share
		}
	})
	onEachCore(cores, func(core int) { pair(slices.Concat(dealt[core]...)) })
}

func onEachCore(cores int, do func(core int)) {
	var workers sync.WaitGroup
	for core := range cores {
		workers.Go(func() { do(core) })
	}
	workers.Wait()
}
