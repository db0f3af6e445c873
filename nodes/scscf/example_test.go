package scscf_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/sosbed/sosbed/internal/dev/labtest"
	"github.com/sosbed/sosbed/nodes/scscf"
	"github.com/sosbed/sosbed/testbed"
)

func TestMain(m *testing.M) { labtest.Main(m) }

// The UE is challenged with SIP digest in place of AKA.
func ExampleAuth() {
	ctx := context.Background()
	result, err := testbed.Run(ctx, func(bed *testbed.Bed) {
		bed.UE.Register(ctx)
	}, func(l *testbed.Lab) { l.SCSCF.Auth = scscf.Digest })

	fmt.Printf("%verror: %v\n", result.Trace.Find("scscf -> pcscf : 401\nWWW-Authenticate ~ algorithm=MD5"), err)
	// Output:
	// scscf -> pcscf : 401 REGISTER
	// error: <nil>
}
