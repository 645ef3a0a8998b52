package server

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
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

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const (
	adminToken = "admin-0123456789abcdef"
	clerkToken = "clerk-0123456789abcdef"
)

// withTokens turns authentication on. The admin may do anything. The clerk may read the dataset "public" and the
// SQL connection "db", and may write the datasets whose names begin with "own-".
var withTokens = configure(func(c *Config) {
	c.Auth = Auth{
		Tokens: map[string]string{"admin": adminToken, "clerk": clerkToken},
		Grants: []Grant{
			{Callers: []string{"token:admin"}, Write: []string{"*"}},
			{
				Callers: []string{"token:cl*"},
				Read:    []string{"dataset:public", "sql:db"},
				Write:   []string{"dataset:own-*"},
			},
		},
	}
})

// keyToSecret has a foreign key, so whoever uses it reads the dataset "secret".
var keyToSecret = schemaRules(`{
	"fields": [{"name": "n"}],
	"foreignKeys": [{"fields": ["n"], "reference": {"resource": "secret", "fields": ["n"]}}]
}`, 0)

func (r *rig) copyToDataset(source *pb.Source, name string) error {
	req := &pb.CopyRecordsRequest{Source: source, Destination: &pb.CopyRecordsRequest_Dataset{Dataset: name}}
	return errOf(r.Copy(r.t.Context(), req))
}

func TestGrantsHoldOnEveryPath(t *testing.T) {
	ctx := t.Context()
	dir := t.TempDir()
	check(os.WriteFile(dir+"/a.csv", []byte("n\n1\n"), 0o600))
	anonymous := startWeb(t, withTokens, WithMount("files", dir))
	admin := connect(t, anonymous.addr, client.WithToken(adminToken))
	clerk := connect(t, anonymous.addr, client.WithToken(clerkToken))
	for _, name := range []string{"hidden", "public", "secret"} {
		admin.put(name, "n\n1\n")
	}
	must(admin.Upload(ctx, toDataset("own-keyed", 0, keyToSecret), strings.NewReader("n\n1\n")))
	clerk.put("own-1", "n\n1\n")
	public := client.DatasetSource("public")

	named := toDataset("public", 0, nil)
	named.UploadId = "x"
	stream := must(clerk.generated.UploadRecords(withToken(ctx, clerkToken)))
	check(stream.Send(&pb.UploadRecordsRequest{Start: named}))
	wantCode(t, "an upload with an id", errOf(stream.CloseAndRecv()), codes.PermissionDenied)
	for name, err := range callsBeyondTheClerksGrants(ctx, admin, clerk) {
		t.Run(name, func(t *testing.T) { wantReason(t, err, "ACCESS_DENIED") })
	}

	check(clerk.copyToDataset(public, "own-3"))
	var listed []string
	for dataset, err := range clerk.Datasets(ctx) {
		listed = append(listed, must(dataset, err).GetName())
	}
	wantEqual(t, "the clerk's list", listed, []string{"own-1", "own-3", "own-keyed", "public"})

	wantReason(t, errOf(anonymous.exportCSV(public)), "UNAUTHENTICATED")
	wrongToken := connect(t, anonymous.addr, client.WithToken(clerkToken+"x"))
	wantReason(t, errOf(wrongToken.Dataset(ctx, "public", 0)), "UNAUTHENTICATED")
	must(healthpb.NewHealthClient(anonymous.conn).Check(ctx, &healthpb.HealthCheckRequest{}))
	wantGrantsOverHTTP(t, anonymous)
}

// callsBeyondTheClerksGrants tries each way to reach what the clerk may not, and returns the errors by name.
func callsBeyondTheClerksGrants(ctx context.Context, admin, clerk *rig) map[string]error {
	secret := client.DatasetSource("secret")
	public := client.DatasetSource("public")
	file := client.FileSource("files", "a.csv")
	upload := func(start *pb.UploadStart) error { return errOf(clerk.Upload(ctx, start, strings.NewReader("n\n1\n"))) }
	link := func(req *pb.ExportRecordsRequest) error {
		return errOf(clerk.CreateDownloadLink(ctx, &pb.CreateDownloadLinkRequest{Export: req}))
	}
	adminRead := must(admin.generated.ReadRecords(withToken(ctx, adminToken), &pb.ReadRecordsRequest{Source: secret}))
	resume := &pb.ReadRecordsRequest{Source: secret, ResumeToken: must(adminRead.Recv()).GetResumeToken()}
	partition := &pb.PartitionReadRequest{Dataset: secret.GetDataset(), MaxPartitions: 1}
	_, _, segmentsErr := clerk.Segments(ctx, "secret", 0)
	var rejectionsErr error
	for _, err := range clerk.Rejections(ctx, "secret", 0) {
		rejectionsErr = err
	}
	return map[string]error{
		"export":             errOf(clerk.exportCSV(secret)),
		"missing":            errOf(clerk.exportCSV(client.DatasetSource("none"))),
		"mount":              errOf(clerk.exportCSV(file)),
		"sql":                errOf(clerk.exportCSV(client.SQLSource("other", "t"))),
		"search":             errOf(clerk.exportCSV(client.SearchSource("db", "i"))),
		"resume":             errOf(clerk.Read(ctx, resume)),
		"count":              errOf(clerk.Count(ctx, &pb.CountRecordsRequest{Source: secret})),
		"inspect":            errOf(clerk.Inspect(ctx, &pb.InspectSourceRequest{Source: file})),
		"inspect all":        errOf(clerk.InspectAll(ctx, inspecting(secret), nil)),
		"get":                errOf(clerk.Dataset(ctx, "secret", 0)),
		"verify":             errOf(clerk.VerifyDataset(ctx, "secret", 0)),
		"delete":             clerk.DeleteDataset(ctx, "public"),
		"upload":             upload(toDataset("public", pb.WriteMode_WRITE_MODE_APPEND, nil)),
		"table":              upload(toTable("t", 0)),
		"foreign key":        upload(toDataset("own-2", 0, keyToSecret)),
		"stored foreign key": upload(toDataset("own-keyed", pb.WriteMode_WRITE_MODE_APPEND, nil)),
		"partition":          errOf(clerk.PartitionRead(ctx, partition)),
		"segments":           segmentsErr,
		"upload id":          errOf(clerk.UploadStatus(ctx, "public", "x")),
		"rejections":         rejectionsErr,
		"copy from":          clerk.copyToDataset(secret, "own-3"),
		"copy to":            clerk.copyToDataset(public, "other"),
		"link":               link(&pb.ExportRecordsRequest{Source: secret}),
		"link's key":         link(&pb.ExportRecordsRequest{Source: public, Rules: keyToSecret}),
	}
}

func wantGrantsOverHTTP(t *testing.T, r *rig) {
	for _, c := range []struct {
		path, token string
		want        int
	}{
		{"/healthz", "", http.StatusOK},
		{"/v1/datasets/public", "", http.StatusUnauthorized},
		{"/v1/datasets/public", clerkToken, http.StatusOK},
		{"/v1/datasets/secret", clerkToken, http.StatusForbidden},
		{"/metrics", "", http.StatusUnauthorized},
		{"/metrics", clerkToken, http.StatusForbidden},
		{"/metrics", adminToken, http.StatusOK},
		{"/debug/pprof/heap", adminToken, http.StatusNotFound},
	} {
		resp, _ := r.fetch("GET", c.path, "", "Authorization", "Bearer "+c.token)
		if resp.StatusCode != c.want {
			t.Errorf("%s with the token %q gave %d, want %d", c.path, c.token, resp.StatusCode, c.want)
		}
	}
}

func TestJWTsAreVerifiedWithThePublishedKeys(t *testing.T) {
	keys := map[string]ed25519.PrivateKey{}
	publicKeys := map[string][]byte{}
	for _, id := range []string{"old", "new", "forged"} {
		publicKeys[id], keys[id], _ = ed25519.GenerateKey(nil)
	}
	var published atomic.Value
	published.Store("old")
	jwks := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		id := published.Load().(string)
		encoded := base64.RawURLEncoding.EncodeToString(publicKeys[id])
		fmt.Fprintf(w, `{"keys":[{"kty":"OKP","crv":"Ed25519","kid":%q,"x":%q}]}`, id, encoded)
	}))
	defer jwks.Close()
	r := start(t, withAuth(Auth{
		JWT:    JWT{JWKS: jwks.URL, Issuer: "us", Audience: "rowstream"},
		Grants: []Grant{{Callers: []string{"jwt:svc"}, Read: []string{"*"}}},
	}))
	validClaims := func() jwt.MapClaims {
		return jwt.MapClaims{"iss": "us", "aud": "rowstream", "sub": "svc", "exp": time.Now().Add(time.Hour).Unix()}
	}
	sign := func(method jwt.SigningMethod, keyID string, key any, claims jwt.MapClaims) string {
		token := jwt.NewWithClaims(method, claims)
		token.Header["kid"] = keyID
		return must(token.SignedString(key))
	}
	eddsa := jwt.SigningMethodEdDSA
	withClaim := func(name string, value any) string {
		claims := validClaims()
		claims[name] = value
		return sign(eddsa, "old", keys["old"], claims)
	}
	withoutClaim := func(name string) string {
		claims := validClaims()
		delete(claims, name)
		return sign(eddsa, "old", keys["old"], claims)
	}
	// The dataset does not exist, so a caller who is let in gets DATASET_NOT_FOUND.
	call := func(token string) error {
		return errOf(connect(t, r.addr, client.WithToken(token)).Dataset(t.Context(), "a", 0))
	}

	wantReason(t, call(sign(eddsa, "old", keys["old"], validClaims())), "DATASET_NOT_FOUND")
	wantReason(t, call(withClaim("sub", "other")), "ACCESS_DENIED")
	for name, token := range map[string]string{
		"forged":             sign(eddsa, "old", keys["forged"], validClaims()),
		"unsigned":           sign(jwt.SigningMethodNone, "old", jwt.UnsafeAllowNoneSignatureType, validClaims()),
		"public key as HMAC": sign(jwt.SigningMethodHS256, "old", publicKeys["old"], validClaims()),
		"expired":            withClaim("exp", 1),
		"no expiry":          withoutClaim("exp"),
		"other audience":     withClaim("aud", "other"),
		"other issuer":       withClaim("iss", "other"),
		"no subject":         withoutClaim("sub"),
	} {
		t.Run(name, func(t *testing.T) { wantReason(t, call(token), "UNAUTHENTICATED") })
	}
	published.Store("new")
	wantReason(t, call(sign(eddsa, "new", keys["new"], validClaims())), "DATASET_NOT_FOUND")
}

// A publicListener is on loopback, and claims not to be.
type publicListener struct{ net.Listener }

func (publicListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 1} }

func TestAnOpenServerKeepsToLoopback(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		name    string
		option  Option
		refused bool
	}{
		{name: "by default", option: configure(func(*Config) {}), refused: true},
		{name: "insecure", option: configure(func(c *Config) { c.Insecure = true })},
		{name: "with authentication", option: withTokens},
	} {
		for public, listeners := range map[string]struct{ rpc, web net.Listener }{
			"gRPC": {rpc: publicListener{loopback()}, web: loopback()},
			"HTTP": {rpc: loopback(), web: publicListener{loopback()}},
		} {
			srv := newServer(t, c.option, WithHTTPListener(listeners.web))
			err := srv.Serve(ended, listeners.rpc)
			if refused := err != nil; refused != c.refused {
				t.Errorf("%s, a public %s listener gave %v", c.name, public, err)
			}
			srv.Close()
		}
	}
}

func TestBadAccessSettingsAreRefused(t *testing.T) {
	all := []Grant{{Callers: []string{"*"}, Write: []string{"*"}}}
	reads := func(resource string) []Grant { return []Grant{{Callers: []string{"*"}, Read: []string{resource}}} }
	tokens := map[string]string{"a": adminToken}
	shared := map[string]string{"a": adminToken, "b": adminToken}
	for _, c := range []struct {
		name string
		auth Auth
		want string
	}{
		{"tokens alone", Auth{Tokens: tokens}, "without grants"},
		{"grants alone", Auth{Grants: all}, "tell callers apart"},
		{"short token", Auth{Tokens: map[string]string{"a": "short"}, Grants: all}, "at least 16"},
		{"shared token", Auth{Tokens: shared, Grants: all}, "same token"},
		{"JWT keys alone", Auth{JWT: JWT{JWKS: "keys.json"}, Grants: all}, "audience"},
		{"resource without a kind", Auth{Tokens: tokens, Grants: reads("people")}, `"people"`},
		{"resource with a path", Auth{Tokens: tokens, Grants: reads("sql:db/orders")}, "no path"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := New(WithConfig(Config{Data: t.TempDir(), Auth: c.auth}))
			wantErrorContaining(t, err, c.want)
			wantNoSecret(t, err.Error(), adminToken)
		})
	}
}
