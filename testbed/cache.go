package testbed

import (
	"flag"
	"os"
)

// bypassTestCache keeps go test from remembering this run. Its cache cannot see
// an outside P-CSCF, and would repeat a pass after that had been changed. It
// keeps a result only if it finds the log of what the test has read.
func bypassTestCache() {
	if log := flag.Lookup("test.testlogfile"); log != nil && log.Value.String() != "" {
		os.Remove(log.Value.String())
	}
}
