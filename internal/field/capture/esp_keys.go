package capture

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des" //nolint:gosec // phones still agree on 3DES, and this only reads it
	"encoding/hex"
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/esp"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

const (
	akaKeySize = 16
	saltSize   = 4
	// recentKeys is how many keys are tried on an SA whose UE was not seen to be challenged.
	recentKeys = 64
)

// Key is what may open ESP: the CK and IK of a registration, or the encryption key of an SA.
type Key struct {
	secret, ik []byte
	given      bool
	derived    []*espCipher
}

// ParseKey reads KEY or CK:IK in hexadecimal. Its errors never quote the text.
func ParseKey(text string) (*Key, error) {
	decode := func(digits string) ([]byte, error) {
		return hex.DecodeString(strings.TrimPrefix(strings.ToLower(strings.Trim(digits, "\" \t")), "0x"))
	}
	first, second, paired := strings.Cut(text, ":")
	secret, errSecret := decode(first)
	ik, errIK := decode(second)
	switch {
	case errSecret != nil || errIK != nil:
		return nil, errors.New("it is not KEY or CK:IK in hexadecimal digits")
	case paired && (len(secret) != akaKeySize || len(ik) != akaKeySize):
		return nil, errors.New("CK and IK have 32 digits each")
	case len(secret) < 16 || len(secret) > 36 || len(secret)%4 != 0:
		return nil, errors.New("a key has 32, 48 or 64 digits, and 8 more with the salt of AES-GCM")
	}
	return &Key{secret: secret, ik: ik, given: true}, nil
}

// ciphers returns each way in which the key may be in use (TS 33.203 annex I).
func (k *Key) ciphers() []*espCipher {
	if k.derived != nil {
		return k.derived
	}
	add := func(block cipher.Block, salt []byte) {
		k.derived = append(k.derived, &espCipher{block, salt, k.given})
	}
	triple, salt := k.secret, []byte(nil)
	if len(k.secret) == akaKeySize {
		keys := esp.Keys{CK: [akaKeySize]byte(k.secret)}
		copy(keys.IK[:], k.ik)
		triple, _ = esp.Algorithms{Encryption: esp.TripleDES}.Expand(keys)
		gcm, _ := esp.Algorithms{Encryption: esp.AESGCM}.Expand(keys)
		salt = gcm[akaKeySize:]
	}
	if block, err := aes.NewCipher(k.secret); err == nil {
		add(block, nil)
		// Later releases change the salt's last two bits by direction and port.
		for bits := byte(0); bits < 4 && len(k.ik) > 0; bits++ {
			add(block, []byte{salt[0], salt[1], salt[2], salt[3] ^ bits})
		}
	} else if block, err := aes.NewCipher(k.secret[:len(k.secret)-saltSize]); err == nil {
		add(block, k.secret[len(k.secret)-saltSize:])
	}
	if block, err := des.NewTripleDESCipher(triple); err == nil { //nolint:gosec // see the import
		add(block, nil)
	}
	return k.derived
}

// espCipher is a block cipher in CBC mode or, with a salt, AES-GCM.
type espCipher struct {
	block cipher.Block
	salt  []byte
	given bool
}

func (c *espCipher) alignment() int {
	if c.salt != nil {
		return 1
	}
	return c.block.BlockSize()
}

// decrypt returns what follows the IV. It does not check the integrity value,
// whose size is not known yet, and leaves rubbish in its place.
func (c *espCipher) decrypt(data []byte) []byte {
	const gcmIV = 8
	ivSize := max(c.alignment(), gcmIV)
	if len(data) < ivSize {
		return nil
	}
	iv, text := data[:ivSize], bytes.Clone(data[ivSize:])
	if c.salt != nil {
		// GCM encrypts in counter mode, from block 2 (RFC 4106).
		cipher.NewCTR(c.block, slices.Concat(c.salt, iv, []byte{0, 0, 0, 2})).XORKeyStream(text, text)
	} else {
		blocks := text[:len(text)-len(text)%ivSize]
		cipher.NewCBCDecrypter(c.block, iv).CryptBlocks(blocks, blocks)
	}
	return text
}

// keyRing has the keys of all the files that are read together.
type keyRing struct {
	given, learnt []*Key
	// The nonce ties the 401 that has the keys to the one that reaches the UE, whatever the P-CSCF hides.
	byNonce map[string]*Key
	nonces  map[netip.Addr][]string

	sealed                  int // bytes in the packets that wait
	givenOpened, leftClosed bool
}

func newKeyRing(given []*Key) *keyRing {
	return &keyRing{given: given, byNonce: map[string]*Key{}, nonces: map[netip.Addr][]string{}}
}

// learn takes the keys from a challenge, or notes to whom it went.
func (r *keyRing) learn(m *Message) {
	if m.SIP.Status != 401 {
		return
	}
	for _, challenge := range m.SIP.Values("WWW-Authenticate") {
		_, list, _ := strings.Cut(challenge, " ")
		params := sipmsg.Params(strings.Join(sipmsg.SplitList(list), ";"))
		nonce := strings.Clone(params.Get("nonce"))
		key, err := ParseKey(strings.TrimSuffix(params.Get("ck")+":"+params.Get("ik"), ":"))
		if known := r.byNonce[nonce]; err == nil && (known == nil || !bytes.Equal(known.secret, key.secret)) {
			key.given = false
			r.byNonce[nonce], r.learnt = key, append(r.learnt, key)
		}
		if ue := m.Dst.Addr(); m.SIP.Get("Security-Server") != "" && !slices.Contains(r.nonces[ue], nonce) {
			r.nonces[ue] = append(latest(r.nonces[ue], recentKeys), nonce)
		}
	}
}

// candidates returns the keys to try between two hosts, the likeliest first.
func (r *keyRing) candidates(a, b netip.Addr) []*Key {
	keys := slices.Clone(latest(r.learnt, recentKeys))
	for _, nonce := range slices.Concat(r.nonces[a], r.nonces[b]) {
		if key := r.byNonce[nonce]; key != nil {
			keys = append(keys, key)
		}
	}
	slices.Reverse(keys)
	return slices.Concat(r.given, keys)
}

func latest[T any](list []T, n int) []T { return list[max(len(list)-n, 0):] }
