package analysis

import (
	"bufio"
	"fmt"
	"os"
)

// scratch is a temporary file without a name. It keeps its first error.
type scratch struct {
	file *os.File
	out  *bufio.Writer
	size int64
	err  error
}

// place is where something is in a scratch file.
type place struct {
	offset int64
	size   int
}

func (s *scratch) fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("a long capture needs a temporary file (TMPDIR says where): %w", err)
	}
}

func (s *scratch) put(data []byte) place {
	if s.file == nil && s.err == nil {
		file, err := os.CreateTemp("", "sosbed-")
		if s.fail(err); err == nil {
			s.fail(os.Remove(file.Name())) // it lasts while it is open
			s.file, s.out = file, bufio.NewWriterSize(file, 256<<10)
		}
	}
	if s.err == nil {
		_, err := s.out.Write(data)
		s.fail(err)
	}
	s.size += int64(len(data))
	return place{s.size - int64(len(data)), len(data)}
}

func (s *scratch) get(at place) ([]byte, error) {
	data := make([]byte, at.size)
	if s.err == nil {
		s.fail(s.out.Flush())
		_, err := s.file.ReadAt(data, at.offset)
		s.fail(err)
	}
	return data, s.err
}
