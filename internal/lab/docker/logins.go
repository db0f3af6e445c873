package docker

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cpuguy83/dockercfg"
	"github.com/distribution/reference"
	"github.com/moby/moby/api/pkg/authconfig"
	"github.com/moby/moby/api/types/registry"
)

const hub = "docker.io"

// readLogins returns the user's logins to the registries that are wanted. A login that
// cannot be read is left out and reported, since the image may be public or there already.
func readLogins(wanted func(host string) bool) (map[string]registry.AuthConfig, error) {
	config, err := loginConfig()
	if err != nil {
		return nil, err
	}
	logins := map[string]registry.AuthConfig{}
	var failures []error
	servers := slices.Concat(slices.Collect(maps.Keys(config.AuthConfigs)), slices.Collect(maps.Keys(config.CredentialHelpers)))
	slices.Sort(servers)
	for _, server := range slices.Compact(servers) {
		if !wanted(hostOf(server)) {
			continue
		}
		login := registry.AuthConfig{ServerAddress: server, RegistryToken: config.AuthConfigs[server].RegistryToken}
		if login.Username, login.Password, err = config.GetRegistryCredentials(server); err != nil {
			failures = append(failures, fmt.Errorf("the login to %s could not be read: %w", server, err))
			continue
		}
		if login.Username == "" {
			login.IdentityToken, login.Password = login.Password, ""
		}
		logins[dockercfg.ResolveRegistryHost(server)] = login
	}
	return logins, errors.Join(failures...)
}

func loginConfig() (config dockercfg.Config, err error) {
	if text := os.Getenv("DOCKER_AUTH_CONFIG"); text != "" {
		if json.Unmarshal([]byte(text), &config) != nil {
			err = errors.New("DOCKER_AUTH_CONFIG is not valid JSON")
		}
		return config, err
	}
	if config, err = readJSON[dockercfg.Config](filepath.Join(configDir(), "config.json")); errors.Is(err, fs.ErrNotExist) {
		return config, nil
	}
	return config, err
}

// hostOf returns a login's registry as an image's name has it.
func hostOf(server string) string {
	host, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(server, "https://"), "http://"), "/")
	if strings.HasSuffix(host, "."+hub) {
		return hub
	}
	return host
}

// loginForImage returns the header for a pull, which is empty if there is no login.
func loginForImage(name string) (string, error) {
	named, err := reference.ParseNormalizedNamed(name)
	if err != nil {
		return "", err
	}
	logins, err := readLogins(func(host string) bool { return host == reference.Domain(named) })
	for _, login := range logins {
		return authconfig.Encode(login)
	}
	return "", err
}

var baseImage = regexp.MustCompile(`(?im)(?:^\s*FROM\s+(?:--\S+\s+)*|--from=)(\S+)`)

// loginsForBuild goes by the whole text, because an ARG may hold the name of a registry.
func loginsForBuild(dockerfile string) (map[string]registry.AuthConfig, error) {
	mayUseHub := slices.ContainsFunc(baseImage.FindAllStringSubmatch(dockerfile, -1), func(match []string) bool {
		named, err := reference.ParseNormalizedNamed(match[1])
		return match[1] != "scratch" && (err != nil || reference.Domain(named) == hub)
	})
	return readLogins(func(host string) bool { return strings.Contains(dockerfile, host) || host == hub && mayUseHub })
}

// remark adds a lesser error to a message.
func remark(err error) string {
	if err == nil {
		return ""
	}
	return "\n" + err.Error()
}
