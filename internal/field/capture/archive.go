package capture

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// packing is a kind of archive or compression.
type packing string

const (
	notPacked packing = ""
	asGzip    packing = "gzip"
	asZstd    packing = "zstd"
	asXz      packing = "xz"
	asZip     packing = "zip"
	asTar     packing = "tar"
)

const (
	magicSize = 512
	tarMagic  = 257 // its offset
	maxWindow = 128 << 20
)

var magics = map[string]packing{
	"\x1f\x8b": asGzip, "\x28\xb5\x2f\xfd": asZstd, "\x50\x2a\x4d\x18": asZstd, "\xfd7zXZ\x00": asXz, "PK\x03\x04": asZip, "PK\x05\x06": asZip,
	"\x04\x22\x4d\x18": "lz4", "7z\xbc\xaf\x27\x1c": "7z", "Rar!\x1a\x07": "rar",
}

func packingOf(head []byte) packing {
	if rest := after(head, tarMagic); bytes.HasPrefix(rest, []byte("ustar\x00")) || bytes.HasPrefix(rest, []byte("ustar  \x00")) {
		return asTar
	}
	for magic, kind := range magics {
		if bytes.HasPrefix(head, []byte(magic)) {
			return kind
		}
	}
	if len(head) >= 4 && string(head[:3]) == "BZh" && isDigit(head[3]) {
		return "bzip2"
	}
	return notPacked
}

// unpacker walks through an input to the plain files in it. The names in an
// archive serve only to tell the reader's user which file is meant.
type unpacker struct {
	budget
	// file reads a plain file, and unreadable takes an error that spoils only one member of an archive.
	file       func(name string, in *bufio.Reader) error
	unreadable func(name string, err error)
}

func (u *unpacker) walk(name string, r io.Reader, depth int) error {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(magicSize)
	kind := packingOf(head)
	switch {
	case len(head) == 0 && !errors.Is(err, io.EOF):
		return err
	case kind == notPacked && err != nil && !errors.Is(err, io.EOF):
		// Peek has used up the error, which the file's reader must see too.
		return u.file(name, bufio.NewReader(io.MultiReader(bytes.NewReader(head), failing{err})))
	case kind == notPacked:
		return u.file(name, in)
	case depth == maxNesting:
		return u.refuse(fmt.Errorf("archives and compression are nested more than %d deep; unpack it first", maxNesting))
	}
	var inner io.Reader
	switch kind {
	case asTar:
		return u.tar(name, tar.NewReader(in), depth+1)
	case asZip, asXz:
		return u.indexed(name, kind, r, in, depth+1)
	case asGzip:
		inner, err = gzip.NewReader(in)
	case asZstd:
		var z *zstd.Decoder
		if z, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderLowmem(false)); err == nil {
			defer z.Close()
		}
		inner = z
	default:
		return fmt.Errorf("the file is compressed with %s; unpack it first", kind)
	}
	if err != nil {
		return fmt.Errorf("damaged %s header: %w", kind, err)
	}
	return u.walk(name, u.metered(inner, depth+1), depth+1)
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// indexed reads the formats that have an index at their end.
func (u *unpacker) indexed(name string, kind packing, original, buffered io.Reader, depth int) error {
	file, ok := original.(*io.SectionReader)
	if !ok {
		spooled, release, err := spool(buffered)
		if err != nil {
			return err
		}
		defer release()
		file = spooled
	}
	if kind == asZip {
		return u.zip(name, file, depth)
	}
	if err := u.admitXz(file); err != nil {
		return err
	}
	inner, err := xz.NewReader(bufio.NewReader(io.NewSectionReader(file, 0, file.Size())))
	if err != nil {
		return fmt.Errorf("damaged xz header: %w", err)
	}
	return u.walk(name, u.metered(inner, depth), depth)
}

func (u *unpacker) zip(name string, file *io.SectionReader, depth int) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return fmt.Errorf("damaged zip archive: %w", err)
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor(zstd.WithDecoderMaxWindow(maxWindow)))
	for _, f := range archive.File {
		if !f.Mode().IsRegular() {
			continue
		}
		const encrypted = 1
		content, err := f.Open()
		if f.Flags&encrypted != 0 {
			err = errors.New("it has a password; unpack it first")
		}
		var r io.Reader = failing{err}
		if err == nil {
			r = content
		}
		if err := u.member(name, f.Name, u.metered(r, depth), depth); err != nil {
			return err
		}
	}
	return nil
}

func (u *unpacker) tar(name string, archive *tar.Reader, depth int) error {
	for {
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) || u.refusal != nil:
			return u.refusal
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			u.unreadable(name, fmt.Errorf("damaged tar archive: %w", err))
			return nil
		case header.Typeflag == tar.TypeReg || header.Typeflag == tar.TypeGNUSparse:
			// A sparse member is larger than its place in the archive.
			if err := u.member(name, header.Name, u.metered(archive, depth), depth); err != nil {
				return err
			}
		}
	}
}

func (u *unpacker) member(archive, name string, r io.Reader, depth int) error {
	if u.members++; u.members > maxMembers {
		return u.refuse(fmt.Errorf("it holds more than %d files", maxMembers))
	}
	if strings.HasPrefix(path.Base(name), "._") {
		return nil // macOS keeps a file's attributes in one of these
	}
	const maxName = 200
	name = archive + ":" + strings.ToValidUTF8(name[max(len(name)-maxName, 0):], "?")
	if err := u.walk(name, r, depth); errors.Is(err, errTooMuch) {
		return u.refuse(err)
	} else if err != nil && u.refusal == nil {
		u.unreadable(name, err)
	}
	return u.refusal
}
