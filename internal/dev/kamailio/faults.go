package kamailio

const (
	failover  = `t_check_status("3[0-9][0-9]|480")`
	assertion = `append_to_reply("P-Asserted-Identity: <$avp(path)>\r\n");`
	lastError = "gets the error itself.\n\tif (!isflagset(SENT_URN)) "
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
