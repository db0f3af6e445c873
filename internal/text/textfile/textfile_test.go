package textfile_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sosbed/sosbed/internal/text/textfile"
)

func TestDecode(t *testing.T) {
	for name, c := range map[string]struct{ raw, want string }{
		"empty":              {"", ""},
		"UTF-8 mark":         {"\xef\xbb\xbfa\r\nb", "a\nb"},
		"UTF-16LE":           {"\xff\xfea\x00\r\x00\n\x00\xfc\x00", "a\nü"},
		"UTF-16BE":           {"\xfe\xff\x00a\x00\r\x00\n\x00\xfc", "a\nü"},
		"UTF-16LE, no mark":  {"a\x00\r\x00\n\x00\xfc\x00", "a\nü"},
		"UTF-16BE, no mark":  {"\x00a\x00\r\x00\n\x00\xfc", "a\nü"},
		"invalid UTF-8":      {"a\xff\xc3\r\n", "a\xff\xc3\n"},
		"invalid after mark": {"\xef\xbb\xbfa\xff", "a\xff"},
		"doubled CR":         {"a\r\r\n\r\r\nb", "a\n\nb"},
		"lone CR":            {"a\rb\r", "a\rb\r"},
		"a stray NUL":        {"a\x00bcdef", "a\x00bcdef"},
		"many buffers":       {strings.Repeat("a\r\n", 9000), strings.Repeat("a\n", 9000)},
	} {
		if got, err := textfile.Decode([]byte(c.raw)); err != nil || string(got) != c.want {
			t.Errorf("%s: got %.40q, %v; want %.40q", name, got, err, c.want)
		}
	}
}

func TestUTF32IsRefused(t *testing.T) {
	if _, err := textfile.Decode([]byte("\xff\xfe\x00\x00a\x00\x00\x00")); err == nil || !strings.Contains(err.Error(), "UTF-32") {
		t.Errorf("got %v", err)
	}
}

func TestReadErrorComesThrough(t *testing.T) {
	if _, err := io.ReadAll(textfile.NewReader(iotest.ErrReader(io.ErrClosedPipe))); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func FuzzStreamEqualsWhole(f *testing.F) {
	f.Add([]byte(strings.Repeat("a\r\r\n\rb\r\n", 100)))
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00\x3d\xd8"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		whole, wholeErr := textfile.Decode(raw)
		streamed, err := io.ReadAll(textfile.NewReader(iotest.OneByteReader(bytes.NewReader(raw))))
		if !bytes.Equal(whole, streamed) || (err == nil) != (wholeErr == nil) {
			t.Errorf("whole %q, %v; streamed %q, %v", whole, wholeErr, streamed, err)
		}
	})
}
