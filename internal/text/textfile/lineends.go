package textfile

import (
	"bytes"

	"golang.org/x/text/transform"
)

// lineEnds turns CRLF into LF. It takes CR CR LF for one line end too, since
// that is what a SIP log becomes when a Windows program writes it as text.
type lineEnds struct{ transform.NopResetter }

func (lineEnds) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		rest := src[read:]
		keep := bytes.IndexByte(rest, '\r')
		switch {
		case keep < 0:
			keep = len(rest)
		case keep > 0:
		case bytes.HasPrefix(rest, []byte("\r\n")), bytes.HasPrefix(rest, []byte("\r\r\n")):
			read++
			continue
		case !atEOF && (string(rest) == "\r" || string(rest) == "\r\r"):
			return written, read, transform.ErrShortSrc
		default:
			keep = 1
		}
		n := copy(dst[written:], rest[:keep])
		written, read = written+n, read+n
		if n < keep {
			return written, read, transform.ErrShortDst
		}
	}
	return written, read, nil
}
