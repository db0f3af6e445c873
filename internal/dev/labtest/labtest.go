// Package labtest sets up the tests of a package that starts labs.
package labtest

import (
	"log"
	"testing"

	"github.com/sosbed/sosbed/testbed"
)

// Main is a TestMain. The labs run as local processes with our own P-CSCF,
// whatever the environment says.
func Main(m *testing.M) {
	if err := testbed.Configure(testbed.Settings{Runtime: testbed.Local}); err != nil {
		log.Fatal(err)
	}
	m.Run()
	if err := testbed.Shutdown(); err != nil {
		log.Fatal(err)
	}
}
