package server

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const adminToken, clerkToken = "admin-0123456789abcdef", "clerk-0123456789abcdef"

var guarded = configure(func(c *Config) {
	c.Auth = Auth{Tokens: map[string]string{"admin": adminToken, "clerk": clerkToken}, Grants: []Grant{
		{Callers: []string{"token:admin"}, Write: []string{"*"}},
		{Callers: []string{"token:cl*"}, Read: []string{"dataset:public", "sql:db"}, Write: []string{"dataset:own-*"}},
	}}
})

func errOf[T any](_ T, err error) error { return err }

func TestGrantsHoldOnEveryPath(t *testing.T) {
	dir, ctx := t.TempDir(), t.Context()
	must(0, os.WriteFile(dir+"/a.csv", []byte("n\n1\n"), 0o600))
	stranger := startWeb(t, guarded, WithMount("files", dir))
	admin, clerk := connect(t, stranger.addr, client.WithToken(adminToken)), connect(t, stranger.addr, client.WithToken(clerkToken))
	for _, name := range []string{"hidden", "public", "secret"} {
		admin.put(name, "n\n1\n")
	}
	refersTo := schemaRules(`{"fields":[{"name":"n"}],"foreignKeys":[{"fields":["n"],"reference":{"resource":"secret","fields":["n"]}}]}`, 0)
	must(admin.Upload(ctx, to("own-keyed", 0, refersTo), strings.NewReader("n\n1\n")))
	clerk.put("own-1", "n\n1\n")
	secret, public := client.DatasetSource("secret"), client.DatasetSource("public")
	token := must(must(pb.NewRecordServiceClient(admin.conn).ReadRecords(withToken(ctx, adminToken), &pb.ReadRecordsRequest{Source: secret})).Recv()).GetResumeToken()
	upload := func(start *pb.UploadStart) error { return errOf(clerk.Upload(ctx, start, strings.NewReader("n\n1\n"))) }
	copyTo := func(source *pb.Source, name string) error {
		return errOf(clerk.Copy(ctx, &pb.CopyRecordsRequest{Source: source, Destination: &pb.CopyRecordsRequest_Dataset{Dataset: name}}))
	}
	link := func(req *pb.ExportRecordsRequest) error {
		return errOf(clerk.CreateDownloadLink(ctx, &pb.CreateDownloadLinkRequest{Export: req}))
	}
	named := must(clerk.stock.UploadRecords(withToken(ctx, clerkToken)))
	must(0, named.Send(&pb.UploadRecordsRequest{Start: &pb.UploadStart{Destination: to("public", 0, nil).Destination, UploadId: "x"}}))
	if _, err := named.CloseAndRecv(); status.Code(err) != codes.PermissionDenied {
		t.Errorf("a named upload gave %v", err)
	}
	var rejections error
	_, _, segments := clerk.Segments(ctx, "secret", 0)
	for _, err := range clerk.Rejections(ctx, "secret", 0) {
		rejections = err
	}
	for name, err := range map[string]error{
		"export": errOf(clerk.csv(secret)), "missing": errOf(clerk.csv(client.DatasetSource("none"))),
		"mount": errOf(clerk.csv(client.FileSource("files", "a.csv"))), "sql": errOf(clerk.csv(client.SQLSource("other", "t"))),
		"search":  errOf(clerk.csv(client.SearchSource("db", "i"))),
		"resume":  errOf(clerk.Read(ctx, &pb.ReadRecordsRequest{Source: secret, ResumeToken: token})),
		"count":   errOf(clerk.Count(ctx, &pb.CountRecordsRequest{Source: secret})),
		"inspect": errOf(clerk.Inspect(ctx, &pb.InspectSourceRequest{Source: client.FileSource("files", "a.csv")})),
		"get":     errOf(clerk.Dataset(ctx, "secret", 0)), "verify": errOf(clerk.VerifyDataset(ctx, "secret", 0)), "delete": clerk.DeleteDataset(ctx, "public"),
		"upload": upload(to("public", pb.WriteMode_WRITE_MODE_APPEND, nil)), "table": upload(toTable("t", 0)),
		"foreign key": upload(to("own-2", 0, refersTo)), "stored foreign key": upload(to("own-keyed", pb.WriteMode_WRITE_MODE_APPEND, nil)),
		"partition": errOf(clerk.PartitionRead(ctx, &pb.PartitionReadRequest{Dataset: secret.GetDataset(), MaxPartitions: 1})), "segments": segments,
		"upload id": errOf(clerk.UploadStatus(ctx, "public", "x")), "rejections": rejections,
		"copy from": copyTo(secret, "own-3"), "copy to": copyTo(public, "other"),
		"link": link(&pb.ExportRecordsRequest{Source: secret}), "link's key": link(&pb.ExportRecordsRequest{Source: public, Rules: refersTo}),
	} {
		t.Run(name, func(t *testing.T) { wantReason(t, err, "ACCESS_DENIED") })
	}
	must(0, copyTo(public, "own-3"))
	var listed []string
	for dataset, err := range clerk.Datasets(ctx) {
		listed = append(listed, must(dataset, err).GetName())
	}
	if got := strings.Join(listed, " "); got != "own-1 own-3 own-keyed public" {
		t.Errorf("the list is %s", got)
	}
	wantReason(t, errOf(stranger.csv(public)), "UNAUTHENTICATED")
	wantReason(t, errOf(connect(t, stranger.addr, client.WithToken(clerkToken+"x")).Dataset(ctx, "public", 0)), "UNAUTHENTICATED")
	must(healthpb.NewHealthClient(stranger.conn).Check(ctx, &healthpb.HealthCheckRequest{}))
	for _, c := range []struct {
		path, token string
		want        int
	}{
		{"/healthz", "", 200}, {"/v1/datasets/public", "", 401}, {"/v1/datasets/public", clerkToken, 200}, {"/v1/datasets/secret", clerkToken, 403},
		{"/metrics", "", 401}, {"/metrics", clerkToken, 403}, {"/metrics", adminToken, 200}, {"/debug/pprof/heap", adminToken, 404},
	} {
		if resp, _ := stranger.fetch("GET", c.path, "", "Authorization", "Bearer "+c.token); resp.StatusCode != c.want {
			t.Errorf("%v gave %d", c, resp.StatusCode)
		}
	}
}

func TestJWT(t *testing.T) {
	keys := map[string]ed25519.PrivateKey{}
	for _, id := range []string{"old", "new", "forged"} {
		_, keys[id], _ = ed25519.GenerateKey(nil)
	}
	var published atomic.Value
	published.Store("old")
	jwks := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		id := published.Load().(string)
		fmt.Fprintf(w, `{"keys":[{"kty":"OKP","crv":"Ed25519","kid":%q,"x":%q}]}`, id, base64.RawURLEncoding.EncodeToString(keys[id][32:]))
	}))
	defer jwks.Close()
	r := start(t, configure(func(c *Config) {
		c.Auth = Auth{JWT: JWT{JWKS: jwks.URL, Issuer: "us", Audience: "rowstream"}, Grants: []Grant{{Callers: []string{"jwt:svc"}, Read: []string{"*"}}}}
	}))
	try := func(method jwt.SigningMethod, id string, key any, claim string, value any) error {
		claims := jwt.MapClaims{"iss": "us", "aud": "rowstream", "sub": "svc", "exp": time.Now().Add(time.Hour).Unix()}
		if claims[claim] = value; value == nil {
			delete(claims, claim)
		}
		token := jwt.NewWithClaims(method, claims)
		token.Header["kid"] = id
		return errOf(connect(t, r.addr, client.WithToken(must(token.SignedString(key)))).Dataset(t.Context(), "a", 0))
	}
	eddsa := jwt.SigningMethodEdDSA
	wantReason(t, try(eddsa, "old", keys["old"], "", nil), "DATASET_NOT_FOUND")
	wantReason(t, try(eddsa, "old", keys["old"], "sub", "other"), "ACCESS_DENIED")
	for _, err := range []error{
		try(eddsa, "old", keys["forged"], "", nil), try(jwt.SigningMethodNone, "old", jwt.UnsafeAllowNoneSignatureType, "", nil),
		try(jwt.SigningMethodHS256, "old", []byte(keys["old"][32:]), "", nil), try(eddsa, "old", keys["old"], "exp", 1), try(eddsa, "old", keys["old"], "exp", nil),
		try(eddsa, "old", keys["old"], "aud", "other"), try(eddsa, "old", keys["old"], "iss", "other"), try(eddsa, "old", keys["old"], "sub", nil),
	} {
		wantReason(t, err, "UNAUTHENTICATED")
	}
	published.Store("new")
	wantReason(t, try(eddsa, "new", keys["new"], "", nil), "DATASET_NOT_FOUND")
}

// A publicListener is on loopback, and claims not to be.
type publicListener struct{ net.Listener }

func (publicListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 1} }

func TestAnOpenServerKeepsToLoopback(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for i, c := range []struct {
		option  Option
		refused bool
	}{{configure(func(*Config) {}), true}, {configure(func(c *Config) { c.Insecure = true }), false}, {guarded, false}} {
		for _, opts := range [][]net.Listener{{publicListener{loopback()}, loopback()}, {loopback(), publicListener{loopback()}}} {
			srv := newServer(t, c.option, WithHTTPListener(opts[1]))
			if err := srv.Serve(ended, opts[0]); (err != nil) != c.refused {
				t.Errorf("case %d gave %v", i, err)
			}
			srv.Close()
		}
	}
}

func TestBadAccessSettings(t *testing.T) {
	all := []Grant{{Callers: []string{"*"}, Write: []string{"*"}}}
	tokens := map[string]string{"a": adminToken}
	for says, auth := range map[string]Auth{
		"without grants": {Tokens: tokens}, "tell callers apart": {Grants: all}, "at least 16": {Tokens: map[string]string{"a": "short"}, Grants: all},
		"same token": {Tokens: map[string]string{"a": adminToken, "b": adminToken}, Grants: all}, "audience": {JWT: JWT{JWKS: "keys.json"}, Grants: all},
		`"people"`: {Tokens: tokens, Grants: []Grant{{Callers: []string{"*"}, Read: []string{"people"}}}},
		"no path":  {Tokens: tokens, Grants: []Grant{{Callers: []string{"*"}, Read: []string{"sql:db/orders"}}}},
	} {
		if _, err := New(WithConfig(Config{Data: t.TempDir(), Auth: auth})); err == nil || !strings.Contains(err.Error(), says) || strings.Contains(err.Error(), adminToken) {
			t.Errorf("want %s, got %v", says, err)
		}
	}
}

func (r *rig) fetch(method, path, body string, headers ...string) (*http.Response, string) {
	r.t.Helper()
	req := must(http.NewRequestWithContext(r.t.Context(), method, r.web+strings.TrimPrefix(path, r.web), strings.NewReader(body)))
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	req.Host, req.Close = req.Header.Get("Host"), true
	resp := must(http.DefaultClient.Do(req))
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		return resp, "cut short"
	}
	return resp, string(text)
}
