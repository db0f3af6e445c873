package kamailio

const (
	fromUEInDialog = "route[FROM_UE_IN_DIALOG] {\n"
	toUEInDialog   = "route[TO_UE_IN_DIALOG] {\n"
	forwarding     = "route(OPEN_DIALOG); # step 2\n"
	replyBody      = `set_reply_body(`
	mediaReply     = `if ($rs < 300 && is_method("INVITE|UPDATE|PRACK")) route(MEDIA_SDP);`
	registrar      = "../" + ims + "/registrar.cfg"
	media          = "../" + ims + "/media.cfg"
)

// Oversights returns mistakes that leave a plain call as it was. Each shows
// only in one header, for one member of a set, or on a second attempt.
func Oversights() []Fault {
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

// IMSFaults returns the mistakes that only docker/kamailio-ims can have.
func IMSFaults() []Fault {
	return []Fault{
		{"notify-ignored", "pcscf.reg-event", registrar, "route[REG_EVENT] {\n", "route[REG_EVENT] {\n\tt_send_reply(\"200\", \"OK\");\n\texit;\n"},
		{"relay-freed-at-the-answer", "call.media", media, mediaReply, mediaReply + ` if ($rs == 200) rtpengine_delete();`},
	}
}

func refuse(method string) string { return "\tif (is_method(\"" + method + "\")) route(FORBID);\n" }

func strip(header string) string { return "\tremove_hf(\"" + header + "\");\n" }
