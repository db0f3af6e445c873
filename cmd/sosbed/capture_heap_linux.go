package main

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// useHugePages saves the fifth of a long check that goes to page faults. Most systems give huge pages
// only on request, so it asks for them on untouched memory, which the next collection frees for the heap
// to grow into. A core that is idle while the file is read fetches the first bytes, which are sure to be needed.
func useHugePages(needed int) {
	var starts []uintptr // a slice would keep its piece from being freed
	for _, piece := range untouched(320 << 20) {
		_ = unix.Madvise(piece, unix.MADV_HUGEPAGE)                 // it is only a hint
		starts = append(starts, uintptr(unsafe.Pointer(&piece[0]))) //nolint:gosec // it never becomes a pointer again
	}
	go func() {
		for _, start := range starts[:needed/pieceSize] {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, pieceSize, unix.MADV_POPULATE_WRITE) // it changes no byte
		}
	}()
}
