package docker

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/docker/go-connections/tlsconfig"
	"github.com/magiconair/properties"
	"github.com/moby/moby/client"
)

// Endpoint is where an engine listens.
type Endpoint struct {
	URL string
	// NamedBy is the setting that chose it, if one did.
	NamedBy string
	TLS     *tlsFiles
}

// tlsFiles are paths. Each may be empty.
type tlsFiles struct {
	CA, Cert, Key string
	SkipVerify    bool
}

func (e Endpoint) String() string {
	text := e.URL
	if u, err := url.Parse(text); err == nil && u.User != nil {
		text = u.Redacted()
	}
	if e.NamedBy != "" {
		text += " (" + e.NamedBy + ")"
	}
	return text
}

// endpoints returns the one engine that the user has named or, if there is
// none, the usual sockets. The order is the docker command's, with
// testcontainers' two properties in between.
func endpoints() ([]Endpoint, error) {
	if host := strings.TrimSpace(os.Getenv(client.EnvOverrideHost)); host != "" {
		return []Endpoint{{host, client.EnvOverrideHost, tlsFromEnv()}}, nil
	}
	context, settings := os.Getenv("DOCKER_CONTEXT"), libraryProperties()
	if context == defaultContext {
		return []Endpoint{{URL: client.DefaultDockerHost, NamedBy: "context " + defaultContext}}, nil
	}
	if context == "" {
		if e, named := fromProperty(settings, "tc.host"); named {
			return []Endpoint{e}, nil
		}
		var err error
		if context, err = currentContext(); err != nil {
			return nil, err
		}
	}
	if context != "" && context != defaultContext {
		e, err := contextEndpoint(context)
		return []Endpoint{e}, err
	}
	if e, named := fromProperty(settings, "docker.host"); named {
		return []Endpoint{e}, nil
	}
	return usualSockets(), nil
}

// usualSockets are those of a system engine, a rootless one and Docker Desktop, as far as they exist.
func usualSockets() (found []Endpoint) {
	home, _ := os.UserHomeDir()
	for _, dir := range slices.Compact([]string{
		"/var/run", os.Getenv("XDG_RUNTIME_DIR"), "/run/user/" + strconv.Itoa(os.Getuid()), home + "/.docker/run", home + "/.docker/desktop",
	}) {
		if _, err := os.Stat(filepath.Join(dir, "docker.sock")); dir != "" && err == nil {
			found = append(found, Endpoint{URL: "unix://" + filepath.Join(dir, "docker.sock")})
		}
	}
	if found == nil {
		return []Endpoint{{URL: client.DefaultDockerHost}}
	}
	return found
}

// libraryProperties reads testcontainers' file, which is optional.
func libraryProperties() *properties.Properties {
	home, _ := os.UserHomeDir()
	loader := properties.Loader{Encoding: properties.UTF8, DisableExpansion: true}
	settings, err := loader.LoadFile(filepath.Join(home, ".testcontainers.properties"))
	if err != nil {
		return properties.NewProperties()
	}
	return settings
}

func fromProperty(settings *properties.Properties, key string) (e Endpoint, named bool) {
	e = Endpoint{strings.TrimSpace(settings.GetString(key, "")), key + " in ~/.testcontainers.properties", tlsFromEnv()}
	if settings.GetBool("docker.tls.verify", false) {
		e.TLS = tlsIn(settings.GetString("docker.cert.path", configDir()), false)
	}
	return e, e.URL != ""
}

func tlsFromEnv() *tlsFiles {
	dir, verify := os.Getenv(client.EnvOverrideCertPath), os.Getenv(client.EnvTLSVerify)
	if dir+verify+os.Getenv("DOCKER_TLS") == "" {
		return nil
	}
	return tlsIn(cmp.Or(dir, configDir()), verify == "")
}

func tlsIn(dir string, skipVerify bool) *tlsFiles {
	present := func(name string) string {
		if _, err := os.Stat(filepath.Join(dir, name)); err != nil {
			return ""
		}
		return filepath.Join(dir, name)
	}
	return &tlsFiles{present("ca.pem"), present("cert.pem"), present("key.pem"), skipVerify}
}

// client returns a client that can reach this endpoint and no other. It has not connected yet.
func (e Endpoint) client() (*client.Client, error) {
	scheme, address, found := strings.Cut(e.URL, "://")
	if !found {
		scheme, address = "tcp", e.URL
	}
	version := client.WithAPIVersionFromEnv()
	switch scheme {
	case "unix":
		return client.New(client.WithHost(e.URL), version)
	case "ssh":
		dial, err := sshDialer(e.URL)
		if err != nil {
			return nil, err
		}
		// The host is a mere label here. As a socket it is exempt from HTTP_PROXY.
		return client.New(client.WithHost("unix://ssh"), client.WithDialContext(dial), version)
	case "https":
		e.TLS = cmp.Or(e.TLS, &tlsFiles{})
	case "tcp", "http":
	default:
		return nil, fmt.Errorf("%s:// is not supported: use unix://, tcp:// or ssh://", scheme)
	}
	u, err := url.Parse("tcp://" + address)
	if err != nil || u.Host == "" {
		return nil, fmt.Errorf("%q is no host and port; a socket is written as unix:///PATH", address)
	}
	transport, port := &http.Transport{}, "2375"
	if t := e.TLS; t != nil {
		port = "2376"
		if transport.TLSClientConfig, err = tlsconfig.Client(tlsconfig.Options{
			CAFile: t.CA, CertFile: t.Cert, KeyFile: t.Key, InsecureSkipVerify: t.SkipVerify, ExclusiveRootPools: true,
		}); err != nil {
			return nil, err
		}
	}
	u.Host = net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), port))
	return client.New(client.WithHTTPClient(&http.Client{Transport: transport, CheckRedirect: client.CheckRedirect}), client.WithHost(u.String()), version)
}
