package server

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// rawRequest opens a connection to the HTTP listener and writes text to it, which may be part of a request.
func (r *rig) rawRequest(text string) *net.TCPConn {
	conn := must(net.Dial("tcp", strings.TrimPrefix(r.httpURL, "http://"))).(*net.TCPConn)
	r.t.Cleanup(func() { conn.Close() })
	check(conn.SetDeadline(time.Now().Add(time.Minute)))
	must(io.WriteString(conn, text))
	return conn
}

func TestDownloads(t *testing.T) {
	r := startWeb(t)
	r.put("d", "n,text\n1,=cmd\n2,é\n")
	for _, c := range []struct{ name, method, path, body, wantType, wantFileName, wantBody string }{
		{
			name:         "CSV by default",
			method:       "GET",
			path:         "/v1/datasets/d",
			wantType:     "text/csv; charset=utf-8",
			wantFileName: "filename=d.csv",
			wantBody:     "n,text\n1,'=cmd\n2,é\n",
		},
		{
			name:         "TSV with formulas unescaped",
			method:       "GET",
			path:         "/v1/datasets/d?escape_formulas=false&format=tsv&limit=1",
			wantType:     "text/tab-separated-values; charset=utf-8",
			wantFileName: "filename=d.tsv",
			wantBody:     "n\ttext\n1\t=cmd\n",
		},
		{
			name:   "a query and an unsafe file name",
			method: "GET",
			path: "/v1/datasets/d?format=jsonl&select=n&sort=n:desc&where=n>0&file_name=" +
				url.QueryEscape("../é\"\r\n.x"),
			wantType:     "application/x-ndjson",
			wantFileName: "filename*=utf-8''%C3%A9___.x",
			wantBody:     "{\"n\":\"2\"}\n{\"n\":\"1\"}\n",
		},
		{
			name:         "distinct records with a renamed column",
			method:       "GET",
			path:         "/v1/datasets/d?distinct=*&select=id=n",
			wantType:     "text/csv; charset=utf-8",
			wantFileName: "filename=d.csv",
			wantBody:     "id\n1\n2\n",
		},
		{
			name:         "a posted request for Latin-1",
			method:       "POST",
			path:         "/v1/export",
			body:         `{"source":{"inline":{"text":"a\né\n"}},"format":{"csv":{"encoding":"latin1"}}}`,
			wantType:     "text/csv; charset=latin1",
			wantFileName: "filename=export.csv",
			wantBody:     "a\n\xe9\n",
		},
		{
			name:         "the head of a compressed file",
			method:       "HEAD",
			path:         "/v1/datasets/d?compress=gzip",
			wantType:     "application/gzip",
			wantFileName: "filename=d.csv.gz",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			resp, body := r.fetch(c.method, c.path, c.body)
			wantEqual(t, "the body", body, c.wantBody)
			for header, want := range map[string]string{
				"Content-Type":           c.wantType,
				"Content-Disposition":    "attachment; " + c.wantFileName,
				"Cache-Control":          "no-store",
				"X-Content-Type-Options": "nosniff",
			} {
				wantEqual(t, header, resp.Header.Get(header), want)
			}
		})
	}

	for path, want := range map[string]int{
		"/v1/datasets/none":        http.StatusNotFound,
		"/v1/datasets/d?where=x>1": http.StatusBadRequest,
		"/v1/datasets/d?limt=1":    http.StatusBadRequest,
		"/v1/datasets/d?offset=-1": http.StatusBadRequest,
	} {
		resp, body := r.fetch("GET", path, "")
		if resp.StatusCode != want || !strings.Contains(body, "ErrorInfo") {
			t.Errorf("%s gave %d: %s", path, resp.StatusCode, body)
		}
	}

	// The last row is invalid. The status has been sent by then, so the server can only break the body off.
	r.put("late", numberedCSV(50_000, 10)+"x,y\n")
	failing := `{"source":{"dataset":{"name":"late"}},"rules":{"schema":{"fields":[{"name":"n","type":"integer"}]}}}`
	resp, body := r.fetch("POST", "/v1/export", failing)
	if resp.StatusCode != http.StatusOK || body != truncatedBody {
		t.Errorf("a failure midway gave %d and %d bytes", resp.StatusCode, len(body))
	}
}

func TestUploadsOverHTTP(t *testing.T) {
	r := startWeb(t)
	form := func(parts ...string) (body string) {
		for i := 0; i < len(parts); i += 2 {
			body += fmt.Sprintf("--b\r\nContent-Disposition: form-data; name=%q\r\n\r\n%s\r\n", parts[i], parts[i+1])
		}
		return body + "--b--\r\n"
	}
	const (
		schema     = `{"fields":[{"name":"n","type":"integer"},{"name":"m"}]}`
		multipart  = "multipart/form-data; boundary=b"
		urlEncoded = "application/x-www-form-urlencoded"
	)
	withInvalidRow := form("schema", schema, "on_invalid", "skip", "file", "n,m\n1,a\nx,b\n")
	fieldAfterFile := form("file", "n,m\n3,a\n", "schema", schema)
	unterminated := strings.TrimSuffix(form("file", "n,m\n3,a\n"), "\r\n--b--\r\n")
	// The cases run in order on one dataset.
	for _, c := range []struct {
		name, query, mediaType, body string
		want                         int
	}{
		{"a form", "", multipart, withInvalidRow, http.StatusOK},
		{"a file with curl's default type", "mode=append&delimiter=;", urlEncoded, "n;m\n2;a=b&c\n", http.StatusOK},
		{"a dataset that exists", "", "text/csv", "n,m\n3,a\n", http.StatusConflict},
		{"an invalid row", "mode=append", "text/csv", "n,m\n3,a\nx,b\n", http.StatusBadRequest},
		{"a field after the file", "mode=append", multipart, fieldAfterFile, http.StatusBadRequest},
		{"a form without its end", "mode=append", multipart, unterminated, http.StatusBadRequest},
		{"a form without a file", "mode=append", multipart, form("schema", schema), http.StatusBadRequest},
	} {
		resp, body := r.fetch("POST", "/v1/datasets/d?"+c.query, c.body, "Content-Type", c.mediaType)
		if resp.StatusCode != c.want {
			t.Errorf("%s gave %d, want %d: %s", c.name, resp.StatusCode, c.want, body)
		}
	}

	// These two requests promise more of a body than they send.
	const headers = "Host: localhost\r\nContent-Length: 100\r\n\r\n"
	refused := r.rawRequest("POST /v1/datasets/d HTTP/1.1\r\n" + headers + "n,m\n")
	if line := must(bufio.NewReader(refused).ReadString('\n')); !strings.Contains(line, "409") {
		t.Errorf("a refusal that does not need the body gave %s", line)
	}
	cut := r.rawRequest("POST /v1/datasets/d?mode=append HTTP/1.1\r\n" + headers + "n,m\n3,a\n")
	check(cut.CloseWrite())
	must(io.ReadAll(cut))
	if got := must(r.exportCSV(client.DatasetSource("d"))); got != "n,m\n1,a\n2,a=b&c\n" {
		t.Errorf("the dataset holds %q", got)
	}
}

func TestRequestsFromWebPagesAreRefused(t *testing.T) {
	r := startWeb(t)
	r.put("d", "n\n1\n")
	calls := []struct{ method, path string }{
		{"GET", "/v1/datasets/d"},
		{"POST", "/v1/datasets/new"},
		{"GET", "/metrics"},
	}
	for _, header := range [][]string{
		{"Origin", "https://example.com"},
		{"Origin", "null"},
		{"Sec-Fetch-Site", "same-site"},
		{"Host", "rebound.example.com"},
	} {
		for _, call := range calls {
			resp, _ := r.fetch(call.method, call.path, "n\n1\n", header...)
			if resp.StatusCode != http.StatusForbidden {
				t.Errorf("%v with %v gave %d", call, header, resp.StatusCode)
			}
		}
	}
}

func TestDownloadLinks(t *testing.T) {
	data := WithData(t.TempDir())
	linkKey := configure(func(c *Config) { c.HTTP.LinkKey = strings.Repeat("k", 32) })
	onlyAdmin := configure(func(c *Config) { c.Auth.Grants = c.Auth.Grants[:1] })
	r := startWeb(t, withTokens, data, linkKey)
	sameKey := startWeb(t, withTokens, data, linkKey)
	otherKey := startWeb(t, withTokens, data)
	revoked := startWeb(t, withTokens, data, linkKey, onlyAdmin)
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("own-1", "n\n=1\n")
	link := func(c *rig, ttl time.Duration) (string, error) {
		resp, err := c.CreateDownloadLink(t.Context(), &pb.CreateDownloadLinkRequest{
			Export: &pb.ExportRecordsRequest{Source: client.DatasetSource("own-1")},
			Ttl:    durationpb.New(ttl),
		})
		return strings.TrimPrefix(resp.GetUrl(), r.httpURL), err
	}
	path := must(link(clerk, 0))
	for _, replica := range []*rig{r, sameKey} {
		if _, body := replica.fetch("GET", path+"?limit=0", "", "Sec-Fetch-Site", "cross-site"); body != "n\n'=1\n" {
			t.Errorf("the link gave %q", body)
		}
	}
	for _, c := range []struct {
		server     *rig
		path, want string
	}{
		{r, must(link(clerk, time.Nanosecond)), "expired"},
		{r, path[:len(path)-4], "damaged"},
		{otherKey, path, "key"},
		{revoked, path, "no grant"},
	} {
		resp, body := c.server.fetch("GET", c.path, "")
		if resp.StatusCode != http.StatusForbidden || !strings.Contains(body, c.want) {
			t.Errorf("got %d and %s, want 403 and %s", resp.StatusCode, body, c.want)
		}
	}
	wantReason(t, errOf(link(clerk, 2*time.Hour)), "INVALID_REQUEST")
	wantReason(t, errOf(link(start(t), 0)), "NOT_CONFIGURED")
}
