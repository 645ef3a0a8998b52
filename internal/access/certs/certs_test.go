package certs_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rowstream/rowstream/internal/access/certs"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A pair is a self-signed certificate and its key, in PEM.
type pair struct{ cert, key []byte }

func newPair(name string) pair {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(0, err)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour)}
	cert := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	return pair{
		cert: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}),
		key:  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}),
	}
}

func newFiles(t *testing.T) certs.Files {
	dir := t.TempDir()
	return certs.Files{Cert: filepath.Join(dir, "cert.pem"), Key: filepath.Join(dir, "key.pem")}
}

// put writes a file, or removes it if the content is nil.
func put(path string, content []byte) {
	if content == nil {
		must(0, os.RemoveAll(path))
		return
	}
	must(0, os.WriteFile(path, content, 0o600))
}

func (p pair) install(files certs.Files) {
	put(files.Cert, p.cert)
	put(files.Key, p.key)
}

// handshake connects to a server on loopback, with a client certificate unless that is nil.
// It returns the server's view.
func handshake(t *testing.T, config *tls.Config, clientPair *pair) (tls.ConnectionState, error) {
	clientConfig := &tls.Config{InsecureSkipVerify: true}
	if clientPair != nil {
		cert := must(tls.X509KeyPair(clientPair.cert, clientPair.key))
		clientConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return &cert, nil
		}
	}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	client := tls.Client(must(net.Dial("tcp", listener.Addr().String())), clientConfig)
	defer client.Close()
	go func() { _, _ = io.Copy(io.Discard, client) }()

	server := tls.Server(must(listener.Accept()), config)
	defer server.Close()
	err := server.HandshakeContext(t.Context())
	return server.ConnectionState(), err
}

// servedName returns the name in the certificate that the next handshake would use.
func servedName(config *tls.Config) string {
	return must(config.GetConfigForClient(nil)).Certificates[0].Leaf.Subject.CommonName
}

func TestFilesThatAreRefusedAtTheStart(t *testing.T) {
	server := newPair("server")
	cases := map[string]func(*certs.Files){
		"no key named":               func(f *certs.Files) { f.Key = "" },
		"missing certificate":        func(f *certs.Files) { put(f.Cert, nil) },
		"empty files":                func(f *certs.Files) { pair{cert: []byte{}, key: []byte{}}.install(*f) },
		"key of another certificate": func(f *certs.Files) { put(f.Key, newPair("other").key) },
		"missing authority":          func(f *certs.Files) { f.ClientCA = f.Cert + ".missing" },
		"key as the authority":       func(f *certs.Files) { f.ClientCA = f.Key },
	}
	for name, damage := range cases {
		t.Run(name, func(t *testing.T) {
			files := newFiles(t)
			server.install(files)
			damage(&files)
			if _, err := certs.ServerConfig(files, nil); err == nil {
				t.Error("they were accepted")
			}
		})
	}
}

func TestReplacingTheFiles(t *testing.T) {
	old := newPair("old")
	renewed := newPair("new")
	cases := []struct {
		name     string
		now      pair
		served   string
		warnings int
	}{
		{"no change", old, "old", 0},
		{"both replaced", renewed, "new", 0},
		{"key not yet replaced", pair{cert: renewed.cert, key: old.key}, "old", 1},
		{"certificate half written", pair{cert: renewed.cert[:100], key: renewed.key}, "old", 1},
		{"both removed", pair{}, "old", 1},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			files := newFiles(t)
			old.install(files)
			warnings := 0
			config := must(certs.ServerConfig(files, func(error) { warnings++ }))

			c.now.install(files)
			for range 2 {
				if got := servedName(config); got != c.served {
					t.Errorf("serves %q, want %q", got, c.served)
				}
			}
			if warnings != c.warnings {
				t.Errorf("got %d warnings, want %d", warnings, c.warnings)
			}

			newPair("last").install(files)
			if got := servedName(config); got != "last" {
				t.Errorf("serves %q once the files are valid again", got)
			}
		})
	}
}

func TestClientCertificates(t *testing.T) {
	first := newPair("first")
	second := newPair("second")
	const verified, unverified, refused = "verified", "unverified", "refused"
	// The server starts with first as its authority, and then the file is replaced.
	cases := []struct {
		name      string
		authority pair
		client    *pair
		want      string
	}{
		{"trusted", first, &first, verified},
		{"none", first, nil, unverified},
		{"from another authority", first, &second, refused},
		{"from the new authority", second, &second, verified},
		{"from the replaced authority", second, &first, refused},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			files := newFiles(t)
			files.ClientCA = files.Cert + ".ca"
			newPair("server").install(files)
			put(files.ClientCA, first.cert)
			config := must(certs.ServerConfig(files, func(err error) { t.Error(err) }))
			put(files.ClientCA, c.authority.cert)

			state, err := handshake(t, config, c.client)
			got := unverified
			if err != nil {
				got = refused
			} else if len(state.VerifiedChains) > 0 {
				got = verified
			}
			if got != c.want {
				t.Errorf("the client was %s (%v), want %s", got, err, c.want)
			}
		})
	}
}
