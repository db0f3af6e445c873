package pool

import "math/rand/v2"

// NeverRegisters labels a spec in which no UE gets registered, although it has a valid SIM.
const NeverRegisters = "never-registers"

// tshark has no other dissector for these ports.
const (
	firstUEPort    = 15750
	firstUsualPort = 15900
	lastUEPort     = 17100
	// portsOfUE are for its ordinary registration, its emergency registration and its anonymous calls.
	portsOfUE = 3
)

// uePorts gives a UE new ports for each spec, because an outside P-CSCF
// remembers the registrations on the old ones. A lab box still does so when they
// come round again, in this run or the next. So a port always has the same use,
// and a UE that the box must not know takes ports on which nobody registers.
type uePorts struct{ usual, unregistered portRange }

func newUEPorts() uePorts {
	return uePorts{newPortRange(firstUsualPort, lastUEPort), newPortRange(firstUEPort, firstUsualPort)}
}

func (p uePorts) aboutToWrap() bool { return p.usual.used > lastUEPort-firstUsualPort-100 }

type portRange struct {
	first, end, next uint16
	// used counts the ports since the outside P-CSCF started.
	used int
}

func newPortRange(first, end uint16) portRange {
	return portRange{first: first, end: end, next: first + portsOfUE*rand.N((end-first)/portsOfUE)}
}

// movePast is given the last port that a UE has taken. The UE passes over ports that are in use.
func (r *portRange) movePast(taken uint16) {
	next := taken + portsOfUE - (taken-r.first)%portsOfUE
	r.used += int(next - r.next)
	if r.next = next; next >= r.end {
		r.next = r.first
	}
}
