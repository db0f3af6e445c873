package pcscf

import (
	"github.com/emiago/sipgo/sip"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// alternativeService builds the 380 of 5.2.10.4, items I to IV.
func (r *request) alternativeService() *sip.Response {
	res := r.in.Response(380)

	// Item III. A caller who is not registered has no Path, and gets the P-CSCF's own URI.
	identity := "<" + r.stack.URIAt("", r.stack.Port.Public) + ">"
	if r.user != nil {
		identity = r.path()
	}
	stack.Add(res, "P-Asserted-Identity", identity)

	if r.service != "" {
		stack.Add(res, "Contact", "<"+string(r.service)+">")
	}

	// Items II and IV: version 1 is assumed, so Accept is not consulted.
	body := ims.Alternative{Version: "1", Type: ims.TypeEmergency, Reason: r.config.Reason}
	if r.config.Action.applies(stack.URI(r.in.Req)) {
		body.Actions = []string{ims.ActionRegister}
	}
	stack.SetBody(res, sipmsg.Part{Type: ims.TypeIMS, Data: body.XML()})
	return res
}

func (a Action) applies(uri sipmsg.URI) bool {
	_, sos := ims.FindSOS(uri.String())
	return a == Always || a == WhenURN && sos
}
