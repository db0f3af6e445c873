package capture

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"
)

// The salt is the one that TS 33.203 annex I derives from these.
const testCK, testIK, testSalt = "202122232425262728292a2b2c2d2e2f", "101112131415161718191a1b1c1d1e1f", "1fbf69cd"

func unhex(text string) []byte {
	data, _ := hex.DecodeString(text)
	return data
}

func sealed(algorithm string, protocol byte, data []byte) []byte {
	header := cat(u32(0x1234), u32(1))
	block, _ := aes.NewCipher(unhex(testCK))
	if algorithm == "3des" {
		block, _ = des.NewTripleDESCipher(unhex(testCK + testCK[:16]))
	}
	pad := unhex("0102030405060708090a0b0c0d0e0f")[:-(len(data)+2)&(block.BlockSize()-1)]
	text, iv := cat(data, pad, []byte{byte(len(pad)), protocol}), bytes.Repeat([]byte{7}, block.BlockSize())
	if algorithm == "gcm" {
		gcm, _ := cipher.NewGCM(block)
		return ipv4(50, cat(header, iv[:8], gcm.Seal(nil, cat(unhex(testSalt), iv[:8]), text, header)))
	}
	cipher.NewCBCEncrypter(block, iv).CryptBlocks(text, text)
	return ipv4(50, cat(header, iv, text, bytes.Repeat([]byte{0xa7}, 12)))
}

func sealedCases() (cases []packetCase) {
	challenge := ipv4(17, udp(5060, fmt.Appendf(nil, "SIP/2.0 401 Unauthorized\r\nCall-ID: k\r\nWWW-Authenticate: Digest nonce=\"n\", ck=%q,ik=%q\r\n\r\n", testCK, testIK)))
	for _, algorithm := range []string{"cbc", "3des", "gcm"} {
		a, b := sealed(algorithm, 6, tcp(5060, 1, flagACK, message("a"))), sealed(algorithm, 6, tcp(5060, uint32(1+len(message("a"))), flagACK, message("b")))
		cases = append(cases,
			packetCase{algorithm, layers.LinkTypeRaw, [][]byte{challenge, sealed(algorithm, 17, udp(5060, message("a")))}, "k@1/altered a@2"},
			packetCase{algorithm + " before its key", layers.LinkTypeRaw, [][]byte{a, challenge, b}, "a@1 k@2/altered b@3"})
	}
	return cases
}

func TestGivenKeys(t *testing.T) {
	read := func(algorithm, text string) error {
		key, err := ParseKey(text)
		if err == nil {
			file := pcapOf(t, layers.LinkTypeRaw, sealed(algorithm, 17, udp(5060, message("a"))))
			_, err = ReadAll([]Input{{Reader: bytes.NewReader(file)}}, Options{Keys: []*Key{key}})
		}
		return err
	}
	for _, c := range [][2]string{{"cbc", "0x" + testCK}, {"3des", testCK}, {"3des", testCK + testCK[:16]}, {"gcm", testCK + ":" + testIK}, {"gcm", testCK + testSalt}} {
		if err := read(c[0], c[1]); err != nil {
			t.Errorf("%v: %v", c, err)
		}
	}
	if err := read("cbc", testIK); !errors.Is(err, ErrWrongKeys) {
		t.Errorf("with a wrong key: %v", err)
	}
	for _, text := range []string{testCK[:30], testCK + "z", testCK + ":20", ""} {
		if _, err := ParseKey(text); err == nil || strings.Contains(err.Error(), testCK[:6]) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
