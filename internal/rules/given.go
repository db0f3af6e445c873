package rules

import (
	"slices"
	"time"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// Given is what the judge is told besides the trace. The zero value suits a
// capture about which nothing is known.
type Given struct {
	Policies   map[flow.Node]Policy     `json:"policies,omitempty"`
	UEs        map[flow.Node]UESettings `json:"phones,omitempty"`
	Routings   map[flow.Node]Routing    `json:"routings,omitempty"`
	Registrars map[flow.Node]Registrar  `json:"registrars,omitempty"`
	// ECSCFs lists the E-CSCFs that each P-CSCF may try. Without it, only those
	// that the trace shows it using are known.
	ECSCFs map[flow.Node][]flow.Node `json:"ecscfs,omitempty"`
	// MayChange lists the further headers that each P-CSCF may change or remove; see [CheckMayChange].
	MayChange map[flow.Node][]string `json:"may_change,omitempty"`
	// Complete says that every link was watched from before the first
	// registration until nothing was pending, so what is absent did not happen.
	Complete bool `json:"complete,omitempty"`
	// Gapless says that the capture has no hole in any TCP stream.
	Gapless bool `json:"gapless,omitempty"`
	// Unread says that a part of the file could not be read, which may have held any message.
	Unread bool `json:"-"`
	// Text says that the trace comes from a log or a ticket, which holds no RTP and may have been edited.
	Text bool `json:"text,omitempty"`
	// Watched has each direction in which the capture shows a message, in this trace or outside it.
	Watched map[Direction]bool `json:"-"`
	// Plain are the nodes in a UE's place that show no sign of being built to TS 24.229, such as softphones.
	Plain map[flow.Node]bool `json:"-"`
	// Named are the UEs that the user has named as such, whatever they show.
	Named map[flow.Node]bool `json:"-"`
	// Parsed has the messages that the caller has parsed already, one for each entry.
	Parsed []*sipmsg.Message `json:"-"`
	// Judged are the Call-IDs that are judged in another trace. Most monitors pass over them.
	Judged []string `json:"-"`
	// Own are our own nodes, which policy binds as firmly as the standards do.
	Own []flow.Node `json:"own,omitempty"`
	// FreeReason are the P-CSCFs that may word the reason of a 380 themselves.
	FreeReason []flow.Node `json:"free_reason,omitempty"`
	// ScriptedMedia says that a call made by a literal request must carry RTP too.
	ScriptedMedia bool `json:"scripted_media,omitempty"`
	// Untrusted has what is wrong with the certificate of each P-CSCF that a UE must refuse.
	Untrusted map[flow.Node]string `json:"untrusted,omitempty"`
	// Dead are the nodes that were killed, crashed or never started.
	Dead []flow.Node `json:"dead,omitempty"`
}

// Direction is one way of a link.
type Direction struct{ From, To flow.Node }

// isCapture reports a trace that does not come from the lab, so has no profile and may have been edited.
func (g Given) isCapture() bool { return len(g.Own) == 0 }

// hasLabAddresses reports that each node has one address, which the trace shows. In the
// field a node also has protected ports, virtual addresses and a NAT in front of it.
func (g Given) hasLabAddresses() bool { return g.Complete && !g.isCapture() }

func (g Given) isJudged(callID string) bool { return slices.Contains(g.Judged, callID) }

func (g Given) isOwn(n flow.Node) bool { return slices.Contains(g.Own, n) }

func (g Given) isDead(n flow.Node) bool { return slices.Contains(g.Dead, n) }

// anyDead reports whether a node in that role is dead. A request to such a node
// may leave no entry: its connection is refused, or neither end is watched.
func (g Given) anyDead(r Role) bool {
	return slices.ContainsFunc(g.Dead, func(n flow.Node) bool { return RoleOf(n) == r })
}

// Policy is the operator's policy at a P-CSCF, with the JSON form of that
// node's settings. An empty PLMN, Numbers or choice is not known.
type Policy struct {
	PLMN     ims.PLMN                            `json:"plmn"`
	Numbers  map[string]ims.Service              `json:"numbers"`
	Partners map[ims.PLMN]map[string]ims.Service `json:"partners"`
	// Local and Anonymous are forward or reject.
	Local     string `json:"local"`
	Anonymous string `json:"anonymous"`
	// Action is when-urn, always or never.
	Action string `json:"action"`
	Reason string `json:"reason"`
	// Support is full, urn-only, barred or incapable.
	Support          string        `json:"support"`
	UnservedServices []ims.Service `json:"unserved_services"`
	UnservedCells    []string      `json:"unserved_cells"`
	UnservedAccess   []string      `json:"unserved_access"`
	// LastCell says that on Wi-Fi the last cell tells whether a user is roaming.
	LastCell bool `json:"last_cell,omitempty"`
	// RegEvent and Charging say that it subscribes to each user's state, and adds P-Charging-Vector.
	RegEvent bool `json:"reg_event,omitempty"`
	Charging bool `json:"charging,omitempty"`
	// Rx says that it opens a session at the PCRF for each call.
	Rx bool `json:"rx,omitempty"`
	// NetworkIdentity and NetworkLocation say that it asks the PCRF who and where a caller is.
	NetworkIdentity bool `json:"network_identity,omitempty"`
	NetworkLocation bool `json:"network_location,omitempty"`
	// Priority is the Resource-Priority that it gives emergency requests.
	Priority string `json:"priority,omitempty"`
	// NoRoamingInterface says that it reaches no other network's S-CSCF, and GIBA that it registers roamers itself.
	NoRoamingInterface bool `json:"no_roaming_interface,omitempty"`
	GIBA               bool `json:"giba,omitempty"`
}

// UESettings are a UE's card, radio conditions and settings, with the JSON form of
// that node's settings. They are given whole or not at all.
type UESettings struct {
	SIM                     SIM               `json:"sim"`
	Radio                   Radio             `json:"radio"`
	IMEI                    string            `json:"imei"`
	Position                *ims.Position     `json:"position"`
	Vehicle                 Vehicle           `json:"vehicle,omitzero"`
	Prefer                  string            `json:"prefer"`
	ReuseRegistration       bool              `json:"reuse_registration"`
	Refresh                 bool              `json:"refresh,omitempty"`
	GIBA                    bool              `json:"giba,omitempty"`
	AfterFailedRegistration string            `json:"after_failed_registration"`
	AnonymousSecondAttempt  bool              `json:"anonymous_second_attempt"`
	Release17               bool              `json:"release_17,omitempty"`
	Preconditions           string            `json:"preconditions"`
	EarlyMedia              bool              `json:"early_media"`
	MediaSecurity           bool              `json:"media_security"`
	Codecs                  []string          `json:"codecs"`
	Carriers                map[string]string `json:"carriers"`
	Timers                  Timers            `json:"timers"`
}

// Vehicle has the MSD that a test wrote, if it did, for the UE to send in place of its own.
type Vehicle struct {
	MSD string `json:"msd,omitempty"`
}

// SIM is the card in a UE. Numbers maps to service category bits.
type SIM struct {
	State     string           `json:"state"`
	IMSI      string           `json:"imsi"`
	MNCDigits int              `json:"mnc_digits"`
	Key       string           `json:"key"`
	Numbers   map[string]uint8 `json:"numbers"`
}

// Radio is what the access network has told a UE.
type Radio struct {
	PLMN             ims.PLMN         `json:"plmn"`
	Access           string           `json:"access"`
	Service          string           `json:"service"`
	Authenticated    bool             `json:"authenticated"`
	Numbers          map[string]uint8 `json:"numbers"`
	PS               string           `json:"ps"`
	CS               string           `json:"cs"`
	VoIMS            bool             `json:"voims"`
	EMS              bool             `json:"ems"`
	EmergencyBearers bool             `json:"emergency_bearers"`
	CSKind           string           `json:"cs_kind"`
	Cell             string           `json:"cell,omitempty"`
	ESFB             bool             `json:"esfb,omitempty"`
	ECL              bool             `json:"ecl,omitempty"`
	OtherRAT         RAT              `json:"other_rat,omitzero"`
	DualRegistration bool             `json:"dual_registration,omitempty"`
	WLAN             bool             `json:"wlan,omitempty"`
	AccessPoint      string           `json:"access_point,omitempty"`
}

// RAT is a further radio access in a UE's reach. With no Access there is none.
type RAT struct {
	Access     string `json:"access"`
	EMS        bool   `json:"ems,omitempty"`
	ESFB       bool   `json:"esfb,omitempty"`
	ECL        bool   `json:"ecl,omitempty"`
	EMSUnknown bool   `json:"ems_unknown,omitempty"`
}

// Timers bound the waits of a UE.
type Timers struct {
	Registration time.Duration `json:"registration"`
	Request      time.Duration `json:"request"`
}

// Routing is the table of an E-CSCF, with the JSON form of that node's settings.
type Routing struct {
	Routes  []Route   `json:"routes"`
	Default flow.Node `json:"default"`
	LRF     bool      `json:"lrf"`
}

// Route leads a service to a PSAP: in an area, in the cells that begin with Cell, or anywhere.
type Route struct {
	Service ims.Service `json:"service"`
	Cell    string      `json:"cell"`
	Area    *Area       `json:"area"`
	PSAP    flow.Node   `json:"psap"`
}

// Area is a rectangle on WGS 84, in degrees.
type Area struct {
	South float64 `json:"south"`
	North float64 `json:"north"`
	West  float64 `json:"west"`
	East  float64 `json:"east"`
}

// Registrar is what an S-CSCF holds about its users, with the JSON form of that node's settings.
type Registrar struct {
	Key         string `json:"key"`
	ListRemoved bool   `json:"list_removed,omitempty"`
}
