package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// headroom is the percentage by which the heap grows between collections.
const headroom = 50

// tuneCollector suits it to a capture, whose messages stay while the rest is short-lived.
// By default the heap would grow to twice what is needed.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(headroom)
	}
}

// longInput is the size from which a file is worth [prepareHeap].
const longInput = 1 << 20

// ballast is never touched, so it takes no memory. The collector counts it, and so runs seldom while the heap is small.
var ballast [][]byte //nolint:unused // it only has to be there

// A collection frees little while all the messages are in use. These are the bytes that it waits for:
// what is read before batches begin, and what it takes to judge about as much if they cannot.
const (
	readingRoom = 144 << 20
	judgingRoom = 256 << 20
)

// prepareHeap suits the heap to inputs of a size, which is 0 if it is not known.
func prepareHeap(inputSize int64) {
	if userTunesHeap() {
		return
	}
	debug.SetGCPercent(-1)
	ballast = untouched(64 << 20)
	useHugePages(int(min(3*inputSize, readingRoom)))
	runtime.GC()
	postponeCollection(readingRoom)
}

func userTunesHeap() bool { return os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" }

// postponeCollection lets the heap grow by at least so many bytes between the last collection and the next.
func postponeCollection(room uint64) {
	if userTunesHeap() {
		return
	}
	live, cycles := heapMetric("/gc/heap/live:bytes"), heapMetric(cyclesMetric)
	debug.SetGCPercent(max(headroom, int(100*room/max(live, pieceSize)))) //nolint:gosec // it is at most 6400
	// A cleanup would tell of the collection too late: it waits for the sweeper, which waits for an idle core.
	go func() {
		for heapMetric(cyclesMetric) == cycles {
			time.Sleep(10 * time.Millisecond)
		}
		debug.SetGCPercent(headroom)
	}()
}

const cyclesMetric = "/gc/cycles/total:gc-cycles"

func heapMetric(name string) uint64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}

const pieceSize = 4 << 20

// untouched allocates in pieces, since Go clears the whole of one that overlaps memory which was in use before.
func untouched(size int) (pieces [][]byte) {
	for range size / pieceSize {
		pieces = append(pieces, make([]byte, pieceSize))
	}
	return pieces
}
