package main

import (
	"os"
	"runtime/debug"
	"sync"
)

// tuneCollector suits it to a capture, whose messages stay while the rest is short-lived.
// By default the heap would grow to twice what is needed.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50)
	}
}

// longInput is the size from which a file is worth [prepareHeap].
const longInput = 1 << 20

// ballast is never touched, so it takes no memory. The collector counts it, and so runs seldom while the heap is small.
var ballast [][]byte //nolint:unused // it only has to be there

var prepareHeap = sync.OnceFunc(func() {
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(-1))
		ballast = untouched(64 << 20)
		useHugePages()
	}
})

// untouched allocates in pieces, since Go clears the whole of one that overlaps memory which was in use before.
func untouched(size int) (pieces [][]byte) {
	const piece = 4 << 20
	for range size / piece {
		pieces = append(pieces, make([]byte, piece))
	}
	return pieces
}
