package docker

import (
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/mockengine"
	"github.com/sosbed/sosbed/internal/lab/proc"
)

// startForImages spares the test the copying of its own binary into the node image.
func startForImages(t *testing.T) *mockengine.Engine {
	t.Setenv(proc.NodeBinaryVariable, smallProgram(t))
	return mockengine.Start(t, mockengine.Docker28)
}

// smallProgram is the header of a Linux program.
func smallProgram(t *testing.T) string {
	header := make([]byte, 64)
	copy(header, "\x7fELF\x02\x01\x01")
	header[20] = 1 // the version
	return write(t, filepath.Join(t.TempDir(), "node"), string(header))
}

func dockerfile(t *testing.T, text string) string {
	return write(t, filepath.Join(t.TempDir(), "Dockerfile"), text)
}

func TestABuildIsKnownByItsOwnIDAndTaggedByItsContent(t *testing.T) {
	g, e, path := NewWithT(t), startForImages(t), dockerfile(t, "FROM scratch\nCOPY cfg /")
	// Another job takes each tag as soon as it is given.
	e.Intercept = func(w http.ResponseWriter, r *http.Request) bool {
		taken := strings.HasPrefix(r.URL.Path, "/images/sosbed-pcscf:")
		if taken {
			fmt.Fprint(w, `{"Id": "sha256:another"}`)
		}
		return taken
	}
	for i, cfg := range []string{"good", "faulty", "good"} {
		write(t, filepath.Join(filepath.Dir(path), "cfg"), cfg)
		images, err := find(t).Prepare(t.Context(), "", path)
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(images).To(Equal(Images{ImageID(e.Images[0].ID), ImageID(e.Images[i+1].ID)}))
	}
	g.Expect(e.Builds[1].Tag).To(And(Equal(e.Builds[3].Tag), Not(Equal(e.Builds[2].Tag))))
}

func TestOnlyOurOwnImagesAreSweptAndOnlyAfterADay(t *testing.T) {
	g, e := NewWithT(t), startForImages(t)
	g.Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "FROM scratch"))).Error().NotTo(HaveOccurred())
	const old, tag = 25 * time.Hour, ":0123456789abcdef"
	labels := e.Images[1].Config.Labels
	var want []string
	for _, i := range []string{
		e.AddImage(old, labels, "sosbed-pcscf"+tag).ID, e.AddImage(old, labels, "<none>:<none>").ID, e.AddImage(old, nil, "localhost/sosbed-node"+tag).ID,
	} {
		want = append(want, "DELETE /images/"+i)
	}
	e.AddImage(time.Hour, labels, "sosbed-pcscf"+tag)
	e.AddImage(old, labels, "sosbed-pcscf"+tag).Metadata.LastTagTime = time.Now()
	e.AddImage(old, labels, "sosbed-pcscf"+tag, "keep:me")
	e.AddImage(old, nil, "sosbed-pcscf:latest")
	e.AddImage(old, nil)
	inUse := e.AddImage(old, labels, "sosbed-pcscf:fedcba9876543210")

	g.Expect(find(t).Prepare(t.Context(), inUse.RepoTags[0], "")).Error().NotTo(HaveOccurred())

	var removed []string
	g.Expect(e.Requests).To(ContainElement(HavePrefix("DELETE"), &removed))
	g.Expect(removed).To(Equal(want))
}

func TestADockerfileThatNeedsBuildKitGetsTheRemedy(t *testing.T) {
	for text, failure := range map[string]string{
		"RUN --mount=type=cache,target=/c make": "the --mount option requires BuildKit",
		"COPY --link a /":                       "Unknown flag: link",
		"RUN <<END\ntrue\nEND":                  "dockerfile parse error line 3: unknown instruction: TRUE",
		"FROM --platform=$BUILDPLATFORM b":      "failed to parse platform",
	} {
		startForImages(t).BuildError = failure
		NewWithT(t).Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "FROM scratch\n"+text))).Error().
			To(MatchError(MatchRegexp(`Dockerfile seems to need BuildKit.*docker build.*"image: NAME".*` + failure)))
	}
	startForImages(t).BuildError = "COPY failed: no such file"
	NewWithT(t).Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "FROM scratch\nCOPY a /"))).Error().
		To(MatchError(MatchRegexp(`^building .*Dockerfile: COPY failed: no such file; its log ends:\n  Step 1/2$`)))
}

func TestTheClassicBuilderIsToldTheTargetPlatform(t *testing.T) {
	g, e := NewWithT(t), startForImages(t)
	g.Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "FROM scratch\nARG TARGETOS\nCOPY $TARGETOS /"))).Error().NotTo(HaveOccurred())
	g.Expect(e.Builds[1].Args).To(Equal(map[string]string{"TARGETOS": "linux"}))
}

func TestAnExpiredLoginMattersOnlyToWhatNeedsIt(t *testing.T) {
	g, e := NewWithT(t), startForImages(t)
	asked := filepath.Join(t.TempDir(), "asked")
	onPath(t, "docker-credential-expired", "touch "+asked+"; echo token has expired; exit 1")
	write(t, configDir()+"/config.json", `{"credHelpers": {"cloud.invalid": "expired"},
		"auths": {"ours.invalid": {"auth": "bWU6cGFzcw=="}, "https://index.docker.io/v1/": {"auth": "bWU6cGFzcw=="}}}`)

	g.Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "ARG R=ours.invalid\nFROM ours.invalid/base"))).Error().NotTo(HaveOccurred())
	g.Expect(asked).NotTo(BeAnExistingFile())
	g.Expect(e.Builds[0].Logins).To(BeEmpty())
	g.Expect(e.Builds[1].Logins).To(And(HaveLen(1), HaveKeyWithValue("ours.invalid", HaveField("Password", "pass"))))

	g.Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "FROM debian\nCOPY --from=cloud.invalid/base / /"))).Error().NotTo(HaveOccurred())
	g.Expect(e.Builds[2].Logins).To(And(HaveLen(1), HaveKey("https://index.docker.io/v1/")))

	e.BuildError = "pull access denied"
	g.Expect(find(t).Prepare(t.Context(), "", dockerfile(t, "FROM cloud.invalid/base"))).Error().
		To(MatchError(MatchRegexp(`(?s)pull access denied.*the login to cloud.invalid could not be read.*token has expired`)))
}

func TestTheHubPrefixAppliesOnlyToAnImageThatIsMissing(t *testing.T) {
	g, e := NewWithT(t), startForImages(t)
	t.Setenv("TESTCONTAINERS_HUB_IMAGE_NAME_PREFIX", "mirror.invalid/hub/")
	local := e.AddImage(0, nil, "my-pcscf:1")
	g.Expect(find(t).Prepare(t.Context(), "my-pcscf:1", "")).To(HaveField("PCSCF", ImageID(local.ID)))
	g.Expect(e.Requests).NotTo(ContainElement("POST /images/create"))

	for name, pulled := range map[string]string{"vendor/pcscf:2": "mirror.invalid/hub/vendor/pcscf:2", "ours.invalid/pcscf:3": "ours.invalid/pcscf:3"} {
		images, err := find(t).Prepare(t.Context(), name, "")
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(e.Images[len(e.Images)-1]).To(And(HaveField("RepoTags", ConsistOf(pulled)), HaveField("ID", string(images.PCSCF))))
	}
}

func TestAPullThatFailsMidwayGivesItsCause(t *testing.T) {
	startForImages(t).Intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/images/create" {
			_, _ = io.WriteString(w, `{"errorDetail": {"message": "no space left on device"}}`)
		}
		return r.URL.Path == "/images/create"
	}
	NewWithT(t).Expect(find(t).Prepare(t.Context(), "ours.invalid/pcscf:3", "")).Error().
		To(MatchError(MatchRegexp("the image ours.invalid/pcscf:3 is not on Docker .*no space left")))
}
