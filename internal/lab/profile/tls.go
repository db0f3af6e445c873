package profile

import (
	"cmp"
	"os"

	"github.com/sosbed/sosbed/internal/sip/pki"
)

const defaultTLSPort = 5061

// tlsFile is the key tls as it is written.
type tlsFile struct {
	CA   string `json:"ca"`
	Name string `json:"name"`
	Port int    `json:"port"`
}

// resolveTLS reads the CA of a P-CSCF that brings its own certificate.
func (f *file) resolveTLS() (err error) {
	at, given, box := f.root.Get("tls"), f.TLS, f.Profile.Address.IsValid()
	switch {
	case !f.Claims(TLS) && f.has("tls"):
		return at.Errorf(`tls has no effect without "capabilities: [tls]" or "requires: [tls]"`)
	case !f.Claims(TLS):
		return nil
	case box && given.CA == "":
		if !f.has("tls") {
			at = f.root.Get("address")
		}
		return at.Errorf(`a P-CSCF at an address brings its own certificate, so name the CA, as in "tls: {ca: ca.pem}"`)
	case given.Name != "" && given.CA == "":
		return at.Get("name").Errorf("name goes only with ca; the lab's certificate is for the P-CSCF's address")
	case given.Port != 0 && !box:
		return at.Get("port").Errorf("port goes only with address; a P-CSCF that sosbed starts is told its port in SOSBED_TLS_LISTEN")
	case given.Port < 0 || given.Port > 65535:
		return at.Get("port").Errorf("port is %d; it takes 1 to 65535", given.Port)
	}
	if box {
		f.TLSPort = uint16(cmp.Or(given.Port, defaultTLSPort))
	}
	if box && f.TLSPort == f.Profile.Address.Port() {
		return at.Errorf("%d is both the TLS port and that of address, on which the core reaches the P-CSCF in clear", f.TLSPort)
	}
	if given.CA == "" {
		return nil
	}
	f.Trust = pki.Trust{Name: given.Name}
	if f.Trust.CA, err = os.ReadFile(f.path(given.CA)); err == nil {
		err = f.Trust.Validate()
	}
	if err != nil {
		return at.Get("ca").Errorf("ca: %w", err)
	}
	return nil
}
