package profile_test

import (
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sosbed/sosbed/internal/lab/profile"
	"github.com/sosbed/sosbed/internal/rules"
	"github.com/sosbed/sosbed/testbed/flow"
)

func TestFrozenSamples(t *testing.T) {
	dir, _ := filepath.Abs("testdata/v1")
	both, ms, addr := []flow.Transport{flow.UDP, flow.TCP}, time.Millisecond, netip.MustParseAddrPort
	for name, want := range map[string]profile.Profile{
		"command": {
			Name: "my-pcscf", Command: []string{filepath.Join(dir, "start"), "--cell", "00101", "$HOME; *"},
			Transports: []flow.Transport{flow.UDP}, IPv6: true, Unsupported: []rules.ID{"pcscf.gruu"},
			Policy: []string{"numbers", "unserved_cells"}, Noise: []string{"SUBSCRIBE"}, T1: 50 * ms, Quiet: 100 * ms, Ready: time.Minute,
		},
		"address": {
			Name: "lab-box", Address: addr("192.0.2.1:5060"), Transports: both, T1: 500 * ms, Quiet: 40 * ms, Ready: 10 * time.Second,
			Nodes: profile.Nodes{SCSCF: addr("192.0.2.9:6060"), ECSCF: []netip.AddrPort{addr("192.0.2.9:7060"), addr("192.0.2.9:7061")}},
		},
		"build": {Name: "built", Dockerfile: filepath.Join(dir, "Dockerfile"), Transports: both, T1: 25 * ms, Quiet: 40 * ms, Ready: 10 * time.Second},
		"image": {Name: "packed", Image: "my-pcscf:1.0", Transports: both, T1: 25 * ms, Quiet: 40 * ms, Ready: 10 * time.Second},
	} {
		want.Dir = dir
		if got, err := profile.Load("testdata/v1/" + name + ".yaml"); err != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("%s: got %+v, %v\nwant %+v", name, got, err, want)
		}
	}
}

func load(t *testing.T, text string) (*profile.Profile, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("p.yaml", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return profile.Load("p.yaml")
}

func TestBareProgramComesFromThePath(t *testing.T) {
	dir, _ := filepath.Abs("testdata/v1")
	t.Setenv("PATH", dir)
	p, err := load(t, "version: 1\nname: x\ncommand: [start]")
	if err != nil || p.Command[0] != filepath.Join(dir, "start") {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestRefusals(t *testing.T) {
	const head, image = "version: 1\nname: x\n", "version: 1\nname: x\nimage: x\n"
	const box = head + "address: 192.0.2.1:5060\n"
	const nodes = "nodes: {scscf: 192.0.2.9:1, ecscf: [192.0.2.9:2, 192.0.2.9:3]}\n"
	for text, want := range map[string]string{
		"name: x":                                                   "1: the file has no version",
		"novel: x\nversion: 2":                                      "2: version 2 is newer",
		"version: 1\nimage: x":                                      "1: the profile needs a name",
		head:                                                        "1: the profile needs one of command",
		head + "plmn: 232-01":                                       "3: plmn is a key of the operator's plan and not of a profile",
		head + "comand: [x]":                                        `3: unknown key "comand"; did you mean "command"?`,
		head + "command: ./start -v":                                "3: command must be a list",
		head + "command: []":                                        "3: command names no program",
		head + "command: [./gone]":                                  "3: command cannot be run",
		head + "command: [./p.yaml]":                                "3: command cannot be run",
		head + "image: a b":                                         `3: image "a b" is not the name`,
		head + "build: .":                                           "3: build finds no Dockerfile",
		head + "build:":                                             "3: build needs a Dockerfile",
		head + "address: box.example:5060":                          `3: address: "box.example:5060" is not IP:port`,
		head + "address: 0.0.0.0:5060":                              `3: address: "0.0.0.0:5060" is not one port of one host`,
		image + "build: .":                                          "4: image and build are both given",
		image + nodes:                                               "4: nodes goes only with address",
		image + "transports: [upd]":                                 `4: unknown transports value "upd"; did you mean "udp"?`,
		image + "requires: [reg-event]":                             `4: unknown requirement "reg-event"`,
		image + "tls: {ca: p.yaml}":                                 "4: tls has no effect without",
		image + "requires: [tls]\ntls: {ca: p.yaml}":                "5: ca: it holds no certificate",
		image + "requires: [tls]\ntls: {name: a}":                   "5: name goes only with ca",
		image + "requires: [tls]\ntls: {port: 1}":                   "5: port goes only with address",
		box + nodes + "capabilities: [tls]":                         "3: a P-CSCF at an address brings its own certificate",
		image + "transports: [udp, tls]":                            `4: TLS is no value of transports; write "capabilities: [tls]"`,
		image + "transports: []":                                    "4: transports is empty",
		image + "unsupported:\n- pcscf.failovr":                     `5: unknown rule "pcscf.failovr"; did you mean "pcscf.failover"?`,
		image + "policy: [number]":                                  `4: unknown policy setting "number"; did you mean "numbers"?`,
		image + "capabilities:\n- reg_event":                        `5: unknown capability "reg_event"; did you mean "reg-event"?`,
		image + "may_change:\n- Server\n- geolocation":              "6: may_change: Geolocation cannot be declared: locating the caller depends on it",
		image + "may_change: [P-*]":                                 "4: may_change: P-* includes P-Access-Network-Info, which cannot be declared",
		image + "may_change: [User Agent]":                          `4: may_change: "User Agent" is not a header's name`,
		image + "noise: [options]":                                  `4: noise: "options" is not a SIP method`,
		image + "noise: [INVITE]":                                   "4: noise: INVITE is what the specs judge",
		image + "t1: 1500us":                                        "4: t1 is 1.5ms",
		image + "quiet: 0s":                                         "4: quiet is 0s",
		image + "ready: -1s":                                        "4: ready is -1s",
		image + "addresses:\n- 127.0.0.2\n- 0.0.0.0/0":              `6: addresses: "0.0.0.0/0" is too wide`,
		image + "addresses: ['::/0']":                               `4: addresses: "::/0" is too wide`,
		image + "addresses: [127.0.0.0/7]":                          `4: addresses: "127.0.0.0/7" is too wide`,
		image + "addresses: [224.0.0.1]":                            `4: addresses: "224.0.0.1" is not the address of a host`,
		image + "addresses: [relay.example]":                        `4: addresses: "relay.example" is not an IP address`,
		image + "addresses: ['127.0.0.2:5060']":                     `4: addresses: "127.0.0.2:5060" is not an IP address`,
		box + strings.Replace(nodes, "}", ", dns: 192.0.2.9:1}", 1): "4: nodes: 192.0.2.9:1 is given twice",
		box:                               "1: address needs the local addresses",
		box + nodes + "policy: [numbers]": "5: policy cannot go with address",
		box + strings.Replace(nodes, "3", "2", 1): "4: nodes: 192.0.2.9:2 is given twice",
		head + "address: '[::1]:5060'\n" + nodes:  "4: nodes: 192.0.2.9:1 and [::1]:5060 are of different IP versions",
	} {
		if _, err := load(t, text); err == nil || !strings.HasPrefix(err.Error(), "p.yaml:"+want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
