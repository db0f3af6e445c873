package scscf

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/aka"
	"github.com/sosbed/sosbed/internal/text/setting"
)

// KeySpelling is one of the legal ways to write CK and IK in a challenge.
type KeySpelling string

// The spellings.
const (
	PlainKeys KeySpelling = "plain"
	// KeysFirst has them in capitals, before the other parameters.
	KeysFirst KeySpelling = "first"
	// SpacedKeys has white space around each separator, and each key on a folded line.
	SpacedKeys KeySpelling = "spaced"
	// KeysTwice has them in a second challenge too, for another quality of protection.
	KeysTwice KeySpelling = "twice"
)

// Choices lists the valid values.
func (KeySpelling) Choices() []string {
	return setting.Names(PlainKeys, KeysFirst, SpacedKeys, KeysTwice)
}

// challenges returns the WWW-Authenticate lines for a vector, given the parameters that the UE needs.
func (s KeySpelling) challenges(params string, v aka.Vector) []string {
	plain := fmt.Sprintf(`Digest %s, ck="%x", ik="%x"`, params, v.CK, v.IK)
	switch s {
	case KeysFirst:
		return []string{fmt.Sprintf(`Digest IK="%X",CK="%X",%s`, v.IK, v.CK, params)}
	case SpacedKeys:
		return []string{fmt.Sprintf("Digest %s ,\r\n ck = \"%x\" ,\r\n\tIk\t=\t\"%x\"", params, v.CK, v.IK)}
	case KeysTwice:
		return []string{plain, strings.Replace(plain, `qop="auth"`, `qop="auth-int"`, 1)}
	}
	return []string{plain}
}
