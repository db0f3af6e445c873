package ue

import (
	"fmt"
	"slices"
	"testing"

	"github.com/emiago/sipgo/sip"
	"github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/sosbed/sosbed/internal/sip/sipmsg"
	"github.com/sosbed/sosbed/internal/sip/stack"
)

// The lab's Path has one entry, so only here can the last be told from the first.
func TestA380IsTrustedOnlyWithTheLastPathEntryAndAnEmergencyBody(t *testing.T) {
	proxies := rapid.SampledFrom([]string{"<sip:term@192.0.2.1;lr>", "<sip:term@192.0.2.2;lr>", "<sip:192.0.2.1;lr>"})
	rapid.Check(t, func(t *rapid.T) {
		path, asserted := rapid.SliceOfN(proxies, 0, 3).Draw(t, "path"), rapid.SliceOfN(proxies, 0, 3).Draw(t, "asserted")
		status := rapid.SampledFrom([]int{380, 302, 504}).Draw(t, "status")
		version := rapid.SampledFrom([]string{` version="1"`, ` version="2"`, ""}).Draw(t, "version")
		kind := rapid.SampledFrom([]string{"emergency", "restoration"}).Draw(t, "type")

		registered, res := sip.NewResponse(200, "OK"), sip.NewResponse(status, "")
		stack.Add(registered, "Path", path...)
		stack.Add(res, "P-Asserted-Identity", asserted...)
		stack.SetBody(res, sipmsg.Part{
			Type: "application/3gpp-ims+xml",
			Data: fmt.Appendf(nil, "<ims-3gpp%s><alternative-service><type>%s</type></alternative-service></ims-3gpp>", version, kind),
		})

		g := gomega.NewWithT(t)
		want := status == 380 && version != "" && kind == "emergency" && len(path) > 0 && slices.Contains(asserted, path[len(path)-1])
		g.Expect(trust(res, &registration{pcscf: pcscfOf(registered)}) != nil).To(gomega.Equal(want))
		g.Expect(trust(res, nil)).To(gomega.BeNil())
	})
}
