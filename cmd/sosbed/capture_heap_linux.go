package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// useHugePages saves the fifth of a long check that goes to page faults. Most systems give huge pages
// only on request, so it asks for them on untouched memory, and frees that for the heap to grow into.
func useHugePages() {
	for _, piece := range untouched(320 << 20) {
		_ = unix.Madvise(piece, unix.MADV_HUGEPAGE) // it is only a hint
	}
	runtime.GC()
}
