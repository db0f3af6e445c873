package capture

import (
	"bufio"
	"bytes"
	"errors"
	"hash/maphash"
	"io"
	"strconv"
)

// surveyReach is how much is unpacked to see whether a file is within the limits.
const surveyReach = 1 << 30

// survey unpacks an input without parsing it, which is many times faster, to
// refuse at once what would pass a limit only after a long time.
func survey(file *io.SectionReader, b budget) error {
	errEnough := errors.New("the rest is left to the reader")
	u := &unpacker{budget: b, unreadable: func(string, error) {}}
	buffer, seen, sip, signOfSIP := make([]byte, 1<<20), int64(0), 0, false
	isPadding := func() bool { return !signOfSIP && seen > max(maxUnpacked, maxRatio*file.Size()) }
	u.file = func(_ string, in *bufio.Reader) error {
		magic, _ := in.Peek(4)
		// The reader stops at a line of text that fills the buffer, whatever follows it.
		isText, endless := formatOf(magic) == Text, false
		for {
			n, err := io.ReadFull(in, buffer)
			endless = endless || isText && n == len(buffer) && bytes.IndexByte(buffer, '\n') < 0 && bytes.IndexByte(buffer, '\r') < 0
			seen, sip, signOfSIP = seen+int64(n), sip+sizeOfSIP(buffer[:n]), signOfSIP || hasVersion(buffer[:n])
			switch {
			case sip > maxKept:
				return u.refuse(errTooMuch)
			case endless && isPadding():
				return u.refuse(errRatio(maxRatio))
			case seen > surveyReach && !isPadding():
				return u.refuse(errEnough)
			case err != nil:
				return nil //nolint:nilerr // the reader reports damage
			}
		}
	}
	switch _ = u.walk("", file, 0); {
	case errors.Is(u.refusal, errEnough):
		return nil
	case u.refusal == nil && isPadding():
		return errRatio(maxRatio)
	}
	return u.refusal
}

// hasVersion looks for the end of SIP/2.0, also in UTF-16.
func hasVersion(data []byte) bool {
	return bytes.Contains(data, []byte("/2.0")) || bytes.Contains(data, []byte("/\x002\x00.\x000"))
}

// sizeOfSIP returns what the messages that stand whole in data count for against maxKept, at least.
func sizeOfSIP(data []byte) (size int) {
	// Of a TCP segment that several taps show, the reader keeps one.
	const taps = 8
	copies := map[uint64]int{}
	for {
		start := bytes.Index(data, sipVersion)
		if start < 0 {
			return size
		}
		data = data[start:]
		head, length := headAndLength(data[:min(len(data), 2*maxStartLine)])
		if head == 0 {
			data = after(data, 2*maxStartLine)
			continue
		}
		counts := bytes.Contains(data[:head], []byte("\nCSeq"))
		if bytes.Contains(data[:head], []byte("/TCP ")) {
			hash := maphash.Bytes(rawSeed, data[:head])
			counts, copies[hash] = counts && (copies[hash] == 0 || copies[hash] >= taps), copies[hash]+1
		}
		total := min(head+length, len(data))
		if data = data[total:]; counts {
			size += total + overhead
		}
	}
}

// headAndLength returns the size of the headers, or 0 if they do not end, and their Content-Length.
func headAndLength(data []byte) (head, length int) {
	for line := range bytes.Lines(data) {
		if head += len(line); len(line) <= 2 && len(skipLineEnds(line)) == 0 {
			return head, length
		}
		if value, ok := bytes.CutPrefix(line, []byte("Content-Length:")); ok {
			n, _ := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 20)
			length = int(n)
		}
	}
	return 0, 0
}
