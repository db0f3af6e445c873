package docker

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"os"
	"path"
	"syscall"

	"github.com/moby/moby/client"
)

const nodeDockerfile = `FROM scratch
COPY root /
ENV LD_LIBRARY_PATH=/lib
LABEL ` + nodeLabel + `=1
USER 65534
ENTRYPOINT ["/sosbed"]
`

// nodeImage returns an image of the node program. Its tag is a digest of the
// program, so it is built once for each.
func (c connection) nodeImage(ctx context.Context) (ImageID, error) {
	files, cleanUp, err := nodeFiles(ctx, c.Arch)
	if err != nil {
		return "", err
	}
	defer cleanUp()
	file, err := os.Open(files[programPath])
	if err != nil {
		return "", err
	}
	defer file.Close()
	// Test binaries and runs may start together, and only one need build. Without the lock each does.
	_ = syscall.Flock(int(file.Fd()), syscall.LOCK_EX)
	digest := sha256.New()
	if _, err := io.Copy(digest, file); err != nil {
		return "", err
	}
	tag := tagOf(nodeRepository, digest)
	if id, err := c.imageID(ctx, tag); err == nil {
		return id, nil
	}
	archive, err := buildContext(files)
	if err != nil {
		return "", err
	}
	return c.build(ctx, bytes.NewReader(archive), tag, client.ImageBuildOptions{})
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
