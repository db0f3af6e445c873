package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/internal/rules/index"
	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// trigger is what a P-CSCF has to receive before it can repeat a breach.
type trigger struct {
	finding rules.Finding
	causes  []cause
	// pcrfActions are the PCRF's that the finding cites.
	pcrfActions []*index.Message
}

// kind is what a message of the lab must share with a captured one to stand for it.
type kind struct {
	fromUE, inDialog, early, reliable bool
	method                            sipmsg.Method
	status                            int
	// opener is the method and target of the request that began the call.
	opener string
}

func kindOf(p placed) kind {
	k := kind{
		fromUE: p.isFromUE(), inDialog: p.tx.ToTag != "", early: p.isEarly(), reliable: isReliable(p.Message),
		method: p.Method, status: labStatus(p.Status),
	}
	if p.opener != nil {
		k.opener = string(p.opener.Method) + " " + targetKind(p.opener)
	}
	return k
}

// targetKind is what is left of a Request-URI once the lab's values are in it.
func targetKind(t *index.Transaction) string {
	service, sos := ims.FindSOS(t.URI)
	switch u := sipmsg.ParseURI(t.URI); {
	case rules.RoleOf(t.From) != rules.UE, t.Method == sipmsg.Register:
		return ""
	case sos:
		return fmt.Sprint(strings.ToLower(anonymiseURN(string(service))), u.IsSIP(), len(service) == len(t.URI), strings.Contains(t.URI, "@"))
	case u.IsSIP():
		return "sip"
	default:
		return u.Scheme
	}
}

// triggers returns that of each breach. What the core sent only because the
// P-CSCF wrongly turned to it is a result of the breach, and no part of its trigger.
func (d *draft) triggers() []trigger {
	triggers := make([]trigger, len(d.breaches))
	for i, f := range d.breaches {
		triggers[i].finding = f
		triggers[i].pcrfActions = slices.DeleteFunc(slices.Clone(d.pcrfActions), func(m *index.Message) bool { return !slices.Contains(f.Seqs, m.Seq) })
	}
	for _, c := range d.causes {
		if r := d.requestOf(c.opener); r == nil || !r.replayed || c.isFromUE() || r.hopOf(c.placed) != "" {
			triggers[c.finding].causes = append(triggers[c.finding].causes, c)
		}
	}
	return triggers
}

// missing words each part of the triggers that no P-CSCF received in a run.
func missing(triggers []trigger, run flow.Trace) (texts []string) {
	var received []placed
	x := index.New(run, index.Known{})
	for _, p := range placeMessages(x) {
		if rules.RoleOf(p.To) == rules.PCSCF {
			received = append(received, p)
		}
	}
	slices.SortFunc(received, bySeq)
	for _, t := range triggers {
		if len(t.causes) == 0 {
			texts = append(texts, fmt.Sprintf("What led to %s in frames %s: the capture does not show it as a whole SIP message to the P-CSCF.", t.finding.Rule, list(t.finding.Frames)))
		}
		for _, m := range t.pcrfActions {
			if !slices.ContainsFunc(pcrfActionsIn(x), func(own *index.Message) bool { return pcrfAction(own) == pcrfAction(m) }) {
				texts = append(texts, fmt.Sprintf("The %s from %s in frame %d, which led to %s.", m.Diameter().Summary(), m.From, m.Frames[0], t.finding.Rule))
			}
		}
		unused := slices.Clone(received)
		for _, c := range t.causes {
			like := slices.DeleteFunc(slices.Clone(unused), func(p placed) bool { return kindOf(p) != kindOf(c.placed) })
			whole := slices.IndexFunc(like, func(p placed) bool { return c.lackedBy(p) == "" })
			what := fmt.Sprintf("%s from %s in frame %d, which led to %s.", c.describe(), c.From, c.Frames[0], t.finding.Rule)
			switch {
			case whole >= 0:
				unused = slices.DeleteFunc(unused, func(p placed) bool { return p == like[whole] })
			case len(like) > 0:
				texts = append(texts, "The "+c.lackedBy(like[0])+" of the "+what)
			default:
				texts = append(texts, "The "+what)
			}
		}
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

func (c cause) describe() string {
	if c.IsRequest() {
		return strings.Replace(c.Name(), string(c.Method), methodName(c.Method), 1)
	}
	return fmt.Sprintf("%d to the %s", c.Status, methodName(c.Method))
}

// lackedBy names a header or a feature of the body that the finding is about and a message of the lab lacks, or is "".
func (c cause) lackedBy(p placed) string {
	for _, name := range c.headers {
		if p.Get(name) == "" || !hasKeywords(p.Message, c.Message, name) {
			return keywordOr(name, "unnamed") + " header"
		}
	}
	for _, feature := range c.body {
		if !slices.Contains(bodyFeatures(p.Message), feature) {
			return keywordOr(strings.TrimPrefix(strings.TrimPrefix(feature, "a="), "m="), "part") + " in the body"
		}
	}
	return ""
}

// hasKeywords reports whether a message lists each option that a captured one does in a header.
func hasKeywords(m, captured *index.Message, name string) bool {
	if !sipmsg.HasFold(keywordHeaders, name) {
		return true
	}
	return !slices.ContainsFunc(captured.Values(name), func(value string) bool {
		keyword := value[:strings.IndexAny(value+";", "; ")]
		return !strings.Contains(strings.ToLower(m.Shown(name)), strings.ToLower(keyword))
	})
}
