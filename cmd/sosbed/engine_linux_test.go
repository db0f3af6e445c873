package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/moby/moby/api/types/container"
	"github.com/moby/moby/api/types/network"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"github.com/sosbed/sosbed/internal/dev/mockengine"
	"github.com/sosbed/sosbed/internal/results"
)

const ipv6Spec = "^A phone that dials 112 over IPv6 calls anonymously if it has no SIM"

func tempFile(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	NewWithT(t).Expect(os.WriteFile(path, []byte(content), 0o644)).To(Succeed())
	return path
}

func TestAContainerOnAForeignNetworkEndsTheRunEvenOnAuto(t *testing.T) {
	profile := tempFile(t, "profile.yaml", "version: 1\nname: theirs\nimage: theirs:1")
	for _, args := range [][]string{nil, {"--pcscf", profile}} {
		e := mockengine.Start(t, mockengine.Docker28)
		e.Prepare(func() {
			e.AddImage(0, nil, "theirs:1")
			e.AlterContainer = func(c *container.InspectResponse, _ bool) { c.NetworkSettings.Networks["reaper_default"] = nil }
		})
		s := startRun(t, nil, append(args, "--runtime", "auto", "--focus", quickSpec)...)
		s.exits(2)
		s.Expect(s.output).To(gbytes.Say("sosbed: .*is on the network reaper_default, which is not the lab's, so a call could leave the lab"))
		s.Expect(e.Left()).To(BeEmpty())
		s.Expect(e.Containers).To(HaveEach(HaveField("Started", false)))
	}
}

// The mock's containers end at once, so these runs end with 2 once they have asked for them.
func TestIPv6IsAskedForOnlyIfASpecWillRunOverIt(t *testing.T) {
	withoutIPv6 := tempFile(t, "profile.yaml", "version: 1\nname: theirs\nimage: theirs:1")
	for name, c := range map[string]struct {
		args []string
		want bool
	}{
		"IPv4 spec":       {[]string{"--focus", quickSpec}, false},
		"IPv6 spec":       {[]string{"--focus", ipv6Spec}, true},
		"unclaimed":       {[]string{"--focus", ipv6Spec, "--pcscf", withoutIPv6}, false},
		"scenario":        {[]string{tempFile(t, "4.yaml", "version: 1\nname: four\nsteps: [{dial: '112'}]")}, false},
		"scenario over 6": {[]string{tempFile(t, "6.yaml", "version: 1\nname: six\ntopology: [over-ipv6]\nsteps: [{dial: '112'}]")}, true},
	} {
		t.Run(name, func(t *testing.T) {
			e := mockengine.Start(t, mockengine.Docker24)
			e.Prepare(func() { e.AddImage(0, nil, "theirs:1") })
			s := startRun(t, nil, append(c.args, "--runtime", "docker")...)
			s.exits(2)
			s.Expect(e.Left()).To(BeEmpty())
			s.Expect(e.Networks).NotTo(BeEmpty())
			if asked := ContainElement(HaveField("EnableIPv6", HaveValue(BeTrue()))); c.want {
				s.Expect(e.Networks).To(asked)
			} else {
				s.Expect(e.Networks).NotTo(asked)
			}
		})
	}
}

func TestASpecWithoutIPv6SaysWhyAndSoDoWorkersThatCannotShare(t *testing.T) {
	e := mockengine.Start(t, mockengine.Podman5)
	e.Prepare(func() {
		e.RefuseNetwork = func(n network.CreateRequest) string {
			return map[bool]string{true: "ipv6 is off in the kernel"}[*n.EnableIPv6]
		}
	})
	s := startRun(t, nil, "--runtime", "docker", "--focus", ipv6Spec)
	s.exits(2)
	s.Expect(s.output).To(gbytes.Say(`runtime: docker, a container for each node \(the workers cannot share containers: container \w+: it ended`))
	s.Expect(results.Load(s.out)).To(HaveField("Specs", ConsistOf(And(
		HaveField("Status", results.Unsupported), HaveField("Message", MatchRegexp("no IPv6 .*: Podman 5.4.2 .*ipv6 is off in the kernel")),
	))))
}

func TestTheResultsNameTheEngineAndTheImageThatWasBuiltOnce(t *testing.T) {
	e := mockengine.Start(t, mockengine.Docker28)
	profile := tempFile(t, "profile.yaml", "version: 1\nname: theirs\nbuild: "+tempFile(t, "Dockerfile", "FROM scratch"))
	s := startRun(t, nil, "--runtime", "docker", "--pcscf", profile, "--label", "headline", "--workers", "2")
	s.exits(2)
	s.Expect(e.Left()).To(BeEmpty())
	s.Expect(e.Builds).To(HaveExactElements(HaveField("Tag", HavePrefix("sosbed-node:")), HaveField("Tag", HavePrefix("sosbed-pcscf:"))))
	s.Expect(os.ReadFile(filepath.Join(s.out, "results.json"))).To(And(
		ContainSubstring(`"pcscf_image": %q`, e.Images[1].ID), ContainSubstring(`"engine": "Docker 28.2.2 at %s (DOCKER_HOST)"`, e.URL()),
	))
}
