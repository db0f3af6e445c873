package sipmsg

import (
	"bytes"
	"fmt"
	"strconv"
)

// Frame measures the message at the start of a byte stream. Head is the length
// of its start line and headers, and total includes the body, which may not
// have arrived yet. Both are 0 while the headers are incomplete.
func Frame(stream []byte) (head, total int, err error) {
	if head = headerEnd(stream); head < 0 {
		return 0, 0, nil
	}
	var m Message
	if err := m.ReadInPlace(stream[:head]); err != nil {
		return head, head, err
	}
	length := m.Get("Content-Length")
	if length == "" {
		return head, head, nil
	}
	n, err := strconv.ParseUint(length, 10, 30)
	if err != nil {
		return head, head, fmt.Errorf("bad Content-Length %.20q", length)
	}
	return head, head + int(n), nil
}

// headerEnd returns the offset just past the first empty line, or -1.
func headerEnd(raw []byte) int {
	for at := 0; ; {
		i := bytes.IndexByte(raw[at:], '\n')
		if i < 0 {
			return -1
		}
		at += i + 1
		switch {
		case bytes.HasPrefix(raw[at:], []byte("\r\n")):
			return at + 2
		case bytes.HasPrefix(raw[at:], []byte("\n")):
			return at + 1
		}
	}
}
