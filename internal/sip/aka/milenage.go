// Package aka implements Milenage (TS 35.206) and both sides of an AKA
// challenge as RFC 3310 carries it.
package aka

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
)

// The lab's subscriber key and operator code: test set 1 of TS 35.208.
const (
	LabKey = "465b5ce8b199b49faa5f0a2ee238a6bc"
	labOP  = "cdc202d5123e20f62b6d676ac72cb318"
)

type block = [aes.BlockSize]byte

// Milenage computes the authentication functions for one subscriber.
type Milenage struct {
	cipher cipher.Block
	opc    block
}

// CheckKey reports a key that is not 128 bits in hex.
func CheckKey(key string) error {
	_, err := Keys{K: key}.Milenage()
	return err
}

// Keys are a subscriber's secrets in hex. With neither OP nor OPc, the operator code is the lab's.
type Keys struct{ K, OP, OPc string }

// Milenage returns the functions for these keys.
func (keys Keys) Milenage() (*Milenage, error) {
	k, err := hex.DecodeString(keys.K)
	if err != nil || len(k) != aes.BlockSize {
		return nil, fmt.Errorf("key %q is not 32 hex digits", keys.K)
	}
	code, err := hex.DecodeString(cmp.Or(keys.OPc, keys.OP, labOP))
	if err != nil || len(code) != aes.BlockSize {
		return nil, errors.New("the operator code is not 32 hex digits")
	}
	m := &Milenage{opc: block(code)}
	if m.cipher, err = aes.NewCipher(k); err != nil {
		return nil, err
	}
	if keys.OPc == "" {
		m.opc = xor(m.encrypt(block(code)), block(code))
	}
	return m, nil
}

func (m *Milenage) encrypt(b block) block {
	m.cipher.Encrypt(b[:], b[:])
	return b
}

func xor(a, b block) block {
	subtle.XORBytes(a[:], a[:], b[:])
	return a
}

func rotate(b block, bytes int) (rotated block) {
	for i := range b {
		rotated[i] = b[(i+bytes)%len(b)]
	}
	return rotated
}

// macs returns f1 and f1*.
func (m *Milenage) macs(rand block, sqn [6]byte, amf [2]byte) (macA, macS [8]byte) {
	var in block
	copy(in[0:], sqn[:])
	copy(in[6:], amf[:])
	copy(in[8:], in[:8])
	temp := m.encrypt(xor(rand, m.opc))
	out := xor(m.encrypt(xor(temp, rotate(xor(in, m.opc), 8))), m.opc)
	return [8]byte(out[:8]), [8]byte(out[8:])
}

// keys are the outputs of f2 to f5*.
type keys struct {
	res          [8]byte
	ck, ik       block
	ak, akResync [6]byte
}

func (m *Milenage) keys(rand block) keys {
	temp := xor(m.encrypt(xor(rand, m.opc)), m.opc)
	out := func(rotation int, constant byte) block {
		return xor(m.encrypt(xor(rotate(temp, rotation), block{15: constant})), m.opc)
	}
	out2, out5 := out(0, 1), out(12, 8)
	return keys{res: [8]byte(out2[8:]), ak: [6]byte(out2[:6]), ck: out(4, 2), ik: out(8, 4), akResync: [6]byte(out5[:6])}
}
