package capture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
)

// The limits on archives. docs/check.md lists them.
const (
	maxNesting = 6
	maxMembers = 10000
	// Up to maxUnpacked, any ratio of compression is taken. Beyond it, no more than maxRatio.
	maxUnpacked = 512 << 20
	maxRatio    = 100
	// maxGzipRatio is more than gzip can reach. So a gzipped file with SIP in it is read, however well it packs.
	maxGzipRatio = 1100
)

// budget counts what one input has been unpacked to.
type budget struct {
	packed  int64
	ratio   int64
	members int
	xz      uint64 // the sizes that xz files declare
	// refusal is the limit that was passed. It ends the reading, where other errors end one file.
	refusal error
	// layers has the bytes that came out at each depth.
	layers [maxNesting + 1]int64
}

func budgetFor(kind packing, size int64) budget {
	if kind == asGzip {
		return budget{packed: size, ratio: maxGzipRatio}
	}
	return budget{packed: size, ratio: maxRatio}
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
	if r.layers[r.depth] += int64(n); r.layers[r.depth] > max(maxUnpacked, r.ratio*r.packed) {
		return 0, r.refuse(errRatio(r.ratio))
	}
	return n, err
}

func errRatio(ratio int64) error {
	return fmt.Errorf("it unpacks to more than %d MiB, and to more than %d times its size; unpack it first", maxUnpacked>>20, ratio)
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
