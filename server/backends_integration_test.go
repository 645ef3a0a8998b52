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

func serviceURL(t *testing.T, variable string) string {
	address := os.Getenv(variable)
	if address == "" {
		t.Fatalf("%s is not set; run `make integration`", variable)
	}
	return address
}

// slowQueries are an engine's queries for testRunningQueries.
type slowQueries struct {
	// sleep returns nothing for a long time.
	sleep string
	// countSleeping counts the sessions that are running sleep.
	countSleeping string
}

// testRunningQueries checks that a cancelled query is stopped, that a stalled reader loses nothing, and that a named
// query cannot write. It needs the tables that testDatabase leaves.
func testRunningQueries(t *testing.T, d database, queries slowQueries) {
	r := d.start(t, map[string]string{
		"silent": queries.sleep,
		"long":   longQuery,
		"change": "DELETE FROM items RETURNING n",
	})
	running := func(want int) func() bool {
		return func() bool {
			var n int
			check(d.db.QueryRow(queries.countSleeping).Scan(&n))
			return n == want
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	go func() { _, _ = r.Count(ctx, &pb.CountRecordsRequest{Source: client.SQLSource("db", "silent")}) }()
	eventually(t, "the query ran", running(1))
	cancel()
	eventually(t, "the query was stopped", running(0))

	// The reader stalls for longer than the database's own write timeout of one second. It reads a snapshot, so it
	// does not see the DELETE.
	rows := must(r.Read(t.Context(), &pb.ReadRecordsRequest{Source: client.SQLSource("db", "long")}))
	time.Sleep(2500 * time.Millisecond)
	d.exec("DELETE FROM items WHERE n > 10")
	for _, err := range rows.All() {
		check(err)
	}
	wantEqual(t, "a stalled reader's records", rows.Summary().GetRecordCount(), 100*conformanceRows)

	wantReason(t, errOf(r.exportCSV(client.SQLSource("db", "change"))), "BACKEND_REFUSED")
}

// longQuery returns more rows than any buffer holds.
const longQuery = "SELECT a.text FROM items a, items b WHERE b.n < 100"

func TestIntegrationPostgreSQL(t *testing.T) {
	address := serviceURL(t, "TEST_POSTGRES_URL")
	d := database{
		url:          address,
		db:           must(sql.Open("pgx", address)),
		placeholder:  "$1",
		typedColumns: "big BIGINT, money NUMERIC, at TIMESTAMPTZ, bytes BYTEA, doc JSONB, text TEXT",
		wantTypedJSON: `{"big":9223372036854775807,"money":12345678901234.50,"at":"2024-01-31T21:30:00Z",` +
			`"bytes":"AP8K","doc":{"a":[1]},"text":"007"}`,
	}
	defer d.db.Close()
	testDatabase(t, d)
	testRunningQueries(t, d, slowQueries{
		sleep: "SELECT pg_sleep(100)",
		countSleeping: "SELECT count(*) FROM pg_stat_activity " +
			"WHERE state = 'active' AND query = 'SELECT pg_sleep(100)'",
	})
}

func TestIntegrationMariaDB(t *testing.T) {
	u := must(url.Parse(serviceURL(t, "TEST_MYSQL_URL")))
	d := database{
		url:          u.String(),
		db:           must(sql.Open("mysql", fmt.Sprintf("%s@tcp(%s)%s", u.User, u.Host, u.Path))),
		placeholder:  "?",
		typedColumns: "big BIGINT, money DECIMAL(20, 2) ZEROFILL, at TIMESTAMP NULL, bytes BLOB, doc TEXT, text TEXT",
		wantTypedJSON: `{"big":9223372036854775807,"money":12345678901234.50,"at":"2024-01-31T21:30:00Z",` +
			`"bytes":"AP8K","doc":"{\"a\": [1]}","text":"007"}`,
	}
	defer d.db.Close()
	testDatabase(t, d)
	testRunningQueries(t, d, slowQueries{
		sleep:         "SELECT SLEEP(100)",
		countSleeping: "SELECT count(*) FROM information_schema.processlist WHERE info = 'SELECT SLEEP(100)'",
	})

	// MyISAM has no transactions, so a failed write could not be undone.
	d.exec("ALTER TABLE pairs ENGINE = MyISAM")
	_, err := d.start(t, map[string]string{}).Upload(t.Context(), toTable("pairs", 0), strings.NewReader("a,b\nq,1\n"))
	wantReason(t, err, "BACKEND_REFUSED")
}

func TestIntegrationOpenSearch(t *testing.T) {
	address := serviceURL(t, "TEST_SEARCH_URL")
	call := func(method, path, body string) string {
		req := must(http.NewRequest(method, address+path, strings.NewReader(body)))
		req.Header.Set("Content-Type", "application/json")
		req.Close = true
		resp := must(http.DefaultClient.Do(req))
		defer resp.Body.Close()
		return string(must(io.ReadAll(resp.Body)))
	}
	call("DELETE", "/items,nested?ignore_unavailable=true", "")
	call("PUT", "/items", `{
		"settings": {"number_of_shards": 3, "number_of_replicas": 0},
		"mappings": {"properties": {"text": {"type": "keyword"}}}
	}`)
	var bulk strings.Builder
	for _, row := range must(csv.NewReader(strings.NewReader(conformanceCSV())).ReadAll())[1:] {
		text := strings.Replace(row[1], "\n", "\r\n", 1) // encoding/csv has turned the field's CRLF into LF.
		fmt.Fprintf(&bulk, "{\"index\":{}}\n{\"n\":%s,\"text\":%s}\n", row[0], must(json.Marshal(text)))
	}
	call("POST", "/items/_bulk?refresh=true", bulk.String())
	call("PUT", "/nested/_doc/1?refresh=true",
		`{"user":{"name":"Zoë","id":9007199254740993},"tags":["a", "b"],"lines":[{"sku":"x"},{"sku":"y"}],"none":null}`)
	r := start(t, optionFunc(func(s *settings) {
		s.Search = map[string]SearchConnection{"os": {URL: address, Indexes: []string{"items", "nested", "absent"}}}
	}))
	items := client.SearchSource("os", "items", "n", "text")
	testConformance(t, r, items)
	const flattened = "_id,lines.sku,tags,user.id,user.name\n" +
		`1,"[""x"",""y""]","[""a"",""b""]",9007199254740993,Zoë` + "\n"
	wantEqual(t, "the nested document", must(r.exportCSV(client.SearchSource("os", "nested"))), flattened)

	count := func(query string) (int64, error) {
		items.GetSearch().Query = &structpb.Struct{}
		check(items.GetSearch().Query.UnmarshalJSON([]byte(query)))
		resp, err := r.Count(t.Context(), &pb.CountRecordsRequest{Source: items})
		return resp.GetCount(), err
	}
	wantEqual(t, "the count of a range", must(count(`{"range":{"n":{"lt":2500}}}`)), 2500)
	wantEqual(t, "the count of no match", must(count(`{"match_none":{}}`)), 0)
	wantReason(t, errOf(count(`{"nonsense":{}}`)), "BACKEND_REFUSED")
	_, err := r.exportCSV(client.SearchSource("os", "absent"))
	wantReason(t, err, "BACKEND_REFUSED")
	eventually(t, "every scroll was cleared", func() bool {
		stats := call("GET", "/_nodes/stats/indices/search?filter_path=**.open_contexts", "")
		return strings.Contains(stats, `"open_contexts":0`)
	})
}
