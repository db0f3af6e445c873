package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sosbed/sosbed/internal/lab/pool"
	"github.com/sosbed/sosbed/internal/results/evidence"
	"github.com/sosbed/sosbed/internal/sip/pki"
	"github.com/sosbed/sosbed/internal/text/setting"
)

// OverTLS uses TLS between each UE and its P-CSCFs. The other links keep the lab's transport.
func OverTLS(l *Lab) { l.TLS = true }

// Certificate is what pcscf shows to a UE in TLS.
type Certificate string

// The certificates. A UE must refuse all but the first.
const (
	ValidCertificate Certificate = "valid"
	UnknownCA                    = Certificate(pki.UnknownCA)
	WrongName                    = Certificate(pki.WrongName)
	Expired                      = Certificate(pki.Expired)
)

// Choices lists the valid values.
func (Certificate) Choices() []string {
	return setting.Names(ValidCertificate, UnknownCA, WrongName, Expired)
}

func (c Certificate) flaw() pki.Flaw {
	if c == ValidCertificate {
		return ""
	}
	return pki.Flaw(c)
}

func (l Lab) checkTLS() error {
	if guest := slices.IndexFunc(l.Guests, isAccess); l.TLS && guest >= 0 {
		return fmt.Errorf("%s cannot be a guest in a lab with TLS: it has no way to get the lab's certificates", l.Guests[guest])
	}
	if l.TLS && l.ipsecNodes() != nil {
		return errors.New("a lab has either TLS or IPsec")
	}
	if l.Certificate.flaw() != "" && !l.TLS {
		return errors.New("a certificate is shown only in a lab with TLS")
	}
	return setting.CheckChoices(struct {
		Certificate Certificate `json:"certificate"`
	}{cmp.Or(l.Certificate, ValidCertificate)})
}

// withTLSCause has all the specs that a failed handshake stops reported together.
func withTLSCause(err error) error {
	if e, is := errors.AsType[*pool.TLSError](err); is {
		return &evidence.Cause{Rule: "sip.tls", Text: e.Text, Kind: "sip.tls: " + string(e.Flaw)}
	}
	return err
}
