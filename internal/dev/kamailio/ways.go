package kamailio

// Way is a legal way to be a P-CSCF that docker/kamailio does not take.
type Way struct {
	Name string

	// address is one that the profile must declare.
	address string
	edits   []edit
}

const (
	domain    = "ims.mnc001.mcc001.3gppnetwork.org"
	ownName   = "pcscf." + domain
	launch    = "# Nothing is written to the runtime folder"
	lastParam = `modparam("htable", "htable", "dialog=>size=12;autoexpire=43200")` + "\n"
	options   = `-A "T1_MS=$t1" `
)

// The ways. Any of them go together, except two of topology hiding or two relays.
var (
	// Topoh encodes Via, Record-Route and Contact.
	Topoh = Way{Name: "topoh", edits: []edit{settings(topoh)}}

	// TopohCallID gives each side a Call-ID of its own as well.
	TopohCallID = Way{Name: "topoh-callid", edits: []edit{settings(topoh + `modparam("topoh", "mask_callid", 1)` + "\n")}}

	// Relay sends media through rtpengine on the signalling address.
	Relay = Way{Name: "relay", edits: relay(`"$listen_ip"`)}

	// RelayElsewhere has the relay on an address of its own. Loopback has only
	// one IPv6 address, so there it is [Relay].
	RelayElsewhere = Way{Name: "relay-elsewhere", address: "127.0.0.3",
		edits: relay(`"$([ "$listen_ip" = 127.0.0.1 ] && echo 127.0.0.3 || echo "$listen_ip")"`)}

	// CoreAddress signals to the core from a second address, over IPv4.
	CoreAddress = Way{Name: "core-address", address: "127.0.0.2", edits: []edit{
		before(start, launch, `core=$SOSBED_LISTEN core_sockets=
case $core in
127.0.0.1:*) core=127.0.0.2:${core##*:} core_sockets="-l udp:$core -l tcp:$core" ;;
esac
`),
		after(start, options, `$core_sockets -A "CORE_SIDE=\"$core\"" `),
		{common, `"enable_double_rr", 0`, `"enable_double_rr", 1`},
		after(mainFile, `$avp(source) = $siz + ":" + $sp;`, `
	$avp(path) = $(avp(path){s.replace,@127.0.0.1:,@127.0.0.2:});`),
		after(send, "route[SEND] {\n", `	$var(side) = SELF;
	$var(core) = SCSCF + "," + ECSCFS;
	$var(to) = $(du{s.select,0,;}{s.strip,4});
	if (in_list("$var(to)", "$var(core)", ",")) $var(side) = CORE_SIDE;
	if ($du =~ "transport=tcp") $fs = "tcp:" + $var(side);
	else $fs = "udp:" + $var(side);
`),
	}}

	// Own183 answers each of the UE's calls with a 183 before it forwards it.
	Own183 = Way{Name: "own-183", edits: []edit{
		after(send, "route[RELAY] {\n", `	if (t_is_request_route() && is_method("INVITE") && !has_totag() && !in_list("$avp(source)", "$var(core)", ",")) {
		t_send_reply("183", "Session Progress");
	}
`),
	}}

	// ECSCFByName names the E-CSCF in Route by a host name.
	ECSCFByName = Way{Name: "ecscf-by-name", edits: []edit{
		after(emergency, "$du = $var(ecscf);\n", `		$var(ecscf) = "sip:ecscf" + $avp(tried) + ".`+domain+`:" + $dp;`+"\n"),
	}}

	// SelfByName names the P-CSCF by a host name in Via, Record-Route and Path.
	// It does not advertise the name on its socket, for Kamailio would look that up.
	SelfByName = Way{Name: "self-by-name", edits: []edit{
		after(start, options, `-A "BY_NAME=\"`+ownName+`:${SOSBED_LISTEN##*:}\"" `),
		after(common, "auto_aliases=no\n", `alias="`+ownName+`"`+"\n"+`advertised_address="`+ownName+`"`+"\n"),
		{mainFile, `"sip:term@" + SELF`, `"sip:term@" + BY_NAME`},
		{dialog, "$sut;\n\trecord_route();", "$sut;\n\trecord_route_advertised_address(BY_NAME);"},
		{dialog, "$du;\n\t\trecord_route();", "$du;\n\t\trecord_route_advertised_address(BY_NAME);"},
	}}

	// OtherXML writes the body of a 380 with white space, a comment and version 1.0.
	OtherXML = Way{Name: "other-xml", edits: []edit{
		{emergency, `'<?xml version="1.0" encoding="UTF-8"?><ims-3gpp version="1"><alternative-service>'`,
			`"<?xml version='1.0' encoding='utf-8' standalone='yes'?>\n<!-- TS 24.229 7.6 -->\n<ims-3gpp  version = '1.0' >\n\t<alternative-service>\n\t\t"`},
		{emergency, `"</alternative-service></ims-3gpp>"`, `"\n\t</alternative-service >\n</ims-3gpp>\n"`},
		after(emergency, `"<type>emergency</type>" + `, `"\n\t\t<!-- <action/> may follow -->\n\t\t" + `),
	}}

	// Workers has four processes for each transport, so that messages overtake each other.
	Workers = Way{Name: "workers", edits: []edit{{mainFile, "children=1\ntcp_children=1\n", "children=4\ntcp_children=4\n"}}}
)

// Ways returns every way.
func Ways() []Way {
	return []Way{Topoh, TopohCallID, Relay, RelayElsewhere, CoreAddress, Own183, ECSCFByName, SelfByName, OtherXML, Workers}
}

const topoh = `loadmodule "topoh.so"
modparam("topoh", "mask_key", "lab")
`

func settings(text string) edit { return after(common, lastParam, text) }

func relay(ip string) []edit {
	return []edit{
		before(start, launch, ". ../kamailio-ims/relay.sh\nstart_relay "+ip+"\n"),
		after(start, options, `-A "RELAY_CONTROL=\"udp:$relay_control\"" `),
		before(common, `include_file "register.cfg"`, `include_file "../kamailio-ims/media.cfg"`+"\n"),
	}
}
