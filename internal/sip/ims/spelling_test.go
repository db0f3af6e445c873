package ims

import "testing"

func TestMisspelt(t *testing.T) {
	for uri, want := range map[string]Service{
		"urn:service:sos.polcie": Police, "urn:services:sos": SOS, "urn:service:sosx": SOS, "urn:service.sos.fire": Fire,
		"urn:service:police": Police, "urn:sos": SOS, "URN:service:sos:Fire;a=b": Fire, "urn:service:sos.ecall.manuel": SOS + ".ecall.manual",
		"urn:service:sos-police": Police, "urn:service:sos_fire": Fire,
		"urn:service:sos": "", "URN:service:SOS.Fire": "", "urn:service:sos.mine": "", "urn:service:counseling": "", "urn:service:test.sos": "",
		"urn:service:sos;a=b@c": "", "sip:sos@example.net": "", "tel:112": "", "": "",
	} {
		if got, _ := Misspelt(uri); got != want {
			t.Errorf("Misspelt(%q) = %q, want %q", uri, got, want)
		}
	}
}
