package sipmsg

import (
	"testing"

	. "github.com/onsi/gomega"
)

func TestAPartIsReadInItsTransferEncoding(t *testing.T) {
	for _, c := range []struct{ encoding, sent, want string }{
		{"binary", "\x03\r\n=41", "\x03\r\n=41"},
		{"Base64", "AyQQ\r\nGg==", "\x03\x24\x10\x1a"},
		{"quoted-printable", "=03$=\r\n=10", "\x03\x24\x10"},
		{"base64", "\x03 is none", "\x03 is none"},
	} {
		body := "--b\r\nContent-Type: a/b\r\nContent-Transfer-Encoding: " + c.encoding + "\r\n\r\n" + c.sent + "\r\n--b--\r\n"
		NewWithT(t).Expect(SplitBody(Part{Type: "multipart/mixed;boundary=b", Data: []byte(body)})).To(Equal(Parts{{Type: "a/b", Data: []byte(c.want)}}), c.encoding)
	}
}
