package wire

import (
	"bytes"
	"net/netip"

	"github.com/sosbed/sosbed/testbed/flow"
)

const callIDSuffix = ".sosbed"

// CallIDHost returns what follows the @ in the node's Call-IDs. It tells this
// spec's messages from those that an outside P-CSCF still repeats for the last.
func (w *Wire) CallIDHost() string {
	if w.Alone() {
		return "node" + callIDSuffix
	}
	return w.lab.Epoch + callIDSuffix
}

// isStray reports whether a message is no part of the running spec.
func (w *Wire) isStray(from netip.AddrPort, raw []byte) bool {
	if w.Alone() {
		return false
	}
	ours := bytes.Contains(raw, []byte(callIDSuffix+"\r\n"))
	return w.name(from) == "" || ours && !bytes.Contains(raw, []byte("@"+w.CallIDHost()))
}

func (w *Wire) name(addr netip.AddrPort) flow.Node {
	if name := w.directory.Name(addr); name != "" {
		return name
	}
	if outside := w.directory[w.lab.Outside]; len(outside) > 0 && outside[0].Addr() == addr.Addr() {
		return w.lab.Outside
	}
	return ""
}
