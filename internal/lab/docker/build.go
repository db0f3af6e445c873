package docker

import (
	"archive/tar"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/moby/moby/api/types/jsonstream"
	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"

	"github.com/sosbed/sosbed/internal/lab/proc"
)

// needsBuildKit finds what the engine's classic builder does not know: a frontend, newer flags,
// here-documents, the platform's variables and a repository as a source.
var needsBuildKit = regexp.MustCompile(`(?im)^#\s*syntax\s*=|\s--(mount|network|security|device|chmod|link|parents|exclude|checksum|keep-git-dir|unpack|start-interval)\b` +
	`|^\s*(RUN|COPY|ADD)\b.*<<-?["']?\w|\$\{?(BUILD|TARGET)(PLATFORM|OS|ARCH|VARIANT)\b|^\s*ADD\s.*(git@|\.git\b)`)

// buildDockerfile builds a Dockerfile in its folder. The tag is a digest of all that goes into the build.
func (c connection) buildDockerfile(ctx context.Context, dockerfile string) (ImageID, error) {
	content, err := os.ReadFile(dockerfile)
	if err != nil {
		return "", err
	}
	text := string(content)
	source := testcontainers.ContainerRequest{FromDockerfile: testcontainers.FromDockerfile{Context: filepath.Dir(dockerfile), Dockerfile: filepath.Base(dockerfile)}}
	digest, err := digestOfContext(&source)
	if err != nil {
		return "", fmt.Errorf("reading the folder of %s: %w", dockerfile, err)
	}
	archive, err := source.GetContext()
	if err != nil {
		return "", err
	}
	defer closeReader(archive)
	logins, loginErr := loginsForBuild(text)
	id, err := c.build(ctx, archive, tagOf(pcscfRepository, digest), client.ImageBuildOptions{
		Dockerfile: source.Dockerfile, AuthConfigs: logins, Labels: map[string]string{pcscfLabel: "1"}, BuildArgs: c.platformArgs(text),
	})
	switch {
	case err == nil || ctx.Err() != nil:
		return id, err
	case strings.Contains(strings.ToLower(err.Error()), "buildkit") || !c.Podman && needsBuildKit.MatchString(text):
		return "", fmt.Errorf(`%s seems to need BuildKit, which sosbed does not use: build it with "docker build -t NAME" `+
			`and write "image: NAME" in the profile, in place of "build:". The engine said: %w%s`, dockerfile, err, remark(loginErr))
	}
	return "", fmt.Errorf("building %s: %w%s", dockerfile, err, remark(loginErr))
}

// platformArgs are those of BuildKit's own arguments that a Dockerfile names. The classic builder would leave them empty, and go on.
func (c connection) platformArgs(dockerfile string) map[string]*string {
	args := map[string]*string{}
	for suffix, value := range map[string]string{"PLATFORM": "linux/" + c.Arch, "OS": "linux", "ARCH": c.Arch} {
		for _, name := range []string{"BUILD" + suffix, "TARGET" + suffix} {
			if strings.Contains(dockerfile, name) {
				args[name] = &value
			}
		}
	}
	return args
}

// digestOfContext leaves out the files' times, which differ from one checkout to the next.
func digestOfContext(source *testcontainers.ContainerRequest) (hash.Hash, error) {
	archive, err := source.GetContext()
	if err != nil {
		return nil, err
	}
	defer closeReader(archive)
	digest, files := sha256.New(), tar.NewReader(archive)
	fmt.Fprintf(digest, "%q", source.Dockerfile)
	for {
		file, err := files.Next()
		if errors.Is(err, io.EOF) {
			return digest, nil
		} else if err != nil {
			return nil, err
		}
		fmt.Fprintf(digest, "%q %q %o %d", file.Name, file.Linkname, file.Mode, file.Size)
		if _, err := io.Copy(digest, files); err != nil {
			return nil, err
		}
	}
}

func closeReader(r io.Reader) {
	if closer, is := r.(io.Closer); is {
		closer.Close()
	}
}

func tagOf(repository string, digest hash.Hash) string {
	return fmt.Sprintf("%s:%x", repository, digest.Sum(nil)[:8])
}

// build returns the id that this very build reports. testcontainers' own gives
// only the tag, and fails if the login to any registry at all cannot be read.
func (c connection) build(ctx context.Context, archive io.Reader, tag string, o client.ImageBuildOptions) (ImageID, error) {
	o.Tags, o.Remove, o.ForceRemove = []string{tag}, true, true
	response, err := c.api.ImageBuild(ctx, archive, o)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	var log proc.Log
	var built ImageID
	for messages := json.NewDecoder(response.Body); ; {
		var m struct {
			Stream, Error string
			ErrorDetail   jsonstream.Error
			Aux           json.RawMessage
		}
		if err := messages.Decode(&m); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return "", fmt.Errorf("%w%s", err, log.Tail())
		}
		for _, failure := range []string{m.ErrorDetail.Message, m.Error} {
			if failure != "" {
				return "", fmt.Errorf("%s%s", strings.TrimSpace(failure), log.Tail())
			}
		}
		_, _ = io.WriteString(&log, m.Stream)
		// Each stage reports its image, and the last is the result.
		var stage struct{ ID ImageID }
		if json.Unmarshal(m.Aux, &stage) == nil && stage.ID != "" {
			built = stage.ID
		}
	}
	if built == "" {
		return c.imageID(ctx, tag)
	}
	return built, nil
}
