package plan

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/nodes/pcscf"
	"github.com/sosbed/sosbed/nodes/ue"
)

// TS 22.101 10.1.1.
var (
	knownToEveryUE  = []string{"112", "911"}
	knownWithoutSIM = []string{"000", "08", "110", "999", "118", "119"}
)

var withCSCategory = []ims.Service{ims.Police, ims.Ambulance, ims.Fire, ims.Marine, ims.Mountain}

// Numbers puts the plan's numbers in the place of those that one spec uses. It
// settles each when the spec first uses it. An error says why the plan has none that would do.
type Numbers struct {
	// written has the lists as the spec wrote them, and inForce as the P-CSCF has them.
	written, inForce pcscf.Config
	// sent has the numbers that reach the P-CSCF, and dialled those that a user dials.
	sent, dialled map[string]string
	// services has the URN of each stand-in whose service is not that of the lab's number.
	services map[ims.Service]ims.Service
	// named are the URNs that the spec has used as they stand.
	named []ims.Service
}

// Numbers returns the numbers for a spec with this policy, and the lists that its P-CSCF is to have.
func (n Names) Numbers(written pcscf.Config) (*Numbers, pcscf.List, pcscf.Partners) {
	x := &Numbers{
		written: written, inForce: n.plan.Policy, sent: map[string]string{}, dialled: map[string]string{},
		services: map[ims.Service]ims.Service{}, named: slices.Clone(written.UnservedServices),
	}
	lab := pcscf.Default().Numbers
	if added := without(written.Numbers, lab); len(without(lab, written.Numbers)) > 0 {
		x.inForce.Numbers = written.Numbers // a list of the spec's own
	} else if len(added) > 0 {
		x.inForce.Numbers = x.moved(added)
		maps.Copy(x.inForce.Numbers, n.plan.Policy.Numbers)
	}
	if written.Partners != nil {
		x.inForce.Partners = nil
		partners := pcscf.Partners{}
		for _, partner := range slices.Sorted(maps.Keys(written.Partners)) {
			partners[n.PLMN(partner)] = x.moved(written.Partners[partner])
		}
		x.inForce.Partners = partners
	}
	return x, x.inForce.Numbers, x.inForce.Partners
}

func without(list, other pcscf.List) pcscf.List {
	rest := maps.Clone(list)
	maps.DeleteFunc(rest, func(number string, service ims.Service) bool {
		same, listed := other[number]
		return listed && same == service
	})
	return rest
}

// moved returns a list that the spec adds, with its numbers out of the way of the plan's.
func (x *Numbers) moved(list pcscf.List) pcscf.List {
	moved := pcscf.List{}
	for _, number := range slices.Sorted(maps.Keys(list)) {
		_, isTaken := x.inForce.Numbers[number]
		switch {
		case x.sent[number] != "":
		case x.isLabs(number): // a clash that the spec means
			x.sent[number] = x.standIn(number)
		case isTaken && isNumber(number):
			x.sent[number] = x.unlisted(number)
		}
		moved[cmp.Or(x.sent[number], number)] = list[number]
	}
	return moved
}

// isLabs reports a number that the spec has from the lab plan.
func (x *Numbers) isLabs(number string) bool {
	lab := pcscf.Default().Numbers
	return lab[number] != "" && lab[number] == x.written.Numbers[number]
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

func isListed(c pcscf.Config, number string) bool {
	return slices.ContainsFunc(append(slices.Collect(maps.Values(c.Partners)), c.Numbers), func(list pcscf.List) bool {
		_, listed := list[number]
		return listed
	})
}

// unlisted returns the next number that is an emergency to nobody.
func (x *Numbers) unlisted(number string) string {
	plus, digits := number[:strings.Count(number, "+")], strings.TrimPrefix(number, "+")
	for value, _ := strconv.ParseUint(digits, 10, 63); ; {
		value++
		next := fmt.Sprintf("%s%0*d", plus, len(digits), value)
		if !isListed(x.inForce, next) && !isListed(x.written, next) &&
			!slices.Contains(slices.Concat(knownToEveryUE, knownWithoutSIM, slices.Collect(maps.Values(x.sent))), next) {
			return next
		}
	}
}

// standIn returns the plan's number that is most like one of the lab's, or "".
func (x *Numbers) standIn(lab string) string {
	want := x.written.Numbers[lab]
	// distance lists what speaks against a number, the weightiest first.
	distance := func(number string) (against []int) {
		service := x.inForce.Numbers[number]
		clashes := slices.ContainsFunc(slices.Collect(maps.Values(x.inForce.Partners)), func(list pcscf.List) bool {
			other, listed := list[number]
			return listed && other != service
		})
		for _, is := range []bool{
			slices.ContainsFunc(x.inForce.UnservedServices, cmp.Or(service, ims.SOS).Within), clashes,
			service != want, cmp.Or(service, ims.SOS) != want, slices.Contains(x.named, service),
			!slices.Contains(withCSCategory, service), service != ims.SOS,
			number != lab, slices.Contains(slices.Collect(maps.Values(x.sent)), number),
			slices.Contains(knownToEveryUE, number) != slices.Contains(knownToEveryUE, lab),
		} {
			against = append(against, map[bool]int{true: 1}[is])
		}
		return against
	}
	numbers := slices.DeleteFunc(slices.Sorted(maps.Keys(x.inForce.Numbers)), func(key string) bool { return !isNumber(key) })
	if len(numbers) == 0 {
		return ""
	}
	return slices.MinFunc(numbers, func(a, b string) int { return slices.Compare(distance(a), distance(b)) })
}

// Name notes URNs that the spec's settings tell apart.
func (x *Numbers) Name(services ...ims.Service) { x.named = append(x.named, services...) }

// send settles a number that is to reach the P-CSCF.
func (x *Numbers) send(lab string) (string, error) {
	if !x.isLabs(lab) {
		if x.sent[lab] == "" && !isListed(x.written, lab) && isListed(x.inForce, lab) {
			x.sent[lab] = x.unlisted(lab)
		}
		return cmp.Or(x.sent[lab], lab), nil
	}
	number := cmp.Or(x.sent[lab], x.standIn(lab))
	want, service := x.written.Numbers[lab], cmp.Or(x.inForce.Numbers[number], ims.SOS)
	if number == "" || service != want && (slices.Contains(x.named, want) || service != ims.SOS && slices.Contains(x.named, service)) {
		return "", fmt.Errorf("the plan has no number for %s", want)
	}
	if x.sent[lab] = number; service != want {
		x.services[want] = service
	}
	return number, nil
}

// OnUE returns a UE's list with the plan's number for each of the lab's that has a like one.
func (x *Numbers) OnUE(list ue.Numbers) ue.Numbers {
	planned := maps.Clone(list)
	for lab, category := range list {
		if !x.isLabs(lab) || slices.Contains(knownToEveryUE, lab) {
			continue
		}
		number := x.standIn(lab)
		if _, taken := list[number]; !taken && x.inForce.Numbers[number] == x.written.Numbers[lab] && !slices.Contains(knownToEveryUE, number) {
			delete(planned, lab)
			planned[number], x.dialled[lab] = category, number
		}
	}
	return planned
}

func recognises(c ue.Config, number string) bool {
	_, onCard := c.SIM.Numbers[number]
	_, fromNetwork := c.Radio.Numbers[number]
	if c.SIM.State == ue.Absent {
		onCard, fromNetwork = slices.Contains(knownWithoutSIM, number), false
	}
	return onCard || fromNetwork || number == "" || slices.Contains(knownToEveryUE, number)
}

// Dial returns what to dial on a UE, given as the spec wrote it and as it runs. Undetected
// says that the UE knows that number, whereas the spec needs one that only the P-CSCF knows.
func (x *Numbers) Dial(lab string, written, inForce ue.Config) (number string, undetected bool, err error) {
	if !recognises(written, lab) {
		number, err = x.send(lab)
		x.dialled[lab] = number
		return number, recognises(inForce, number), err
	}
	if x.services[ims.SOS] != "" {
		return "", false, fmt.Errorf("the plan has no number for %s", ims.SOS)
	}
	x.Name(ims.SOS)
	// The UE sends a URN for it, so the P-CSCF's lists do not matter.
	if slices.Contains(knownToEveryUE, lab) && x.isLabs(lab) && len(written.SIM.Numbers)+len(written.Radio.Numbers) == 0 {
		if number := x.standIn(lab); slices.Contains(knownToEveryUE, number) {
			x.dialled[lab] = number
		}
	}
	return cmp.Or(x.dialled[lab], lab), false, nil
}
