//go:build interop

package interop

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/onsi/gomega"

	"github.com/sosbed/sosbed/testbed"
	"github.com/sosbed/sosbed/testbed/flow"
)

// withGuest runs a lab in which another program plays one node, and wants a flow.
func withGuest(t *testing.T, guest flow.Node, option testbed.Option, drive func(context.Context, *testbed.Bed), want string) {
	t.Helper()
	useLocalLab(t, "")
	ctx := bounded(t)
	r, err := testbed.Run(ctx, func(bed *testbed.Bed) { drive(ctx, bed) }, option, func(l *testbed.Lab) { l.Guests = []flow.Node{guest} })
	if err != nil {
		t.Fatalf("%v\n%s", err, r.Trace.Ladder())
	}
	gomega.NewWithT(t).Expect(r.Trace).To(flow.Match(want))
}

// awaitListener returns a socket to a UDP port of loopback once that port is
// open, which is when a keep-alive is no longer refused.
func awaitListener(t *testing.T, addr netip.AddrPort) net.Conn {
	t.Helper()
	conn, err := net.Dial("udp", addr.String())
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	gomega.NewWithT(t).Eventually(func() error {
		_, err := conn.Write([]byte("\r\n\r\n"))
		if err = errors.Join(err, conn.SetReadDeadline(time.Now().Add(100*time.Millisecond))); err == nil {
			_, err = conn.Read(make([]byte, 2048))
		}
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return nil
		}
		return err
	}, 30*time.Second).Should(gomega.Succeed(), "nothing listens on %s", addr)
	return conn
}
