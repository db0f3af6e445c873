package analysis

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// OnAllCores calls do for each number below n, from a goroutine for each core, and waits for them.
func OnAllCores(n int, do func(int)) {
	cores := runtime.GOMAXPROCS(0)
	// Neighbours share much of their memory, so a core takes several at a time.
	share := n/(64*cores) + 1
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range cores {
		workers.Go(func() {
			for end := 0; end < n; {
				end = int(taken.Add(int64(share)))
				for i := end - share; i < min(end, n); i++ {
					do(i)
				}
			}
		})
	}
	workers.Wait()
}
