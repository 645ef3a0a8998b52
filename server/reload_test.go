package server

import (
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// permissiveAuth lets admin and clerk, and any other token, do everything.
func permissiveAuth() Auth {
	return Auth{
		Tokens: map[string]string{"admin": adminToken, "clerk": clerkToken},
		Grants: []Grant{{Callers: []string{"token:*"}, Write: []string{"*"}}},
	}
}

// revocations are the ways to take the clerk's access away, each with the reason that its calls then fail with.
var revocations = []struct {
	name   string
	revoke func(*Auth)
	reason string
}{
	{"token removed", func(a *Auth) { delete(a.Tokens, "clerk") }, "UNAUTHENTICATED"},
	{"token changed", func(a *Auth) { a.Tokens["clerk"] += "-new" }, "UNAUTHENTICATED"},
	{"grant removed", func(a *Auth) { a.Grants[0].Callers = []string{"token:admin"} }, "ACCESS_DENIED"},
}

func TestReloadStopsNewCallsAndLinks(t *testing.T) {
	for _, c := range revocations {
		t.Run(c.name, func(t *testing.T) {
			r := startWeb(t, withAuth(permissiveAuth()))
			admin := connect(t, r.addr, client.WithToken(adminToken))
			clerk := connect(t, r.addr, client.WithToken(clerkToken))
			clerk.put("d", "n\n1\n")
			source := client.DatasetSource("d")
			request := &pb.CreateDownloadLinkRequest{Export: &pb.ExportRecordsRequest{Source: source}}
			adminLink := must(admin.CreateDownloadLink(t.Context(), request)).GetUrl()
			clerkLink := must(clerk.CreateDownloadLink(t.Context(), request)).GetUrl()

			auth := permissiveAuth()
			c.revoke(&auth)
			check(r.server.Reload(Config{Auth: auth}))

			wantReason(t, errOf(clerk.exportCSV(source)), c.reason)
			wantReason(t, errOf(clerk.Dataset(t.Context(), "d", 0)), c.reason)
			if resp, body := r.fetch("GET", clerkLink, ""); resp.StatusCode != http.StatusForbidden {
				t.Errorf("the revoked link gave %d: %s", resp.StatusCode, body)
			}
			if _, body := r.fetch("GET", adminLink, ""); body != "n\n1\n" {
				t.Errorf("the other link gave %s", body)
			}
			must(admin.exportCSV(source))
		})
	}
}

func TestReloadLetsARunningReadFinish(t *testing.T) {
	const rows = 20_000
	r := start(t, withAuth(permissiveAuth()))
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("d", numberedCSV(rows, 1000)) // More than the connection's buffers hold.
	running := must(clerk.Read(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("d")}))

	auth := permissiveAuth()
	delete(auth.Tokens, "clerk")
	check(r.server.Reload(Config{Auth: auth}))

	got := 0
	for _, err := range running.All() {
		check(err)
		got++
	}
	if got != rows {
		t.Errorf("got %d rows, want %d", got, rows)
	}
}

func TestReloadStopsAStreamThatHasNamedNothingYet(t *testing.T) {
	for _, c := range revocations {
		t.Run(c.name, func(t *testing.T) {
			r := start(t, withAuth(permissiveAuth()))
			idle := must(r.generated.UploadRecords(withToken(t.Context(), clerkToken)))
			eventually(t, "the call was admitted", func() bool { return r.server.admission.Running() > 0 })

			auth := permissiveAuth()
			c.revoke(&auth)
			check(r.server.Reload(Config{Auth: auth}))

			check(idle.Send(&pb.UploadRecordsRequest{Start: toDataset("d", 0, nil)}))
			_, err := idle.CloseAndRecv()
			if err == nil || !strings.Contains(err.Error(), `"token:clerk" has`) {
				t.Errorf("got %v, want a refusal of the clerk", err)
			}
		})
	}
}

func TestABadReloadChangesNothing(t *testing.T) {
	r := start(t, withAuth(permissiveAuth()))
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("d", "n\n1\n")
	cases := []struct {
		name   string
		change func(*Config)
		says   string
	}{
		{"empty", func(c *Config) { *c = Config{} }, "turning authentication off"},
		{"no token left", func(c *Config) { c.Auth.Tokens = nil }, "turning authentication off"},
		{"certificates in place of tokens", func(c *Config) {
			c.Auth.Tokens = nil
			c.TLS.ClientCAFile = "callers.pem"
		}, "turning authentication off"},
		{"no grants", func(c *Config) { c.Auth.Grants = nil }, "without grants"},
		{"bad grant", func(c *Config) { c.Auth.Grants[0].Read = []string{"people"} }, "grant 1"},
		{"short token", func(c *Config) { c.Auth.Tokens["new"] = "short" }, "at least 16"},
		{"missing keys", func(c *Config) { c.Auth.JWT = JWT{"missing.json", "us", "rowstream"} }, "missing.json"},
		{"bad limit", func(c *Config) { c.Limits.Columns = -1 }, "limits.columns"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			cfg := Config{Auth: permissiveAuth()}
			delete(cfg.Auth.Tokens, "clerk")
			c.change(&cfg)
			if err := r.server.Reload(cfg); err == nil || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v, want %s", err, c.says)
			}
			must(clerk.exportCSV(client.DatasetSource("d")))
			wantReason(t, errOf(r.exportCSV(client.DatasetSource("d"))), "UNAUTHENTICATED")
		})
	}
}

func TestReloadDoesNotTurnAuthenticationOn(t *testing.T) {
	r := start(t)
	check(r.server.Reload(Config{}))
	err := r.server.Reload(Config{Auth: permissiveAuth()})
	if err == nil || !strings.Contains(err.Error(), "turning authentication on needs a restart") {
		t.Errorf("got %v", err)
	}
	r.put("d", "n\n1\n")
}

func TestReloadNamesWhatNeedsARestart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	file := must(os.Create(path))
	defer file.Close()
	cfg := Config{Auth: permissiveAuth()}
	srv := must(New(WithConfig(cfg), WithData(t.TempDir()), WithLogger(slog.New(slog.NewTextHandler(file, nil)))))
	defer srv.Close()

	cfg.Auth = permissiveAuth()
	delete(cfg.Auth.Tokens, "clerk")
	cfg.Mounts = map[string]string{}
	check(srv.Reload(cfg))
	if log := string(must(os.ReadFile(path))); strings.Contains(log, "restart") {
		t.Errorf("with only auth changed, the log is:\n%s", log)
	}

	cfg.SQL = map[string]SQLConnection{"shop": {URL: "sqlite:hidden.db"}}
	cfg.Limits.Stall = time.Minute
	check(srv.Reload(cfg))
	log := string(must(os.ReadFile(path)))
	if !strings.Contains(log, `need a restart" settings=sql,limits.stall`+"\n") {
		t.Errorf("the log is:\n%s", log)
	}
	wantNoSecret(t, log, "hidden")
}

func TestCallsGoOnDuringReloads(t *testing.T) {
	r := start(t, withAuth(permissiveAuth()))
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("d", "n\n1\n")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 25 {
				check(r.server.Reload(Config{Auth: permissiveAuth()}))
				if _, err := clerk.exportCSV(client.DatasetSource("d")); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
}
