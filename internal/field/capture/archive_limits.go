package capture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
)

// The limits on archives. docs/check.md lists them.
const (
	maxNesting = 6
	maxMembers = 10000
	// Up to maxUnpacked, any ratio of compression is taken. Beyond it, no more than maxRatio.
	maxUnpacked = 512 << 20
	maxRatio    = 100
	// surveyReach is how much is unpacked to see whether a file is within the limits.
	surveyReach = 1 << 30
)

// budget counts what one input has been unpacked to.
type budget struct {
	packed  int64
	members int
	xz      uint64 // the sizes that xz files declare
	// refusal is the limit that was passed. It ends the reading, where other errors end one file.
	refusal error
	// layers has the bytes that came out at each depth.
	layers [maxNesting + 1]int64
}

func (b *budget) refuse(err error) error {
	if b.refusal == nil {
		b.refusal = err
	}
	return b.refusal
}

type meteredReader struct {
	io.Reader
	*budget
	depth int
}

func (b *budget) metered(r io.Reader, depth int) io.Reader { return meteredReader{r, b, depth} }

func (r meteredReader) Read(p []byte) (int, error) {
	if r.refusal != nil {
		return 0, r.refusal
	}
	n, err := r.Reader.Read(p)
	if r.layers[r.depth] += int64(n); r.layers[r.depth] > max(maxUnpacked, maxRatio*r.packed) {
		return 0, r.refuse(fmt.Errorf("it unpacks to more than %d MiB, and to more than %d times its size; unpack it first", maxUnpacked>>20, maxRatio))
	}
	return n, err
}

// admitXz adds up the sizes in the indexes of an xz file, which is too slow to unpack just to learn them.
func (b *budget) admitXz(file *io.SectionReader) error {
	const headerSize, footerSize = 12, 12
	var footer [footerSize]byte
	for end := file.Size(); end > headerSize+footerSize; {
		if n, _ := file.ReadAt(footer[:], end-footerSize); n < footerSize || string(footer[10:]) != "YZ" {
			break // the decoder will say what is wrong
		}
		size := 4 * (int64(binary.LittleEndian.Uint32(footer[4:])) + 1)
		if end -= footerSize + size; end < headerSize {
			break
		}
		index := bufio.NewReader(io.NewSectionReader(file, end+1, size-1))
		blocks, err := binary.ReadUvarint(index)
		for ; blocks > 0 && err == nil; blocks-- {
			var packed, unpacked uint64
			packed, _ = binary.ReadUvarint(index)
			unpacked, err = binary.ReadUvarint(index)
			end -= int64(min(packed, uint64(file.Size()))+3) &^ 3
			if b.xz += min(unpacked, maxUnpacked+1); b.xz > maxUnpacked {
				return b.refuse(fmt.Errorf("it unpacks to more than %d MiB, which is the limit for xz; unpack it first", maxUnpacked>>20))
			}
		}
		end -= headerSize
	}
	return nil
}

// survey unpacks an input without parsing it, which is many times faster, to
// refuse at once what would pass a limit only after a long time.
func survey(file *io.SectionReader) error {
	errEnough := errors.New("the rest is left to the reader")
	u := &unpacker{budget: budget{packed: file.Size()}, unreadable: func(string, error) {}}
	buffer, seen, sip := make([]byte, 1<<20), 0, 0
	u.file = func(_ string, in *bufio.Reader) error {
		for {
			n, err := io.ReadFull(in, buffer)
			seen, sip = seen+n, sip+sizeOfSIP(buffer[:n])
			switch {
			case sip > maxKept:
				return u.refuse(errTooMuch)
			case seen > surveyReach:
				return u.refuse(errEnough)
			case err != nil:
				return nil //nolint:nilerr // the reader reports damage
			}
		}
	}
	if _ = u.walk("", file, 0); errors.Is(u.refusal, errEnough) {
		return nil
	}
	return u.refusal
}

// sizeOfSIP returns what the messages that stand whole in data count for against maxKept, at least.
func sizeOfSIP(data []byte) (size int) {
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
		total := min(head+length, len(data))
		size, data = size+total+overhead, data[total:]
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

// spool makes a stream readable at any offset. A long one goes to a temporary file that has no name.
func spool(r io.Reader) (file *io.SectionReader, release func(), err error) {
	const inMemory = 16 << 20
	start, err := io.ReadAll(io.LimitReader(r, inMemory))
	if err != nil || len(start) < inMemory {
		return io.NewSectionReader(bytes.NewReader(start), 0, int64(len(start))), func() {}, err
	}
	temporary, err := os.CreateTemp("", "sosbed-")
	if err != nil {
		return nil, nil, err
	}
	_ = os.Remove(temporary.Name()) // it lasts while it is open
	size, err := io.Copy(temporary, io.MultiReader(bytes.NewReader(start), r))
	if err != nil {
		temporary.Close()
		return nil, nil, err
	}
	return io.NewSectionReader(temporary, 0, size), func() { temporary.Close() }, nil
}
