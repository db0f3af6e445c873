package node

import (
	"log"
	"os"
	"runtime"
	"runtime/debug"
)

// heapHeadroom is the percentage by which the heap may outgrow what is live.
const heapHeadroom = 60

// OwnProcess sets the process up for running one [Standalone] node and nothing else.
// Call done before it exits, or the last lines of the log are lost.
func OwnProcess() (done func()) {
	// A node handles one event at a time. Given a second thread, the runtime
	// would wake it for each message, only for it to find no work.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	// Under load the heap is finished transactions, and by default it would grow to twice their size.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(heapHeadroom)
	}
	batched := &batchedLog{out: log.Writer()}
	log.SetOutput(batched)
	return func() {
		log.SetOutput(batched.out)
		batched.flush()
	}
}
