package reproduce

import (
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// methodInFlow puts a method in quotes if the notation would take it for a slip.
func methodInFlow(captured sipmsg.Method) string {
	method := methodName(captured)
	if _, err := flow.Parse("a -> b : " + method + " tel:112\nb -> a : 400 " + method); err != nil {
		return sipmsg.Method(method).Written()
	}
	return method
}
