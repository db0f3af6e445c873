// Package scratch keeps what a long capture has no room for in memory.
package scratch

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
)

// File is a temporary file without a name, which is made by the first [File.Put]. It keeps its first error.
type File struct {
	file *os.File
	out  *bufio.Writer
	size int64
	err  error
	// ahead is what was last read, from aheadAt on.
	ahead   []byte
	aheadAt int64
}

// Place is where something is in a file.
type Place struct {
	offset int64
	size   int
}

// Fail notes an error, if it is one.
func (f *File) Fail(err error) {
	if f.err == nil && err != nil {
		f.err = fmt.Errorf("a long capture needs a temporary file (TMPDIR says where): %w", err)
	}
}

// Err returns the first error.
func (f *File) Err() error { return f.err }

// Put adds data to the file.
func (f *File) Put(data []byte) Place {
	if f.file == nil && f.err == nil {
		file, err := os.CreateTemp("", "sosbed-")
		if f.Fail(err); err == nil {
			f.Fail(os.Remove(file.Name())) // it lasts while it is open
			f.file, f.out = file, bufio.NewWriterSize(file, 256<<10)
		}
	}
	if f.err == nil {
		_, err := f.out.Write(data)
		f.Fail(err)
	}
	f.size += int64(len(data))
	return Place{f.size - int64(len(data)), len(data)}
}

// Get returns a copy of what was put. It reads a little further, since what follows is often wanted next.
func (f *File) Get(at Place) ([]byte, error) {
	const readAhead = 16 << 10
	if f.err == nil && (at.offset < f.aheadAt || at.offset+int64(at.size) > f.aheadAt+int64(len(f.ahead))) {
		f.Fail(f.out.Flush())
		f.ahead, f.aheadAt = append(f.ahead[:0], make([]byte, min(int64(at.size+readAhead), f.size-at.offset))...), at.offset
		_, err := f.file.ReadAt(f.ahead, at.offset)
		f.Fail(err)
	}
	if f.err != nil {
		return nil, f.err
	}
	return bytes.Clone(f.ahead[at.offset-f.aheadAt:][:at.size]), nil
}

// Close frees the file's room on the disk.
func (f *File) Close() {
	if f.file != nil {
		f.Fail(f.file.Close())
	}
}
