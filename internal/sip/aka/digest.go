package aka

import (
	"fmt"
	"strings"

	"github.com/icholy/digest"
)

// Response computes the digest for credentials that have every other field.
// AKAv1-MD5 is MD5 with RES as the password (RFC 3310).
func Response(c *digest.Credentials, method string, password []byte) (string, error) {
	challenge := &digest.Challenge{Realm: c.Realm, Nonce: c.Nonce, Algorithm: c.Algorithm}
	if strings.EqualFold(c.Algorithm, Algorithm) {
		challenge.Algorithm = "MD5"
	}
	if c.QOP != "" {
		challenge.QOP = []string{c.QOP}
	}
	computed, err := digest.Digest(challenge, digest.Options{
		Method: method, URI: c.URI, Username: c.Username, Password: string(password), Cnonce: c.Cnonce, Count: c.Nc,
	})
	if err != nil {
		return "", fmt.Errorf("digest: %w", err)
	}
	return computed.Response, nil
}
