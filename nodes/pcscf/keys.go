package pcscf

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// withholdKeys takes CK and IK out of every challenge: they are for the P-CSCF (5.2.2.2).
func withholdKeys(res *sip.Response) {
	for _, header := range []string{"WWW-Authenticate", "Proxy-Authenticate"} {
		challenges := stack.Values(res, header)
		for i, challenge := range challenges {
			scheme, params, _ := strings.Cut(strings.ReplaceAll(challenge, "\t", " "), " ")
			challenges[i] = scheme + " " + strings.Join(slices.DeleteFunc(sipmsg.SplitList(params), isKey), ", ")
		}
		stack.Set(res, header, challenges...)
	}
}

func isKey(param string) bool {
	name, _, _ := strings.Cut(param, "=")
	return sipmsg.HasFold([]string{"ck", "ik"}, strings.TrimSpace(name))
}
