package docker

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/sosbed/sosbed/internal/dev/mockengine"
)

// relayVariable makes this test binary stand in for ssh, as a relay to the socket that it names.
const relayVariable = "SOSBED_TEST_RELAY"

func TestMain(m *testing.M) {
	if socket := os.Getenv(relayVariable); socket != "" {
		conn, err := net.Dial("unix", socket)
		if err != nil {
			log.Fatal(err)
		}
		go func() { _, _ = io.Copy(os.Stdout, conn) }()
		_, _ = io.Copy(conn, os.Stdin)
		return
	}
	os.Exit(m.Run())
}

func write(t *testing.T, path, content string) string {
	g := NewWithT(t)
	g.Expect(os.MkdirAll(filepath.Dir(path), 0o755)).To(Succeed())
	g.Expect(os.WriteFile(path, []byte(content), 0o755)).To(Succeed())
	return path
}

// onPath puts a shell script first on the PATH.
func onPath(t *testing.T, name, script string) {
	t.Setenv("PATH", filepath.Dir(write(t, filepath.Join(t.TempDir(), name), "#!/bin/sh\n"+script))+":"+os.Getenv("PATH"))
}

// addContext returns the folder for its certificates.
func addContext(t *testing.T, name, host string) string {
	id := fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	write(t, configDir()+"/contexts/meta/"+id+"/meta.json", fmt.Sprintf(`{"Name":%q,"Metadata":{},"Endpoints":{"docker":{"Host":%q,"SkipTLSVerify":false}}}`, name, host))
	return configDir() + "/contexts/tls/" + id + "/docker"
}

// The endpoints are only read here, and none is contacted.
func TestEachSettingNamesOneEngineAndOutranksThoseBefore(t *testing.T) {
	g := NewWithT(t)
	mockengine.Start(t, mockengine.Docker28)
	t.Setenv("DOCKER_HOST", "")
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	addContext(t, "colima", "unix:///colima.sock")
	addContext(t, "rootless", "unix:///rootless.sock")
	properties := os.Getenv("HOME") + "/.testcontainers.properties"
	named := func(url, by string) {
		g.Expect(endpoints()).To(Equal([]Endpoint{{URL: url, NamedBy: by}}))
	}

	desktop := write(t, os.Getenv("HOME")+"/.docker/run/docker.sock", "")
	g.Expect(endpoints()).To(ContainElement(Endpoint{URL: "unix://" + desktop}))
	write(t, properties, "docker.host=unix:///property.sock")
	named("unix:///property.sock", "docker.host in ~/.testcontainers.properties")
	write(t, configDir()+"/config.json", `{"currentContext": "colima"}`)
	named("unix:///colima.sock", "context colima")
	write(t, properties, `tc.host=tcp\://127.0.0.1\:1`)
	named("tcp://127.0.0.1:1", "tc.host in ~/.testcontainers.properties")
	t.Setenv("DOCKER_CONTEXT", "default")
	named("unix:///var/run/docker.sock", "context default")
	t.Setenv("DOCKER_CONTEXT", "rootless")
	named("unix:///rootless.sock", "context rootless")
	t.Setenv("DOCKER_HOST", "unix:///variable.sock")
	named("unix:///variable.sock", "DOCKER_HOST")
}

func TestAnEngineThatIsNamedAndCannotBeUsedIsNotPassedOver(t *testing.T) {
	for name, c := range map[string]struct {
		host, context, config, want string
	}{
		"dead socket":     {host: "unix://DIR/dead.sock", want: `at unix://.*dead.sock \(DOCKER_HOST\): .*no such file`},
		"unknown scheme":  {host: "fd://3", want: `at fd://3 \(DOCKER_HOST\): fd:// is not supported`},
		"bare path":       {host: "DIR/dead.sock", want: `a socket is written as unix:///PATH`},
		"ssh password":    {host: "ssh://me:secret@box.invalid", want: `at ssh://me:xxxxx@box.invalid .*use a key`},
		"dead context":    {context: "colima", want: `at unix://.*dead.sock \(context colima\): .*no such file`},
		"missing context": {config: `{"currentContext": "gone"}`, want: `the docker context "gone" does not exist`},
		"broken config":   {config: `{"currentContext": `, want: `the current docker context is unknown: .*config.json`},
	} {
		t.Run(name, func(t *testing.T) {
			g, other := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
			dir := filepath.Dir(other.Socket)
			write(t, os.Getenv("HOME")+"/.testcontainers.properties", "docker.host="+other.URL())
			write(t, configDir()+"/config.json", c.config)
			addContext(t, "colima", "unix://"+dir+"/dead.sock")
			t.Setenv("DOCKER_HOST", strings.ReplaceAll(c.host, "DIR", dir))
			t.Setenv("DOCKER_CONTEXT", c.context)
			g.Expect(Find(t.Context())).Error().To(MatchError(MatchRegexp(c.want)))
			g.Expect(other.Requests).To(BeEmpty())
		})
	}
}

func TestAnEngineThatNeverGetsThroughInfoIsUsed(t *testing.T) {
	e := mockengine.Start(t, mockengine.Docker28)
	e.Intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/info" {
			t.Error("it was asked for /info")
		}
		return false
	}
	h, _ := open(t, e, Needs{})
	NewWithT(t).Expect(h.StartNode(t.Context(), "ue", 0)).Error().NotTo(HaveOccurred())
}

func TestASilentEngineIsNamed(t *testing.T) {
	e := mockengine.Start(t, mockengine.Docker28)
	e.Intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		<-r.Context().Done()
		return true
	}
	defer func(usual time.Duration) { answerTimeout = usual }(answerTimeout)
	answerTimeout = 50 * time.Millisecond
	NewWithT(t).Expect(Find(t.Context())).Error().To(MatchError("no Docker engine answers at " + e.URL() + " (DOCKER_HOST): it was silent for 50ms"))
}

func TestAContextBringsItsCertificates(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker27)
	server := httptest.NewUnstartedServer(e)
	server.TLS, server.Config.ErrorLog = &tls.Config{ClientAuth: tls.RequireAnyClientCert}, log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	host := "tcp://" + server.Listener.Addr().String()
	t.Setenv("DOCKER_HOST", "")
	t.Setenv("DOCKER_CONTEXT", "remote")
	dir := addContext(t, "remote", host)
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	g.Expect(err).NotTo(HaveOccurred())
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	write(t, dir+"/cert.pem", certificate)
	write(t, dir+"/key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	g.Expect(Find(t.Context())).Error().To(MatchError(ContainSubstring("certificate")))

	write(t, dir+"/ca.pem", certificate)
	h, _ := open(t, e, Needs{})
	g.Expect(h.StartNode(t.Context(), "ue", 0)).Error().NotTo(HaveOccurred())
	g.Expect(h.Engine.String()).To(Equal("Docker 27.5.1 at " + host + " (context remote)"))
	g.Expect(h.Close()).To(Succeed())

	t.Setenv("DOCKER_HOST", host)
	t.Setenv("DOCKER_CERT_PATH", dir)
	t.Setenv("DOCKER_TLS_VERIFY", "1")
	g.Expect(Find(t.Context())).To(HaveField("Version", "27.5.1"))
}

func TestAnEngineBehindSSH(t *testing.T) {
	g, e := NewWithT(t), mockengine.Start(t, mockengine.Docker28)
	t.Setenv("DOCKER_HOST", "ssh://ci@box.invalid:2222/run/user/7/docker.sock")
	onPath(t, "ssh", "echo 'Permission denied (publickey).' >&2; exit 255")
	g.Expect(Find(t.Context())).Error().To(MatchError(MatchRegexp(`at ssh://ci@box.invalid:2222.*exit status 255: Permission denied \(publickey\)`)))

	self, err := os.Executable()
	g.Expect(err).NotTo(HaveOccurred())
	arguments := filepath.Join(t.TempDir(), "arguments")
	onPath(t, "ssh", fmt.Sprintf(`echo "$@" >>%s; %s=%s exec %s`, arguments, relayVariable, e.Socket, self))
	h, _ := open(t, e, Needs{})
	g.Expect(h.StartNode(t.Context(), "ue", 0)).Error().NotTo(HaveOccurred())
	g.Expect(os.ReadFile(arguments)).To(ContainSubstring("-l ci -p 2222 -- box.invalid docker --host unix:///run/user/7/docker.sock system dial-stdio"))
}
