package rules_test

import (
	"strings"

	"github.com/sosbed/sosbed/internal/sip/ims"
)

const (
	emergencySetup = "\nue -> cs : EMERGENCY SETUP"
	fire           = sos + ".fire"
)

var (
	called112   = registered + dials("112") + emergencyCall(sos)
	tried112    = dials("112") + bearer + sosRegistered + invites("ue/sos", sos)
	refusedSOS  = dials("112") + bearer + registerRequest("ue/sos", "<sip:{ue/sos};sos>") + "\npcscf -> ue : 403 REGISTER | injected\n"
	overOld     = invites("ue", sos) + forwards(sos) + psapAnswers + connected
	redirected  = registered + dials("110") + invites("ue", "tel:110") + rejected110
	unmapped    = strings.Replace(redirected, "380 | Contact: <"+police, "380 | injected | Contact: <"+sos+".country-specific.xy.110", 1)
	toldTo      = tellsUE("380" + fromPath + xmlStart + action + xmlEnd)
	csInReach   = func(l *lab) { l.ue.Radio.CS = "available" }
	rejecting   = func(l *lab) { l.policy.Local = "reject" }
	rejectingCS = func(l *lab) { rejecting(l); l.ue.Radio.CS, l.ue.Radio.EMS = "attached", false }
)

func card(bits uint8) func(*lab) {
	return func(l *lab) { l.ue.SIM.Numbers = map[string]uint8{"18": bits} }
}

func both(a, b func(*lab)) func(*lab) { return func(l *lab) { a(l); b(l) } }

func visiting(l *lab) { l.ue.Radio.PLMN = "001-010" }

func reusing(l *lab) { l.ue.ReuseRegistration = true }

var ueExamples = []example{
	{"112", nil, called112, []fault{
		{"ue.detect", "ue", emergencyCall(sos), invites("ue", "tel:112"), "ordinary call"},
		{"ue.detect", "ue", "DIAL 112", "DIAL 110", "no emergency number"},
		{"ue.detect", "ue", preferred, preferred + " | To: <tel:112>", "To must be"},
		{"ue.category", "ue", emergencyCall(sos), emergencyCall(fire), "allow [urn:service:sos]"},
		{"ue.category", "ue", emergencyCall(sos), emergencyCall(police + ".fire"), "names 2"},
		{"ue.bearer", "ue", bearer, "", "without an EMERGENCY PDN"},
		{"ue.bearer", "ue", "PDN CONNECTION", "PDP CONTEXT", "without an EMERGENCY PDN"},
		{"ue.bearer", "ue", "P-CSCF pcscf", "P-CSCF vpcscf", "is vpcscf"},
		{"ue.emergency-registration", "ue", emergencyCall(sos), overOld, "no sos parameter"},
		{"ue.emergency-registration", "ue", sosRegistered, registerRequest("ue/sos", "<sip:{ue/sos};sos>"), "before its emergency registration"},
		{"ue.attach-authenticated", "ue", emergencyCall(sos), bearer + anonymousCall, "without trying to register"},
		{"ue.identity", "ue", preferred, preferred + " | From: <" + tempID + ">;tag=caller", tempID},
		{"ue.identity", "ue", preferred, "", "has a tel URI"},
		{"ue.identity", "ue", ";expires=600", `;expires=600;pub-gruu="` + gruu + `"`, "has a GRUU"},
		{"ue.location", "ue", access, "", "P-Access-Network-Info"},
		{"ue.accept", "ue", ", application/3gpp-ims+xml", "", "it is application/sdp"},
		{"ue.domain-first", "ue", emergencyCall(sos), emergencySetup + handed, "row A is PS"},
		{"ue.domain-first", "ue", emergencyCall(sos), failed, "made none"},
		{"call.media", "psap", "psap -> ue : RTP", "", "no RTP reached ue"},
		{"call.media", "ue", "ue -> psap : RTP", "", "no RTP from ue"},
		{"call.outcome", "ue", connected, "", "neither connected"},
		{"call.outcome", "ue", connected, handed, "no CS call stood"},
		{"call.outcome", "ue", psapAnswers, "", "nobody had answered"},
		{"call.outcome", "ue", forwards(sos), strings.Repeat(toldTo+invites("ue/sos", sos), 4) + forwards(sos), "more than 4"},
		{"sip.transactions", "ue", "ue -> pcscf -> ecscf1 -> psap : ACK", "", "200 from pcscf"},
	}},
	{"a position", func(l *lab) { l.ue.Position = &ims.Position{Latitude: 48.1, Longitude: 11.5} }, strings.Replace(called112, offer, located, 1), []fault{
		{"ue.location", "ue", located, offer, "knows that it is at 48.1 11.5"},
		{"ue.location", "ue", "cid:here", "cid:there", "no body part"},
	}},
	{"one category", card(4), dials("18") + emergencyCall(fire), []fault{
		{"ue.category", "ue", emergencyCall(fire), emergencyCall(police), "called " + police},
	}},
	{"two categories abroad", both(card(5), visiting), dials("18") + emergencyCall(sos), []fault{
		{"ue.usim-categories", "ue", emergencyCall(sos), emergencyCall(fire), "allow [urn:service:sos]"},
	}},
	{"two categories at home", card(5), dials("18") + emergencyCall(fire), []fault{
		{"ue.usim-categories", "ue", emergencyCall(fire), emergencyCall(sos), "called " + sos},
	}},
	{"the network's category", func(l *lab) { l.ue.Radio.Numbers = map[string]uint8{"18": 4} }, dials("18") + emergencyCall(fire), []fault{
		{"ue.network-categories", "ue", emergencyCall(fire), emergencyCall(sos), "allow [" + fire},
	}},
	{"reuse at home", reusing, registered + dials("112") + overOld, []fault{
		{"ue.home-registered", "ue", overOld, emergencyCall(sos), "registered for emergency"},
	}},
	{"no reuse abroad", both(reusing, visiting), called112, []fault{
		{"ue.plmn", "ue", emergencyCall(sos), overOld, "001-010 is a visited network"},
	}},
	{"no SIM", func(l *lab) { l.ue.SIM.State = "absent" }, dials("08") + bearer + anonymousCall, []fault{
		{"ue.no-credentials", "ue", bearer, bearer + sosRegistered, "sent REGISTER"},
		{"ue.anonymous-invite", "ue", `"Anonymous" <sip:anonymous@anonymous.invalid>`, "<" + tempID + ">", "from Anonymous"},
		{"ue.anonymous-invite", "ue", "000001-0", "000001-4", "IMEI URN"},
		{"ue.anonymous-invite", "ue", accept, accept + " | Via: SIP/2.0/UDP {ue/anon};branch=z9hG4bKx", "rport"},
		{"ue.anonymous-invite", "ue", "| Route: <sip:{pcscf};lr>", "| Route: <sip:{pcscf};lr>, <sip:{scscf};lr>", "P-CSCF alone"},
	}},
	{"a refused registration", nil, refusedSOS + anonymousCall, []fault{
		{"ue.registration-failed", "ue", anonymousCall, failed, "no anonymous call"},
		{"ue.timers", "ue", "\npcscf -> ue : 403 REGISTER | injected\n", " | lost\nwait 32s", "emerg-reg is 10s"},
	}},
	{"no indication", func(l *lab) { l.ue.AfterFailedRegistration = "when-indicated" }, refusedSOS + failed, []fault{
		{"ue.registration-failed", "ue", failed, anonymousCall, "an anonymous call followed"},
		{"ue.registration-failed", "ue", "injected", "injected" + xmlStart + "<action>anonymous-emergencycall</action>" + xmlEnd, "no anonymous call"},
	}},
	{"the registration expires", nil, tried112 + tellsUE("486 | injected") + failed + "wait 603s\nue -> ran : RELEASE EMERGENCY BEARER", []fault{
		{"ue.registration-expiry", "ue", "ue -> ran : RELEASE EMERGENCY BEARER", "user -> ue : HANG UP", "kept the emergency bearer"},
	}},
	{"CS after an error", csInReach, tried112 + tellsUE("488 | injected") + emergencySetup + handed, []fault{
		{"ue.reattempt", "ue", emergencySetup + handed, failed, "gave up"},
		{"ue.reattempt", "ue", emergencySetup, invites("ue/sos", sos), "same registration"},
		{"ue.domain-second", "ue", emergencySetup + handed, anonymousCall, "row A is CS"},
		{"ue.domain-second", "ue", handed, "\ncs -> ue : RELEASE" + anonymousCall, "made 3"},
	}},
	{"CS after silence", csInReach, strings.TrimSpace(tried112) + " | lost\nwait 15s" + emergencySetup + handed, []fault{
		{"ue.timers", "ue", "wait 15s", "wait 32s", "emerg-request is 15s"},
		{"ue.timers", "ue", emergencySetup + handed, failed, "gave up"},
	}},
	{"row G", func(l *lab) { l.ue.Radio.CS, l.ue.Radio.VoIMS = "attached", false }, dials("112") + emergencySetup + "\ncs -> ue : RELEASE" + emergencyCall(sos), []fault{
		{"ue.domain-second", "ue", emergencyCall(sos), failed, "row G is PS"},
	}},
	{"the anonymous last resort", func(l *lab) { l.ue.AnonymousSecondAttempt = true }, tried112 + tellsUE("486 | injected") + anonymousCall, []fault{
		{"ue.domain-second", "ue", anonymousCall, invites("ue/sos", sos), "is an anonymous PS call"},
	}},
	{"a redial in PS", rejecting, redirected + emergencyCall(police), []fault{
		{"ue.380-ack", "ue", "\t\tue -> pcscf : ACK", "", "not acknowledged"},
		{"ue.380-ack", "ue", emergencyCall(police), "ue -> pcscf : INVITE " + police + " | To: <tel:110>", "no redirection"},
		{"ue.380-trust", "ue", fromPath, " | P-Asserted-Identity: <sip:stranger@example.net>", "acted on it"},
		{"ue.380-trust", "ue", ">emergency<", ">restoration<", "acted on it"},
		{"ue.380-ps", "ue", emergencyCall(police), emergencyCall(sos), "names " + police},
	}},
	{"told to register", both(rejecting, reusing), registered + dials("112") + invites("ue", sos) + toldTo + emergencyCall(sos), []fault{
		{"ue.380-registration", "ue", emergencyCall(sos), overOld, "ordinary one"},
	}},
	{"a redial in CS", rejectingCS, redirected + emergencySetup + " police" + handed, []fault{
		{"ue.380-cs-category", "ue", "SETUP police", "SETUP", "must be EMERGENCY SETUP police"},
	}},
	{"an unmapped URN", rejectingCS, unmapped + "ue -> cs : SETUP 110\ncs -> ue : LIMITED SERVICE" + emergencySetup + handed, []fault{
		{"ue.380-cs-unmapped", "ue", "SETUP 110", "EMERGENCY SETUP", "must be SETUP 110"},
		{"ue.cs-limited-service", "ue", emergencySetup + handed, failed, "went on with FAILED"},
	}},
	{"another kind of CS", both(rejectingCS, func(l *lab) { l.ue.Radio.CSKind = "other" }), redirected + "ue -> cs : EMERGENCY CALL police" + handed, []fault{
		{"ue.380-cs-other", "ue", "EMERGENCY CALL police", "CALL 110", "must be EMERGENCY CALL"},
	}},
	{"a 380 on the emergency registration", both(csInReach, func(l *lab) { l.policy.Support = "barred" }), tried112 + toldTo + emergencySetup + handed, []fault{
		{"ue.380-emergency-registered", "ue", emergencySetup, "\nue -> cs : SETUP 112", "it was SETUP 112"},
	}},
}
