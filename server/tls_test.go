package server

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/rowstream/rowstream/client"
)

// selfSigned writes a certificate with its key to a file.
func selfSigned(name, path string) (tls.Certificate, *x509.CertPool) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	text := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, public, private))})
	text = append(text, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))})...)
	must(0, os.WriteFile(path, text, 0o600))
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(text)
	return must(tls.X509KeyPair(text, text)), pool
}

func TestMutualTLSAndReload(t *testing.T) {
	dir := t.TempDir()
	own, callers := dir+"/server.pem", dir+"/callers.pem"
	_, trusted := selfSigned("server", own)
	importer, _ := selfSigned("importer", callers)
	r := startWeb(t, configure(func(c *Config) {
		c.TLS, c.Auth.Grants = TLS{CertFile: own, KeyFile: own, ClientCAFile: callers}, []Grant{{Callers: []string{"cert:importer"}, Read: []string{"*"}}}
	}))
	get := func(roots *x509.CertPool, shown ...tls.Certificate) error {
		return errOf(connect(t, r.addr, client.WithRetries(0), client.WithTLS(&tls.Config{RootCAs: roots, Certificates: shown})).Dataset(t.Context(), "a", 0))
	}
	wantReason(t, get(trusted, importer), "DATASET_NOT_FOUND")
	wantReason(t, get(trusted), "UNAUTHENTICATED")
	probe := must(grpc.NewClient(r.addr, grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{RootCAs: trusted}))))
	defer probe.Close()
	must(healthpb.NewHealthClient(probe).Check(t.Context(), &healthpb.HealthCheckRequest{}))
	web := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted, Certificates: []tls.Certificate{importer}}, ForceAttemptHTTP2: true, DisableKeepAlives: true}
	resp := must(web.RoundTrip(must(http.NewRequest(http.MethodGet, strings.Replace(r.web, "http", "https", 1)+"/v1/datasets/a", nil))))
	if resp.Body.Close(); resp.StatusCode != http.StatusNotFound {
		t.Errorf("HTTPS gave %s", resp.Status)
	}

	must(0, os.WriteFile(own, []byte("half written"), 0o600))
	wantReason(t, get(trusted, importer), "DATASET_NOT_FOUND")
	_, renewed := selfSigned("server", own)
	successor, _ := selfSigned("importer", callers)
	wantReason(t, get(renewed, successor), "DATASET_NOT_FOUND")
	wantReason(t, get(trusted, successor), "UNSPECIFIED")
	wantReason(t, get(renewed, importer), "UNSPECIFIED")
}
