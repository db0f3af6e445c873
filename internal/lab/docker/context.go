package docker

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// defaultContext has no files: it stands for the system's socket.
const defaultContext = "default"

// configDir is the docker command's folder.
func configDir() string {
	if dir := os.Getenv("DOCKER_CONFIG"); dir != "" {
		return dir
	}
	home, _ := os.UserHomeDir()
	return filepath.Join(home, ".docker")
}

// currentContext returns what "docker context use" has chosen, if anything.
func currentContext() (string, error) {
	config, err := readJSON[struct{ CurrentContext string }](filepath.Join(configDir(), "config.json"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("the current docker context is unknown: %w", err)
	}
	return config.CurrentContext, nil
}

// contextEndpoint reads the docker command's store, which files a context under the digest of its name.
func contextEndpoint(name string) (Endpoint, error) {
	store, id := filepath.Join(configDir(), "contexts"), fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	meta, err := readJSON[struct {
		Endpoints struct {
			Docker struct {
				Host          string
				SkipTLSVerify bool
			}
		}
	}](filepath.Join(store, "meta", id, "meta.json"))
	docker := meta.Endpoints.Docker
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Endpoint{}, fmt.Errorf("the docker context %q does not exist in %s", name, store)
	case err != nil:
		return Endpoint{}, fmt.Errorf("the docker context %q: %w", name, err)
	case docker.Host == "":
		return Endpoint{}, fmt.Errorf("the docker context %q names no Docker endpoint", name)
	}
	e := Endpoint{URL: docker.Host, NamedBy: "context " + name}
	if files := tlsIn(filepath.Join(store, "tls", id, "docker"), docker.SkipTLSVerify); *files != (tlsFiles{}) {
		e.TLS = files
	}
	return e, nil
}

// readJSON takes an empty file for an empty object, as the docker command does.
func readJSON[T any](path string) (value T, err error) {
	content, err := os.ReadFile(path)
	if content = bytes.TrimSpace(bytes.TrimPrefix(content, []byte("\uFEFF"))); err != nil || len(content) == 0 {
		return value, err
	}
	if err := json.Unmarshal(content, &value); err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}
