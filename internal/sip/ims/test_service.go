package ims

// testSOS is the parent of the URNs that test an emergency service (RFC 6881 15). It is no sos URN.
const testSOS Service = "urn:service:test.sos"

// ParseTest returns the emergency service that a URI tests, if it is a test URN.
func ParseTest(uri string) (Service, bool) {
	if s, ok := ParseService(uri); ok && s.Within(testSOS) {
		return SOS + s[len(testSOS):], true
	}
	return "", false
}
