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

// clerkAuth lets admin and clerk, and any other token, do everything.
func clerkAuth() Auth {
	return Auth{
		Tokens: map[string]string{"admin": adminToken, "clerk": clerkToken},
		Grants: []Grant{{Callers: []string{"token:*"}, Write: []string{"*"}}},
	}
}

func withAuth(auth Auth) Option { return configure(func(c *Config) { c.Auth = auth }) }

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
			r := startWeb(t, withAuth(clerkAuth()))
			admin := connect(t, r.addr, client.WithToken(adminToken))
			clerk := connect(t, r.addr, client.WithToken(clerkToken))
			clerk.put("d", "n\n1\n")
			source := client.DatasetSource("d")
			request := &pb.CreateDownloadLinkRequest{Export: &pb.ExportRecordsRequest{Source: source}}
			adminLink := must(admin.CreateDownloadLink(t.Context(), request)).GetUrl()
			clerkLink := must(clerk.CreateDownloadLink(t.Context(), request)).GetUrl()

			auth := clerkAuth()
			c.revoke(&auth)
			must(0, r.server.Reload(Config{Auth: auth}))

			wantReason(t, errOf(clerk.csv(source)), c.reason)
			wantReason(t, errOf(clerk.Dataset(t.Context(), "d", 0)), c.reason)
			if resp, body := r.fetch("GET", clerkLink, ""); resp.StatusCode != http.StatusForbidden {
				t.Errorf("the revoked link gave %d: %s", resp.StatusCode, body)
			}
			if _, body := r.fetch("GET", adminLink, ""); body != "n\n1\n" {
				t.Errorf("the other link gave %s", body)
			}
			must(admin.csv(source))
		})
	}
}

func TestReloadLetsARunningReadFinish(t *testing.T) {
	const rows = 20_000
	r := start(t, withAuth(clerkAuth()))
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("d", table(rows, 1000)) // More than the connection's buffers hold.
	running := must(clerk.Read(t.Context(), &pb.ReadRecordsRequest{Source: client.DatasetSource("d")}))

	auth := clerkAuth()
	delete(auth.Tokens, "clerk")
	must(0, r.server.Reload(Config{Auth: auth}))

	got := 0
	for _, err := range running.All() {
		must(0, err)
		got++
	}
	if got != rows {
		t.Errorf("got %d rows, want %d", got, rows)
	}
}

func TestReloadStopsAStreamThatHasNamedNothingYet(t *testing.T) {
	for _, c := range revocations {
		t.Run(c.name, func(t *testing.T) {
			r := start(t, withAuth(clerkAuth()))
			idle := must(r.stock.UploadRecords(withToken(t.Context(), clerkToken)))
			for tries := 0; r.server.admission.Running() == 0; tries++ {
				if tries == 10_000 {
					t.Fatal("the call was not admitted")
				}
				time.Sleep(time.Millisecond)
			}

			auth := clerkAuth()
			c.revoke(&auth)
			must(0, r.server.Reload(Config{Auth: auth}))

			must(0, idle.Send(&pb.UploadRecordsRequest{Start: to("d", 0, nil)}))
			_, err := idle.CloseAndRecv()
			if err == nil || !strings.Contains(err.Error(), `"token:clerk" has`) {
				t.Errorf("got %v, want a refusal of the clerk", err)
			}
		})
	}
}

func TestABadReloadChangesNothing(t *testing.T) {
	r := start(t, withAuth(clerkAuth()))
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("d", "n\n1\n")
	cases := []struct {
		name  string
		spoil func(*Config)
		says  string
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
			cfg := Config{Auth: clerkAuth()}
			delete(cfg.Auth.Tokens, "clerk")
			c.spoil(&cfg)
			if err := r.server.Reload(cfg); err == nil || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v, want %s", err, c.says)
			}
			must(clerk.csv(client.DatasetSource("d")))
			wantReason(t, errOf(r.csv(client.DatasetSource("d"))), "UNAUTHENTICATED")
		})
	}
}

func TestReloadDoesNotTurnAuthenticationOn(t *testing.T) {
	r := start(t)
	must(0, r.server.Reload(Config{}))
	err := r.server.Reload(Config{Auth: clerkAuth()})
	if err == nil || !strings.Contains(err.Error(), "turning authentication on needs a restart") {
		t.Errorf("got %v", err)
	}
	r.put("d", "n\n1\n")
}

func TestReloadNamesWhatNeedsARestart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	file := must(os.Create(path))
	defer file.Close()
	cfg := Config{Auth: clerkAuth()}
	srv := must(New(WithConfig(cfg), WithData(t.TempDir()), WithLogger(slog.New(slog.NewTextHandler(file, nil)))))
	defer srv.Close()

	cfg.Auth = clerkAuth()
	delete(cfg.Auth.Tokens, "clerk")
	cfg.Mounts = map[string]string{}
	must(0, srv.Reload(cfg))
	if log := string(must(os.ReadFile(path))); strings.Contains(log, "restart") {
		t.Errorf("with only auth changed, the log is:\n%s", log)
	}

	cfg.SQL = map[string]SQLConnection{"shop": {URL: "sqlite:hidden.db"}}
	cfg.Limits.Stall = time.Minute
	must(0, srv.Reload(cfg))
	log := string(must(os.ReadFile(path)))
	if !strings.Contains(log, `need a restart" settings=sql,limits.stall`+"\n") || strings.Contains(log, "hidden") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestCallsGoOnDuringReloads(t *testing.T) {
	r := start(t, withAuth(clerkAuth()))
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("d", "n\n1\n")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 25 {
				must(0, r.server.Reload(Config{Auth: clerkAuth()}))
				if _, err := clerk.csv(client.DatasetSource("d")); err != nil {
					t.Error(err)
				}
			}
		})
	}
	group.Wait()
}
