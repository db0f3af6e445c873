package kamailio

import "github.com/sosbed/sosbed/internal/rules"

// Fault is one mistake in the configuration.
type Fault struct {
	Name string
	// Rule labels the specs of which at least one must fail.
	Rule rules.ID

	file, right, wrong string
}

const (
	failover       = `t_check_status("3[0-9][0-9]|480")`
	assertion      = `append_to_reply("P-Asserted-Identity: <$avp(path)>\r\n");`
	lastError      = "gets the error itself.\n\tif (!isflagset(SENT_URN)) "
	fromUEInDialog = "route[FROM_UE_IN_DIALOG] {\n"
	toUEInDialog   = "route[TO_UE_IN_DIALOG] {\n"
	forwarding     = "route(OPEN_DIALOG); # step 2\n"
	replyBody      = `set_reply_body(`
	mediaReply     = `if ($rs < 300 && is_method("INVITE|UPDATE|PRACK")) route(MEDIA_SDP);`
	registrar      = "../" + ims + "/registrar.cfg"
	media          = "../" + ims + "/media.cfg"
	rx             = "../" + ims + "/rx.cfg"
	imsMain        = "../" + ims + "/" + mainFile
)

// Faults returns the mistakes that can be planted. Each shows under the lab plan.
func Faults() []Fault {
	return []Fault{
		{"no-failover-on-480", "pcscf.failover", emergency, failover, `t_check_status("3[0-9][0-9]")`},
		{"no-failover-on-3xx", "pcscf.failover", emergency, failover, `t_check_status("480")`},
		{"no-failover-on-silence", "pcscf.failover", emergency, ` || (t_branch_timeout() && !t_branch_replied())`, ""},
		{"failover-on-486", "pcscf.error-380", emergency, failover, `t_check_status("3[0-9][0-9]|48[06]")`},
		{"no-380-on-5xx", "pcscf.error-380", emergency, lastError, lastError + `if (!t_check_status("5[0-9][0-9]")) `},
		{"380-for-a-urn", "pcscf.error-urn", emergency, lastError, "gets the error itself.\n\t"},
		{"no-380-when-exhausted", "pcscf.exhausted", emergency, "route[EXHAUSTED] {\n\tif (!isflagset(SENT_URN)) route(ALTERNATIVE_SERVICE);", "route[EXHAUSTED] {"},
		{"roamer-forwarded", "pcscf.roaming-380", emergency, `$var(place) != $sht(policy=>plmn)`, `$var(place) == $sht(policy=>network)`},
		{"380-without-identity", "pcscf.380-identity", emergency, assertion, ""},
		{"380-with-wrong-identity", "pcscf.380-identity", emergency, assertion, `append_to_reply("P-Asserted-Identity: <sip:pcscf@ims.$sht(policy=>network).3gppnetwork.org>\r\n");`},
		{"380-without-sub-service", "pcscf.380-contact", emergency, `"Contact: <$avp(service)>`, `"Contact: <urn:service:sos>`},
		{"380-as-plain-xml", "pcscf.380-body", emergency, `"application/3gpp-ims+xml"`, `"application/xml"`},
		{"sub-service-lost", "pcscf.urn", emergency, `$ru = $avp(urn);`, `$ru = "urn:service:sos";`},
		{"sip-numbers-missed", "pcscf.detect", emergency, `"^(tel:[^;]|sips?:[^;@][^@]*@)"`, `"^tel:[^;]"`},
		{"ecscf-not-in-route", "pcscf.route", emergency, `append_hf("Route: <$var(ecscf);lr>\r\n");`, ""},
		{"self-asserted-identity-passed", "pcscf.identity", mainFile, `remove_hf("P-Asserted-Identity");`, ""},
		{"one-identity-only", "pcscf.identity", register, `if ($var(second) != "") append_hf("P-Asserted-Identity: <$var(second)>\r\n");`, ""},
		{"ordinary-call-on-sos-registration", "pcscf.emergency-registered", mainFile, ` || isflagset(SOS_REGISTRATION)`, ""},
		{"gruu-not-rewritten", "pcscf.gruu", dialog, `if ($ru =~ ";gr(=|;|$)") $ru = $(var(hop){s.select,0,;});`, ""},
	}
}

// SubtleFaults returns mistakes that leave a plain call as it was. Each shows
// only in one header, for one member of a set, or on a second attempt.
func SubtleFaults() []Fault {
	return []Fault{
		{"keys-reach-the-ue", "pcscf.keys", common, "route(DROP_KEYS);", ""},
		{"ik-reaches-the-ue", "pcscf.keys", headers, `"^ *([ci]k *=|$)"`, `"^ *(ck *=|$)"`},
		{"no-reason-after-an-error", "pcscf.380-body", emergency, replyBody, `if (t_is_failure_route()) $var(body) = $(var(body){re.subst,/<reason>.*<.reason>//});` + replyBody},
		{"no-contact-after-an-error", "pcscf.380-contact", emergency, `if ($avp(service) != "untyped") append`, `if (t_is_request_route() && $avp(service) != "untyped") append`},
		{"refer-undetected", "pcscf.standalone", emergency, "route[DETECT] {\n", "route[DETECT] {\n\tif (is_method(\"REFER\")) return;\n"},
		{"no-failover-on-301", "pcscf.failover", emergency, failover, `t_check_status("30[02-9]|380|480")`},
		{"failover-on-504", "pcscf.error-380", emergency, failover, `t_check_status("3[0-9][0-9]|480|504")`},
		{"no-380-on-488", "pcscf.error-380", emergency, lastError, lastError + `if (!t_check_status("488")) `},
		{"urn-lost-in-failover", "pcscf.urn", emergency, `$ru = $avp(urn);`, `if ($avp(tried) == 1) $ru = $avp(urn);`},
		{"location-lost-in-failover", "pcscf.location-intact", emergency, `$ru = $avp(urn);`, `$ru = $avp(urn); if ($avp(tried) > 1) remove_hf("Geolocation");`},
		{"ecall-kind-lost-in-failover", "pcscf.urn", emergency, `$ru = $avp(urn);`, `$ru = $avp(urn); if ($avp(tried) > 1 && $ru =~ "ecall") $ru = "urn:service:sos.ecall";`},
		{"ecall-kind-lost-in-380", "pcscf.380-contact", emergency, assertion, assertion + ` if ($avp(service) =~ "ecall") $(avp(service)[*]) = "urn:service:sos.ecall";`},
		{"msd-retyped-in-failover", "pcscf.location-intact", emergency, `$ru = $avp(urn);`, `$ru = $avp(urn); if ($avp(tried) > 1 && $ru =~ "ecall") replace_body("EmergencyCallData.eCall.MSD", "octet-stream");`},
		{"no-charging-vector", "pcscf.headers", emergency, "route(CHARGE);", ""},
		{"no-require-path", "pcscf.headers", register, `Require: path\r\n`, ""},

		{"psap-reinvite-refused", "pcscf.transparent", dialog, toUEInDialog, toUEInDialog + refuse("INVITE")},
		{"psap-info-refused", "pcscf.transparent", dialog, toUEInDialog, toUEInDialog + refuse("INFO")},
		{"prack-refused", "pcscf.transparent", dialog, fromUEInDialog, fromUEInDialog + refuse("PRACK")},
		{"update-refused", "pcscf.transparent", dialog, fromUEInDialog, fromUEInDialog + refuse("UPDATE")},
		{"privacy-stripped", "pcscf.transparent", emergency, forwarding, forwarding + strip("Privacy")},
		{"access-info-stripped", "pcscf.transparent", emergency, forwarding, forwarding + strip("P-Access-Network-Info")},
		{"183-dropped", "pcscf.transparent", common, "route(DROP_KEYS);", "route(DROP_KEYS);\n\tif ($rs == 183) drop;"},
		{"max-forwards-kept", "pcscf.transparent", common, `!mf_process_maxfwd_header("70")`, `$hdr(Max-Forwards) == "0"`},
	}
}

// CapabilityFaults returns mistakes that show only if the profile claims a capability.
func CapabilityFaults() []Fault {
	return []Fault{
		{"proxy-require-ignored", "sip.extensions", common, `!sanity_check("512")`, `!sanity_check("1")`},
		{"text-refused", "call.text", common, "route(DROP_KEYS);", "route(DROP_KEYS);\n\treplace_body(\"m=text [0-9]+\", \"m=text 0\");"},
		{"wideband-at-32-khz", "call.offer-answer", common, "route(DROP_KEYS);", "route(DROP_KEYS);\n\treplace_body(\"AMR-WB/16000\", \"AMR-WB/32000\");"},
	}
}

// IMSFaults returns the mistakes that only docker/kamailio-ims can have.
func IMSFaults() []Fault {
	return []Fault{
		{"notify-ignored", "pcscf.reg-event", registrar, "route[REG_EVENT] {\n", "route[REG_EVENT] {\n\tt_send_reply(\"200\", \"OK\");\n\texit;\n"},
		{"relay-freed-at-the-answer", "call.media", media, mediaReply, mediaReply + ` if ($rs == 200) rtpengine_delete();`},
	}
}

// RxFaults returns the mistakes that docker/kamailio-ims can have with a PCRF.
func RxFaults() []Fault {
	return []Fault{
		{"no-380-on-denial", "pcscf.resources-denied", rx, "route(ALTERNATIVE_SERVICE);", `t_send_reply("488", "Not Acceptable Here");`},
		{"no-str-on-psaps-bye", "pcscf.rx-session", imsMain, "if (has_totag()) loose_route();", ""},
	}
}

func refuse(method string) string { return "\tif (is_method(\"" + method + "\")) route(FORBID);\n" }

func strip(header string) string { return "\tremove_hf(\"" + header + "\");\n" }
