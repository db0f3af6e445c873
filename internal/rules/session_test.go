package rules_test

import "strings"

const (
	friend       = "tel:+15550100002"
	srtp         = `m=audio 4000 RTP/SAVP 8\na=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:a2V5\na=3ge2ae:requested\n`
	qos          = `a=curr:qos local none\na=des:qos mandatory local sendrecv\n | Supported: 100rel, precondition`
	confirms     = "\nue -> pcscf : UPDATE" + offer + `a=curr:qos local sendrecv\n` + "\npcscf -> ue : 200 UPDATE\n"
	reserves     = "\npcscf -> ue : 183 | RSeq: 1\nue -> ran : RESERVE 1\nue -> pcscf : PRACK | RAck: 1 1 INVITE\npcscf -> ue : 200 PRACK\nran -> ue : RESERVED 1\n"
	calleeAnswer = "\npcscf -> ue : 200\nue -> pcscf : ACK\nue -> scscf : RTP\nscscf -> ue : RTP" + connected
	endsSecond   = "\nue -> pcscf : BYE\npcscf -> ue : 200 BYE"
)

var (
	callsFriend = registered + dials("+15550100002") + invites("ue", friend)
	withQoS     = strings.TrimRight(invites("ue", friend), "\n") + qos
)

func offering(script, sdp string) string { return strings.Replace(script, audio, sdp, 1) }

var sessionExamples = []example{
	{"preconditions", func(l *lab) { l.ue.Preconditions = "used" }, registered + dials("+15550100002") + withQoS + reserves + confirms + calleeAnswer, []fault{
		{"ue.preconditions", "ue", qos, "", "has none"},
		{"ue.preconditions", "ue", "Supported: 100rel, ", "Supported: ", "needs 100rel"},
		{"ue.preconditions", "ue", "Supported: 100rel, ", "Require: ", "belongs in Supported"},
		{"ue.preconditions", "ue", confirms, "", "did not confirm"},
		{"ue.preconditions", "ue", "ran -> ue : RESERVED 1", "", "not yet succeeded"},
	}},
	{"a peer without preconditions", nil, registered + dials("+15550100002") + withQoS + calleeAnswer +
		"ran -> ue : RESERVED 1\nue -> pcscf : INVITE" + offer + "a=sendrecv\npcscf -> ue : 200\nue -> pcscf : ACK", []fault{
		{"ue.preconditions", "ue", "a=sendrecv", "a=inactive", "did not confirm"},
	}},
	{"media security is not for emergencies", func(l *lab) { l.ue.MediaSecurity = true }, called112, nil},
	{"a 488 ends media security", func(l *lab) { l.ue.MediaSecurity = true }, offering(callsFriend, srtp) + tellsUE("488"+offer) + invites("ue", friend) + calleeAnswer, nil},
	{"a 421", nil, callsFriend + tellsUE("421 | Require: precondition") + withQoS + reserves + confirms + calleeAnswer, []fault{
		{"ue.421", "ue", withQoS + reserves + confirms + calleeAnswer, failed, "did not call again"},
		{"ue.421", "ue", qos, "", "has none"},
		{"ue.421", "ue", confirms, "", "sent none"},
		{"ue.421", "ue", "pcscf -> ue : 200 PRACK", "", "must wait"},
	}},
	{"a 488", nil, callsFriend + tellsUE(`488 | Content-Type: application/sdp | body: m=audio 0 RTP/AVP 0\n`) +
		offering(invites("ue", friend), `m=audio 4000 RTP/AVP 96\na=rtpmap:96 pcmu/8000\n`) + calleeAnswer, []fault{
		{"ue.488", "ue", "pcmu", "AMR", "has [AMR]"},
	}},
	{"a 488 that allows text and comfort noise too", nil, callsFriend + tellsUE("488"+sdpBody+`m=audio 0 RTP/AVP 3 13\na=rtpmap:13 CN/8000\n`+textLines) +
		offering(invites("ue", friend), `m=audio 4000 RTP/AVP 3 13\na=rtpmap:13 CN/8000\n`+textLines) + calleeAnswer, []fault{
		{"ue.488", "ue", "RTP/AVP 3", "RTP/AVP 8", "allows [GSM], and the new offer has [PCMA]"},
	}},
	{"a 503", nil, callsFriend + tellsUE("503 | Retry-After: 5 (busy)") + "wait 5s" + invites("ue", friend) + calleeAnswer, []fault{
		{"ue.503", "ue", "wait 5s", "wait 4s", "Retry-After is 5 s"},
	}},
	{"early media", func(l *lab) { l.ue.EarlyMedia = true }, strings.Replace(callsFriend, accept, accept+" | P-Early-Media: supported", 1) +
		"pcscf -> ue : 180 | P-Early-Media: sendrecv\nue -> user : EARLY MEDIA" + calleeAnswer, []fault{
		{"ue.early-media", "ue", " | P-Early-Media: supported", "", "is absent"},
		{"ue.early-media", "ue", "sendrecv", "inactive", "no response had authorised"},
		{"ue.early-media", "ue", "EARLY MEDIA", "RINGING", "rang locally"},
	}},
	{"media security", func(l *lab) { l.ue.MediaSecurity = true },
		offering(callsFriend, srtp) + calleeAnswer, []fault{
			{"ue.media-security", "ue", "SAVP", "AVP", "lacks"},
			{"ue.media-security", "ue", "a=3ge2ae", "a=other", "lacks"},
		}},
	{"two answers", nil, callsFriend + calleeAnswer + "pcscf -> ue : 200 | tag: second\nue -> pcscf : ACK" + endsSecond, []fault{
		{"ue.forking", "ue", endsSecond, "", "left standing"},
	}},
	{"a 199", nil, callsFriend + `
		pcscf -> ue : 183
		pcscf -> ue : 183 | tag: second
		ue -> ran : RESERVE 2
		pcscf -> ue : 199 | tag: second
		ue -> ran : RELEASE EARLY DIALOG 2` + calleeAnswer, []fault{
		{"ue.forking", "ue", "ue -> ran : RELEASE EARLY DIALOG 2", "", "not released"},
		{"ue.forking", "ue", "DIALOG 2", "DIALOG 1", "no 199 had ended it"},
	}},
	{"a 199 after the user has hung up", nil, callsFriend + `
		pcscf -> ue : 183
		ue -> ran : RESERVE 1
		user -> ue : HANG UP
		ue -> pcscf : CANCEL
		pcscf -> ue : 200 CANCEL
		pcscf -> ue : 199` + tellsUE("487"), nil},
	{"a literal request during a call is not the phone's", nil, callsFriend + strings.Split(calleeAnswer, connected)[0] +
		"\nue -> pcscf : INVITE tel:+15550100003 | injected" + tellsUE("486") + connected, nil},
	{"a carrier", func(l *lab) { l.ue.Carriers = map[string]string{"1010": "+1-0288"} },
		registered + dials("10105550100") + invites("ue", "tel:5550100;cic=+1-0288") + calleeAnswer, []fault{
			{"ue.carrier", "ue", ";cic=+1-0288", "", `is "+1-0288"`},
		}},
}
