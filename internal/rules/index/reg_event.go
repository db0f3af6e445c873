package index

import (
	"encoding/xml"
	"hash/crc32"
	"io"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sosbed/sosbed/internal/sip/ims"
	"github.com/sosbed/sosbed/internal/sip/sipmsg"
)

// RegInfo is what the judge reads of a reginfo document (RFC 3680 5).
type RegInfo struct {
	XMLName  xml.Name `xml:"urn:ietf:params:xml:ns:reginfo reginfo"`
	Version  int      `xml:"version,attr"`
	Contacts []struct {
		State string `xml:"state,attr"`
		Event string `xml:"event,attr"`
		URI   string `xml:"uri"`
	} `xml:"registration>contact"`
}

type readRegInfo struct {
	doc  string
	info RegInfo
	ok   bool
}

// recentRegInfos spares the XML parser a NOTIFY that is in the background of one trace after another.
var recentRegInfos [256]atomic.Pointer[readRegInfo]

// RegInfo reads the body of a NOTIFY. Its callers share the contacts, and must not change them.
func (m *Message) RegInfo() (RegInfo, bool) {
	doc := m.Part(ims.TypeRegInfo)
	if len(doc) > ims.MaxXMLSize {
		return RegInfo{}, false
	}
	place := &recentRegInfos[int(crc32.ChecksumIEEE(doc)>>1)%len(recentRegInfos)]
	read := place.Load()
	if read == nil || read.doc != string(doc) {
		read = &readRegInfo{doc: string(doc)}
		read.info, read.ok = parseRegInfo(doc)
		place.Store(read)
	}
	return read.info, read.ok
}

func parseRegInfo(doc []byte) (info RegInfo, ok bool) {
	decoder := xml.NewDecoder(strings.NewReader(string(doc)))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return info, ims.CheckXML(doc) == nil && decoder.Decode(&info) == nil
}

// Shows reports whether a NOTIFY gives a contact this state under any identity.
func (m *Message) Shows(contact sipmsg.URI, state string) bool {
	info, _ := m.RegInfo()
	for _, c := range info.Contacts {
		if c.State == state && sipmsg.ParseURI(c.URI).Equal(contact) {
			return true
		}
	}
	return false
}

func (t *Transaction) isRegEvent(method sipmsg.Method) bool {
	return t.Method == method && t.Lists("Event", "reg")
}

// EndsSubscription reports Subscription-State: terminated.
func (m *Message) EndsSubscription() bool { return m.Lists("Subscription-State", "terminated") }

// Expires returns the Expires header, and whether there is one.
func (m *Message) Expires() (time.Duration, bool) {
	seconds, err := strconv.ParseUint(m.Get("Expires"), 10, 32)
	return time.Duration(seconds) * time.Second, err == nil
}

// findRevocations marks each registration of which a NOTIFY has told the P-CSCF,
// or the UE behind it, that the network has ended it.
func (x *Index) findRevocations() {
	byRequest := map[*Transaction]*Registration{}
	for _, r := range x.Registrations {
		if !r.Emergency {
			byRequest[r.Transaction] = r
		}
	}
	current := map[string]*Registration{} // by contact, on either side of the P-CSCF
	for _, t := range x.Transactions {
		if r := byRequest[t]; r != nil {
			for _, leg := range append([]*Transaction{t}, t.Branches...) {
				current[leg.Address("Contact").URI.Bare()] = r
			}
		}
		if !t.isRegEvent(sipmsg.Notify) || !t.WasHeard() {
			continue
		}
		info, _ := t.RegInfo()
		for _, c := range info.Contacts {
			contact := sipmsg.ParseURI(c.URI)
			r := current[contact.Bare()]
			byNetwork := c.Event == "deactivated" || c.Event == "rejected" || c.Event == "probation"
			if r != nil && byNetwork && c.State == "terminated" && !t.Shows(contact, "active") && last(r.Revocations) != t {
				r.Revocations = append(r.Revocations, t)
			}
		}
	}
}

// IsOwnSubscription reports a subscription that a P-CSCF makes for itself.
func (t *Transaction) IsOwnSubscription() bool {
	return t.isRegEvent(sipmsg.Subscribe) && RoleOf(t.From) == PCSCF && t.Parent == nil && !t.Unlinked()
}
