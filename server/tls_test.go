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
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/rowstream/rowstream/client"
)

// selfSigned writes a new certificate and its key to one file. It returns the certificate, and a pool that trusts it.
func selfSigned(name, path string) (tls.Certificate, *x509.CertPool) {
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: name},
		NotAfter:    time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	certificate := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	key := must(x509.MarshalPKCS8PrivateKey(private))
	text := slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	)
	check(os.WriteFile(path, text, 0o600))
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(text)
	return must(tls.X509KeyPair(text, text)), pool
}

func TestMutualTLSAndReload(t *testing.T) {
	dir := t.TempDir()
	serverFile := dir + "/server.pem"
	callersFile := dir + "/callers.pem"
	_, trusted := selfSigned("server", serverFile)
	importer, _ := selfSigned("importer", callersFile)
	r := startWeb(t, configure(func(c *Config) {
		c.TLS = TLS{CertFile: serverFile, KeyFile: serverFile, ClientCAFile: callersFile}
		c.Auth.Grants = []Grant{{Callers: []string{"cert:importer"}, Read: []string{"*"}}}
	}))
	// The dataset does not exist, so a caller who is let in gets DATASET_NOT_FOUND. A failed handshake has no reason.
	get := func(roots *x509.CertPool, shown ...tls.Certificate) error {
		config := &tls.Config{RootCAs: roots, Certificates: shown}
		caller := connect(t, r.addr, client.WithRetries(0), client.WithTLS(config))
		return errOf(caller.Dataset(t.Context(), "a", 0))
	}
	wantReason(t, get(trusted, importer), "DATASET_NOT_FOUND")
	wantReason(t, get(trusted), "UNAUTHENTICATED")

	// A health check needs no certificate.
	noCertificate := credentials.NewTLS(&tls.Config{RootCAs: trusted})
	probe := must(grpc.NewClient(r.addr, grpc.WithTransportCredentials(noCertificate)))
	defer probe.Close()
	must(healthpb.NewHealthClient(probe).Check(t.Context(), &healthpb.HealthCheckRequest{}))

	web := &http.Transport{
		TLSClientConfig:   &tls.Config{RootCAs: trusted, Certificates: []tls.Certificate{importer}},
		ForceAttemptHTTP2: true,
		DisableKeepAlives: true,
	}
	address := strings.Replace(r.httpURL, "http", "https", 1) + "/v1/datasets/a"
	resp := must(web.RoundTrip(must(http.NewRequest(http.MethodGet, address, nil))))
	resp.Body.Close()
	wantEqual(t, "the status over HTTPS", resp.StatusCode, http.StatusNotFound)

	// The server keeps its certificate while the file is unreadable, and takes up new ones without a restart.
	check(os.WriteFile(serverFile, []byte("half written"), 0o600))
	wantReason(t, get(trusted, importer), "DATASET_NOT_FOUND")
	_, renewed := selfSigned("server", serverFile)
	successor, _ := selfSigned("importer", callersFile)
	wantReason(t, get(renewed, successor), "DATASET_NOT_FOUND")
	wantReason(t, get(trusted, successor), "UNSPECIFIED")
	wantReason(t, get(renewed, importer), "UNSPECIFIED")
}
