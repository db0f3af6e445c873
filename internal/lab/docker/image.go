package docker

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"path"
	"syscall"

	"github.com/moby/moby/client"
	"github.com/testcontainers/testcontainers-go"
)

const nodeDockerfile = `FROM scratch
COPY root /
ENV LD_LIBRARY_PATH=/lib
LABEL ` + imageLabel + `=1
USER 65534
ENTRYPOINT ["/sosbed"]
`

// nodeImage returns an image of the node program. Its tag is a digest of the
// program, so it is built once for each.
func (e engine) nodeImage(ctx context.Context) (string, error) {
	version, err := e.api.ServerVersion(ctx, client.ServerVersionOptions{})
	if err != nil {
		return "", err
	}
	files, cleanUp, err := nodeFiles(ctx, version.Arch)
	if err != nil {
		return "", err
	}
	defer cleanUp()
	file, err := os.Open(files[programPath])
	if err != nil {
		return "", err
	}
	defer file.Close()
	// Workers start together, and only one need build. Without the lock each does.
	_ = syscall.Flock(int(file.Fd()), syscall.LOCK_EX)
	program, err := io.ReadAll(file)
	if err != nil {
		return "", err
	}
	const repo = "sosbed-node"
	tag := digest(program)
	if _, err := e.api.ImageInspect(ctx, repo+":"+tag); err == nil {
		return repo + ":" + tag, nil
	}
	archive, err := buildContext(files)
	if err != nil {
		return "", err
	}
	return e.BuildImage(ctx, &testcontainers.ContainerRequest{FromDockerfile: testcontainers.FromDockerfile{
		ContextArchive: bytes.NewReader(archive), Repo: repo, Tag: tag, KeepImage: true,
		BuildOptionsModifier: func(o *client.ImageBuildOptions) { o.Remove, o.ForceRemove = true, true },
	}})
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}

func buildContext(files imageFiles) ([]byte, error) {
	contents := map[string][]byte{"Dockerfile": []byte(nodeDockerfile)}
	for inside, source := range files {
		var err error
		if contents[path.Join("root", inside)], err = os.ReadFile(source); err != nil {
			return nil, err
		}
	}
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for name, content := range contents {
		if err := w.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: int64(len(content))}); err != nil {
			return nil, err
		}
		if _, err := w.Write(content); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return archive.Bytes(), err
}
