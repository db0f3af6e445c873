// Package proptest sets up the tests of a package that checks properties with rapid.
package proptest

import (
	"flag"
	"log"
	"testing"
)

// Main is a TestMain. It fixes the seed, so that every run tries the same
// cases; -rapid.seed picks others.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}
