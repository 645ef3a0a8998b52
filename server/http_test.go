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

func (r *rig) rawRequest(text string) *net.TCPConn {
	conn := must(net.Dial("tcp", strings.TrimPrefix(r.web, "http://"))).(*net.TCPConn)
	r.t.Cleanup(func() { conn.Close() })
	must(0, conn.SetDeadline(time.Now().Add(time.Minute)))
	must(io.WriteString(conn, text))
	return conn
}

func TestDownloads(t *testing.T) {
	r := startWeb(t)
	r.put("d", "n,text\n1,=cmd\n2,é\n")
	for _, c := range []struct{ method, path, body, mediaType, name, want string }{
		{"GET", "/v1/datasets/d", "", "text/csv; charset=utf-8", "filename=d.csv", "n,text\n1,'=cmd\n2,é\n"},
		{"GET", "/v1/datasets/d?escape_formulas=false&format=tsv&limit=1", "", "text/tab-separated-values; charset=utf-8", "filename=d.tsv", "n\ttext\n1\t=cmd\n"},
		{"GET", "/v1/datasets/d?format=jsonl&select=n&sort=n:desc&where=n>0&file_name=" + url.QueryEscape("../é\"\r\n.x"), "", "application/x-ndjson", "filename*=utf-8''%C3%A9___.x", "{\"n\":\"2\"}\n{\"n\":\"1\"}\n"},
		{"POST", "/v1/export", `{"source":{"inline":{"text":"a\né\n"}},"format":{"csv":{"encoding":"latin1"}}}`, "text/csv; charset=latin1", "filename=export.csv", "a\n\xe9\n"},
		{"HEAD", "/v1/datasets/d?compress=gzip", "", "application/gzip", "filename=d.csv.gz", ""},
	} {
		resp, body := r.fetch(c.method, c.path, c.body)
		h := resp.Header
		if body != c.want || h.Get("Content-Type") != c.mediaType || h.Get("Content-Disposition") != "attachment; "+c.name ||
			h.Get("Cache-Control") != "no-store" || h.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s gave %q with %v", c.path, body, h)
		}
	}
	for path, want := range map[string]int{"/v1/datasets/none": 404, "/v1/datasets/d?where=x>1": 400, "/v1/datasets/d?limt=1": 400, "/v1/datasets/d?offset=-1": 400} {
		if resp, body := r.fetch("GET", path, ""); resp.StatusCode != want || !strings.Contains(body, "ErrorInfo") {
			t.Errorf("%s gave %d: %s", path, resp.StatusCode, body)
		}
	}
	r.put("late", table(50_000, 10)+"x,y\n")
	failing := `{"source":{"dataset":{"name":"late"}},"rules":{"schema":{"fields":[{"name":"n","type":"integer"}]}}}`
	if resp, body := r.fetch("POST", "/v1/export", failing); resp.StatusCode != http.StatusOK || body != "cut short" {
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
	const schema, multipart = `{"fields":[{"name":"n","type":"integer"},{"name":"m"}]}`, "multipart/form-data; boundary=b"
	for _, c := range []struct {
		query, mediaType, body string
		want                   int
	}{
		{"", multipart, form("schema", schema, "on_invalid", "skip", "file", "n,m\n1,a\nx,b\n"), 200},
		{"mode=append&delimiter=;", "application/x-www-form-urlencoded", "n;m\n2;a=b&c\n", 200},
		{"", "text/csv", "n,m\n3,a\n", 409},
		{"mode=append", "text/csv", "n,m\n3,a\nx,b\n", 400},
		{"mode=append", multipart, form("file", "n,m\n3,a\n", "schema", schema), 400},
		{"mode=append", multipart, strings.TrimSuffix(form("file", "n,m\n3,a\n"), "\r\n--b--\r\n"), 400},
		{"mode=append", multipart, form("schema", schema), 400},
	} {
		if resp, body := r.fetch("POST", "/v1/datasets/d?"+c.query, c.body, "Content-Type", c.mediaType); resp.StatusCode != c.want {
			t.Errorf("%q gave %d: %s", c.body, resp.StatusCode, body)
		}
	}
	refused := r.rawRequest("POST /v1/datasets/d HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\nn,m\n")
	if line := must(bufio.NewReader(refused).ReadString('\n')); !strings.Contains(line, "409") {
		t.Errorf("a refusal that does not need the body gave %s", line)
	}
	cut := r.rawRequest("POST /v1/datasets/d?mode=append HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\nn,m\n3,a\n")
	must(0, cut.CloseWrite())
	must(io.ReadAll(cut))
	if got := must(r.csv(client.DatasetSource("d"))); got != "n,m\n1,a\n2,a=b&c\n" {
		t.Errorf("the dataset holds %q", got)
	}
}

func TestWebPagesAreRefused(t *testing.T) {
	r := startWeb(t)
	r.put("d", "n\n1\n")
	for _, header := range [][]string{{"Origin", "https://example.com"}, {"Origin", "null"}, {"Sec-Fetch-Site", "same-site"}, {"Host", "rebound.example.com"}} {
		for _, call := range [][2]string{{"GET", "/v1/datasets/d"}, {"POST", "/v1/datasets/new"}, {"GET", "/metrics"}} {
			if resp, _ := r.fetch(call[0], call[1], "n\n1\n", header...); resp.StatusCode != http.StatusForbidden {
				t.Errorf("%v with %v gave %d", call, header, resp.StatusCode)
			}
		}
	}
}

func TestDownloadLinks(t *testing.T) {
	shared := []Option{guarded, WithData(t.TempDir()), configure(func(c *Config) { c.HTTP.LinkKey = strings.Repeat("k", 32) })}
	r, twin, other := startWeb(t, shared...), startWeb(t, shared...), startWeb(t, shared[:2]...)
	revoked := startWeb(t, append(shared, configure(func(c *Config) { c.Auth.Grants = c.Auth.Grants[:1] }))...)
	clerk := connect(t, r.addr, client.WithToken(clerkToken))
	clerk.put("own-1", "n\n=1\n")
	link := func(c *rig, ttl time.Duration) (string, error) {
		resp, err := c.CreateDownloadLink(t.Context(), &pb.CreateDownloadLinkRequest{Export: &pb.ExportRecordsRequest{Source: client.DatasetSource("own-1")}, Ttl: durationpb.New(ttl)})
		return strings.TrimPrefix(resp.GetUrl(), r.web), err
	}
	path := must(link(clerk, 0))
	for _, replica := range []*rig{r, twin} {
		if _, body := replica.fetch("GET", path+"?limit=0", "", "Sec-Fetch-Site", "cross-site"); body != "n\n'=1\n" {
			t.Errorf("the link gave %q", body)
		}
	}
	for says, try := range map[string]struct {
		at   *rig
		path string
	}{"expired": {r, must(link(clerk, 1))}, "damaged": {r, path[:len(path)-4]}, "key": {other, path}, "no grant": {revoked, path}} {
		if resp, body := try.at.fetch("GET", try.path, ""); resp.StatusCode != http.StatusForbidden || !strings.Contains(body, says) {
			t.Errorf("want %s, got %s", says, body)
		}
	}
	wantReason(t, errOf(link(clerk, 2*time.Hour)), "INVALID_REQUEST")
	wantReason(t, errOf(link(start(t), 0)), "NOT_CONFIGURED")
}
