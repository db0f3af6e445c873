package rules

import (
	"math"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/testbed/flow"
)

// imeiURN is the instance ID of RFC 7254, whose last digit is sent as 0.
var imeiURN = regexp.MustCompile(`(?i)^<urn:gsma:imei:(\d{8})-(\d{6})-0(;.*)?>$`)

func formsAnonymousInvite(j *judge, s *step) {
	if !s.isAnonymous() {
		return
	}
	if !s.fromAnonymous() {
		j.malformed(s, "an unregistered call must be from Anonymous, and From is %s", s.shown("From"))
	}
	instance := s.address("Contact").Params.Get("+sip.instance")
	if m := imeiURN.FindStringSubmatch(instance); m == nil || s.dial.phone != nil && !strings.HasPrefix(s.dial.phone.IMEI, m[1]+m[2]) {
		j.malformed(s, "an anonymous call must have the phone's IMEI URN, ending in 0, as +sip.instance, and it has %q", instance)
	}
	if _, via := sipmsg.CutParams(s.Get("Via")); !via.Has("rport") && s.Transport != flow.TCP {
		j.malformed(s, "an anonymous call must have rport in its Via, which is %s", s.shown("Via"))
	}
	if address, literal := s.address("Route").URI.AddrPort(); len(s.Values("Route")) != 1 || literal && j.Complete && address != s.Dst {
		j.malformed(s, "the Route of an anonymous call must be the P-CSCF alone, and it is %s", s.shown("Route"))
	}
}

func usesPublicIdentity(j *judge, s *step) {
	if !s.isSOS() || s.standing < registered || len(s.reg.identities) == 0 {
		return
	}
	used := s.uris("P-Preferred-Identity")
	if !s.fromAnonymous() {
		used = append(used, s.address("From").URI)
	}
	charge := j.against(s.From, s.message, s.reg.final)
	if i := slices.IndexFunc(used, func(u sipmsg.URI) bool { return !s.reg.owns(u) }); i >= 0 {
		charge.departure("the UE should call under a registered public identity, and %s is not one", used[i])
	}
	// Elsewhere it is enough that the P-CSCF adds the tel URI.
	if j.isOwn(s.From) && slices.ContainsFunc(s.reg.identities, isTel) && !slices.ContainsFunc(used, isTel) {
		charge.departure("the UE has a tel URI, and P-Preferred-Identity is %s", s.shown("P-Preferred-Identity"))
	}
	if binding, _ := s.reg.binding(); binding.Params.Has("pub-gruu") && !s.address("Contact").URI.Params.Has("gr") {
		charge.departure("the UE has a GRUU, and its Contact is %s", s.address("Contact").URI)
	}
}

func givesLocation(j *judge, s *step) {
	if !s.isSOS() {
		return
	}
	if s.Get("P-Access-Network-Info") == "" {
		j.malformed(s, "an emergency request must have P-Access-Network-Info, and it has none")
	}
	parts, _ := s.Parts() // damage hides the part, as it does from the PSAP
	var conveyed []byte
	for _, u := range s.uris("Geolocation") {
		id, _ := url.PathUnescape(u.User)
		i := slices.IndexFunc(parts, func(p sipmsg.Part) bool { return strings.Trim(p.ID, "<>") == id })
		if u.Scheme == "cid" && i >= 0 {
			conveyed = parts[i].Data
		} else if u.Scheme == "cid" && !s.isCut() {
			j.malformed(s, "Geolocation points to %s, and no body part has that Content-ID", u)
			return
		}
	}
	if p := s.dial.phone; p != nil && p.Position != nil {
		const metre = 1e-5 // in degrees, roughly
		got, ok := ims.ParsePosition(conveyed)
		if !ok || math.Abs(got.Latitude-p.Position.Latitude) > metre || math.Abs(got.Longitude-p.Position.Longitude) > metre {
			j.malformed(s, "the UE knows that it is at %g %g, and no PIDF-LO that Geolocation points to says so", p.Position.Latitude, p.Position.Longitude)
		}
	}
}

func acceptsBothBodies(j *judge, s *step) {
	if !s.lists("Accept", ims.TypeSDP) || !s.lists("Accept", ims.TypeIMS) {
		j.malformed(s, "Accept must list %s and %s, and it is %s", ims.TypeSDP, ims.TypeIMS, s.shown("Accept"))
	}
}

func offersSRTP(j *judge, s *step) {
	offer := s.sdp()
	// The setting is for ordinary calls, and a 488 may talk the UE out of it.
	if !offer.has("a=3ge2ae") && (s.dial.phone == nil || !s.dial.phone.MediaSecurity || s.isSOS() || s.prev != nil) {
		return
	}
	if !offer.has("a=3ge2ae") || !offer.has("a=crypto:", " inline:") || !offer.has("m=", " RTP/SAVP") {
		j.malformed(s, "a request for media security must offer RTP/SAVP with a=crypto and a=3ge2ae, and this offer lacks one of them")
	}
}

func namesCarrier(j *judge, s *step) {
	d := s.dial
	if d.phone == nil || s.isSOS() {
		return
	}
	u := sipmsg.ParseURI(s.URI)
	if u.IsSIP() {
		u = sipmsg.ParseURI("tel:" + u.User)
	}
	want, matched := "", 0
	for prefix, code := range d.phone.Carriers {
		if strings.HasPrefix(d.dialled, prefix) && len(prefix) > matched {
			want, matched = code, len(prefix)
		}
	}
	if got := u.Params.Get("cic"); got != want {
		j.against(d.ue, d.start, s.message).breach("the carrier in %q is %q, and the cic parameter of %s is %q", d.dialled, want, s.URI, got)
	}
}
