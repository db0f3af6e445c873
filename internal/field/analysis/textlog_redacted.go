package analysis

import (
	"regexp"
	"strconv"
	"strings"
)

// redactedHost matches what people write in place of an address, or of a part of one.
var redactedHost = regexp.MustCompile(`(?i)[*#?<•█…]|(^|[.:\[])x+($|[.:\]])|^\[[a-z _-]*[g-z][a-z _-]*\]|redacted|masked|removed|^0\.0\.0\.0`)

// nameSet holds hosts with their ports, however they are spelt.
type nameSet map[string]bool

func nameKey(host string) string { return strings.TrimSuffix(strings.ToLower(host), ":5060") }

func (s nameSet) has(host string) bool { return s[nameKey(host)] }

// sharedNames returns the names in a text that do not tell one node from another: those
// that are redacted, and those that stand for both ends of one link.
func sharedNames(messages []*message) nameSet {
	shared := nameSet{}
	for _, m := range messages {
		names := []string{hostOf(m.SIP.Address("Route").URI)}
		for _, v := range m.vias {
			names = append(names, v.SentBy)
		}
		for i, name := range names {
			// A proxy may send a request to itself, but a UE is never its own proxy.
			twice := i > 0 && i == len(names)-1 && nameKey(name) == nameKey(names[i-1])
			if name != "" && (twice || redactedHost.MatchString(name)) {
				shared[nameKey(name)] = true
			}
		}
	}
	return shared
}

// place tells the senders of initial requests apart by where they stand on the way from a UE.
func (m *message) place() string {
	if m.mayBeFromUE {
		return "first"
	}
	// Beyond the first proxy, ways part.
	if len(m.vias) > 2 {
		return m.callID + " " + m.vias[1].Branch
	}
	return "hop " + strconv.Itoa(len(m.vias))
}

// inPlace returns the party that goes by a shared name in one place.
func (d directory) inPlace(host, place string) *party {
	key := " " + place // no host begins with a space
	if d.hosts[key] == nil {
		d.hosts[key] = &party{Party: Party{Hosts: []string{nameKey(host)}}}
	}
	return d.hosts[key]
}
