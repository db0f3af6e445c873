package testbed

import (
	"fmt"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/text/setting"
)

// checkNoise reports an entry that would hide no message. Noise compares without case.
func (l Lab) checkNoise() error {
	for _, text := range l.Noise {
		if text != "" && text[0] >= '0' && text[0] <= '9' {
			return fmt.Errorf("noise: %.80q is no SIP method, such as OPTIONS; a method's responses are noise with it", text)
		}
		if _, err := sipmsg.ReadMethod(strings.ToUpper(text)); err != nil {
			return fmt.Errorf("noise: %w", err)
		}
	}
	return nil
}

func (l Lab) noise() (methods []string) {
	for _, text := range l.Noise {
		method, _ := setting.Unquote(text)
		methods = append(methods, method)
	}
	return methods
}
