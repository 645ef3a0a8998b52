//go:build integration

package server

import (
	"context"
	"database/sql"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func service(t *testing.T, variable string) string {
	address := os.Getenv(variable)
	if address == "" {
		t.Fatalf("%s is not set; run `make integration`", variable)
	}
	return address
}

// testRunningQueries takes a query that is silent for long, one that has more rows
// than any buffer, and one that counts those of the first kind.
func testRunningQueries(t *testing.T, d database, silent, long, countSilent string) {
	r := d.start(t, map[string]string{"silent": silent, "long": long, "change": "DELETE FROM items RETURNING n"})
	running := func(want int) func() bool {
		return func() bool {
			var n int
			must(0, d.db.QueryRow(countSilent).Scan(&n))
			return n == want
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	go func() { _, _ = r.Count(ctx, &pb.CountRecordsRequest{Source: client.SQLSource("db", "silent")}) }()
	eventually(t, "the query ran", running(1))
	cancel()
	eventually(t, "the query was stopped", running(0))

	// The server's own write timeout is one second, and the read has its snapshot.
	rows := must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: client.SQLSource("db", "long")}))
	time.Sleep(2500 * time.Millisecond)
	d.exec("DELETE FROM items WHERE n > 10")
	for _, err := range rows.All() {
		must(0, err)
	}
	if n := rows.Summary().GetRecordCount(); n != 100*conformingRows {
		t.Errorf("a stalled reader got %d records", n)
	}
	_, err := r.csv(client.SQLSource("db", "change"))
	wantReason(t, err, "BACKEND_REFUSED")
}

const longQuery = "SELECT a.text FROM items a, items b WHERE b.n < 100"

func TestIntegrationPostgreSQL(t *testing.T) {
	address := service(t, "TEST_POSTGRES_URL")
	d := database{
		url: address, db: must(sql.Open("pgx", address)), placeholder: "$1", types: "big BIGINT, money NUMERIC, at TIMESTAMPTZ, bytes BYTEA, doc JSONB, text TEXT",
		wantTypes: `{"big":9223372036854775807,"money":12345678901234.50,"at":"2024-01-31T21:30:00Z","bytes":"AP8K","doc":{"a":[1]},"text":"007"}`,
	}
	defer d.db.Close()
	testDatabase(t, d)
	testRunningQueries(t, d, "SELECT pg_sleep(100)", longQuery, "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query = 'SELECT pg_sleep(100)'")
}

func TestIntegrationMariaDB(t *testing.T) {
	u := must(url.Parse(service(t, "TEST_MYSQL_URL")))
	d := database{
		url: u.String(), db: must(sql.Open("mysql", fmt.Sprintf("%s@tcp(%s)%s", u.User, u.Host, u.Path))), placeholder: "?",
		types:     "big BIGINT, money DECIMAL(20, 2) ZEROFILL, at TIMESTAMP NULL, bytes BLOB, doc TEXT, text TEXT",
		wantTypes: `{"big":9223372036854775807,"money":12345678901234.50,"at":"2024-01-31T21:30:00Z","bytes":"AP8K","doc":"{\"a\": [1]}","text":"007"}`,
	}
	defer d.db.Close()
	testDatabase(t, d)
	testRunningQueries(t, d, "SELECT SLEEP(100)", longQuery, "SELECT count(*) FROM information_schema.processlist WHERE info = 'SELECT SLEEP(100)'")
	d.exec("ALTER TABLE pairs ENGINE = MyISAM")
	_, err := d.start(t, map[string]string{}).Upload(t.Context(), toTable("pairs", 0), strings.NewReader("a,b\nq,1\n"))
	wantReason(t, err, "BACKEND_REFUSED")
}

func TestIntegrationOpenSearch(t *testing.T) {
	address := service(t, "TEST_SEARCH_URL")
	call := func(method, path, body string) string {
		req := must(http.NewRequest(method, address+path, strings.NewReader(body)))
		req.Header.Set("Content-Type", "application/json")
		req.Close = true
		resp := must(http.DefaultClient.Do(req))
		defer resp.Body.Close()
		return string(must(io.ReadAll(resp.Body)))
	}
	call("DELETE", "/items,nested?ignore_unavailable=true", "")
	call("PUT", "/items", `{"settings":{"number_of_shards":3,"number_of_replicas":0},"mappings":{"properties":{"text":{"type":"keyword"}}}}`)
	var bulk strings.Builder
	for _, row := range must(csv.NewReader(strings.NewReader(conformingText())).ReadAll())[1:] {
		fmt.Fprintf(&bulk, "{\"index\":{}}\n{\"n\":%s,\"text\":%s}\n", row[0], must(json.Marshal(strings.Replace(row[1], "\n", "\r\n", 1))))
	}
	call("POST", "/items/_bulk?refresh=true", bulk.String())
	call("PUT", "/nested/_doc/1?refresh=true", `{"user":{"name":"Zoë","id":9007199254740993},"tags":["a", "b"],"lines":[{"sku":"x"},{"sku":"y"}],"none":null}`)
	r := start(t, optionFunc(func(s *settings) {
		s.Search = map[string]SearchConnection{"os": {URL: address, Indexes: []string{"items", "nested", "absent"}}}
	}))
	items := client.SearchSource("os", "items", "n", "text")
	conform(t, r, items)
	if got := must(r.csv(client.SearchSource("os", "nested"))); got != "_id,lines.sku,tags,user.id,user.name\n"+`1,"[""x"",""y""]","[""a"",""b""]",9007199254740993,Zoë`+"\n" {
		t.Errorf("got %s", got)
	}
	items.GetSearch().Query = &structpb.Struct{}
	for query, want := range map[string]int64{`{"range":{"n":{"lt":2500}}}`: 2500, `{"match_none":{}}`: 0, `{"nonsense":{}}`: -1} {
		must(0, items.GetSearch().Query.UnmarshalJSON([]byte(query)))
		if got, err := r.Count(t.Context(), &pb.CountRecordsRequest{Source: items}); want < 0 {
			wantReason(t, err, "BACKEND_REFUSED")
		} else if err != nil || got.GetCount() != want {
			t.Errorf("%s: %v, %v", query, got, err)
		}
	}
	_, err := r.csv(client.SearchSource("os", "absent"))
	wantReason(t, err, "BACKEND_REFUSED")
	eventually(t, "every scroll was cleared", func() bool {
		return strings.Contains(call("GET", "/_nodes/stats/indices/search?filter_path=**.open_contexts", ""), `"open_contexts":0`)
	})
}
