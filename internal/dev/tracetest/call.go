// Package tracetest makes a trace for tests of what reads traces, without starting nodes.
package tracetest

import (
	_ "embed"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/sosbed/sosbed/testbed/flow"
)

// In these texts ${name} is a random word, ${#name} a random number, ${@node}
// a node's address and port, and ${.node} its address alone.
var (
	//go:embed call.txt
	script string
	//go:embed body.txt
	body string
)

// The entries of a [Call], by index.
const (
	Register = iota
	Registered
	Dial
	Invite
	Trying
	FirstBranch
	Refusal
	Ack
	SecondBranch
	Ringing
	RingingRelayed
	Answer
	AnswerRelayed
	Connected
)

// Call returns a registration and a call that fails over, an entry every
// millisecond. The seed draws all that differs between real runs: an even one
// puts the nodes on loopback, and an odd one each on a host of its own.
func Call(seed uint64) flow.Trace {
	d := dice{rand.New(rand.NewPCG(seed, 0)), seed%2 == 1, map[string]string{}}
	start := time.Date(2026, 1, 1, 0, 0, int(seed%1000), 0, time.UTC)
	d.drawn["date"] = start.Format(time.RFC3339)
	d.drawn["body"] = strings.TrimSpace(os.Expand(body, d.draw))
	var t flow.Trace
	for i, section := range strings.Split(os.Expand(script, d.draw), "== ")[1:] {
		title, message, _ := strings.Cut(strings.ReplaceAll(section, "\n", "\r\n"), "\r\n")
		words := strings.Fields(title)
		e := flow.Entry{Seq: i + 1, Time: start.Add(time.Duration(i) * time.Millisecond), From: flow.Node(words[0]), To: flow.Node(words[1])}
		if message == "" {
			e.Kind, e.Event = flow.Event, strings.Join(words[2:], " ")
		} else {
			head, content, _ := strings.Cut(message, "\r\n\r\n")
			e.Raw = fmt.Appendf(nil, "%s\r\nContent-Length: %d\r\n\r\n%s", strings.TrimSpace(head), len(content), content)
			e.Kind, e.Transport, e.Background = flow.SIP, flow.UDP, len(words) > 2
			e.Src, e.Dst = netip.MustParseAddrPort(d.draw("@"+words[0])), netip.MustParseAddrPort(d.draw("@"+words[1]))
		}
		t = append(t, e)
	}
	return t
}

type dice struct {
	*rand.Rand
	ownHosts bool
	drawn    map[string]string
}

func (d dice) draw(name string) string {
	if _, ok := d.drawn[name]; !ok {
		d.drawn[name] = d.roll(name)
	}
	return d.drawn[name]
}

func (d dice) roll(name string) string {
	switch {
	case name[0] == '#':
		return strconv.Itoa(1 + d.IntN(60000))
	case name[0] == '.':
		host, _, _ := strings.Cut(d.draw("@"+name[1:]), ":")
		return host
	case name[0] == '@' && d.ownHosts:
		return fmt.Sprintf("172.18.%d.%d:5060", d.IntN(256), len(d.drawn))
	case name[0] == '@':
		return fmt.Sprintf("127.0.0.1:%d", 1000*(1+d.IntN(60))+len(d.drawn))
	}
	return strconv.FormatUint(d.Uint64()|1<<63, 36)
}
