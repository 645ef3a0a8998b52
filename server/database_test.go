package server

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A database is one engine under test.
type database struct {
	url string
	db  *sql.DB
	// placeholder is that of a query's first parameter.
	placeholder string
	// typedColumns declares the columns of typedRecords in this engine's types.
	typedColumns string
	// wantTypedJSON is how the first of typedRecords comes back as JSON.
	wantTypedJSON string
}

const typedRecords = `big,money,at,bytes,doc,text
9223372036854775807,12345678901234.50,2024-01-31T23:30:00+02:00,AP8K,"{""a"": [1]}",007
,,,,,
`

func (d database) exec(statements ...string) {
	for _, statement := range statements {
		must(d.db.Exec(statement))
	}
}

// toTable returns the start of an upload to a table of the connection "db".
func toTable(name string, mode pb.WriteMode) *pb.UploadStart {
	table := &pb.SqlTable{Connection: "db", Name: name}
	return &pb.UploadStart{Destination: &pb.UploadStart_Table{Table: table}, Mode: mode}
}

// start serves the database as the connection "db", with the given named queries and one called "above".
func (d database) start(t *testing.T, queries map[string]string) *rig {
	queries["above"] = "SELECT n, n FROM items WHERE n > " + d.placeholder + " ORDER BY 1"
	return start(t, optionFunc(func(s *settings) {
		s.SQL = map[string]SQLConnection{"db": {
			URL:            d.url,
			MaxConnections: 3,
			Queries:        queries,
			Tables:         map[string]string{"items": "write", "typed": "write", "pairs": "write", "fixed": "read"},
		}}
	}))
}

// testDatabase runs the tests that every engine must pass. It leaves its tables behind for further tests.
func testDatabase(t *testing.T, d database) {
	d.exec(
		"DROP TABLE IF EXISTS items",
		"DROP TABLE IF EXISTS typed",
		"DROP TABLE IF EXISTS pairs",
		"CREATE TABLE items (n INTEGER PRIMARY KEY, text TEXT)",
		"CREATE TABLE typed ("+d.typedColumns+")",
		"CREATE TABLE pairs (a VARCHAR(9), b BIGINT, PRIMARY KEY (a, b))",
	)
	r := d.start(t, map[string]string{})
	must(r.Upload(t.Context(), toTable("items", 0), strings.NewReader(conformanceCSV())))
	t.Run("conforms", func(t *testing.T) { testConformance(t, r, client.SQLSource("db", "items")) })
	t.Run("types", func(t *testing.T) { testTypesRoundTrip(t, r, d) })
	t.Run("a refusal names its line and changes nothing", func(t *testing.T) { testRefusedWrites(t, r) })
	t.Run("parameters", func(t *testing.T) { testQueryParameters(t, r) })
	t.Run("pages resume after the last key", func(t *testing.T) { testResumeByKey(t, r, d) })
}

// testTypesRoundTrip copies typedRecords from a table to a dataset and back. A third record, which the copy back
// leaves out, shows that the table was replaced.
func testTypesRoundTrip(t *testing.T, r *rig, d database) {
	ctx := t.Context()
	typed := client.SQLSource("db", "typed")
	must(r.Upload(ctx, toTable("typed", 0), strings.NewReader(typedRecords+"1,1,,,,x\n")))
	check(r.copyToDataset(typed, "typed"))
	must(r.Copy(ctx, &pb.CopyRecordsRequest{
		Source:      client.DatasetSource("typed"),
		Query:       queryOf(limit(2)),
		Destination: &pb.CopyRecordsRequest_Table{Table: toTable("typed", 0).GetTable()},
		Mode:        pb.WriteMode_WRITE_MODE_REPLACE,
	}))
	var out strings.Builder
	must(r.Export(ctx, &pb.ExportRecordsRequest{Source: typed, Format: &pb.Format{Kind: &pb.Format_Jsonl{}}}, &out))

	// Some engines hold doc and at as text, where an empty field stays an empty string.
	got := strings.NewReplacer(`"doc":""`, `"doc":null`, `"at":""`, `"at":null`).Replace(out.String())
	const emptyRecord = `{"big":null,"money":null,"at":null,"bytes":null,"doc":null,"text":""}`
	wantEqual(t, "the records", got, d.wantTypedJSON+"\n"+emptyRecord+"\n")
}

func testRefusedWrites(t *testing.T, r *rig) {
	// The bad row follows the header and records of two lines each.
	badLine := fmt.Sprint(2*conformanceRows + 2)
	for _, bad := range []string{"7,twice", "1.5,rounded"} {
		file := strings.NewReader(conformanceCSV() + bad + "\n9999,x\n")
		_, err := r.Upload(t.Context(), toTable("items", pb.WriteMode_WRITE_MODE_REPLACE), file)
		wantEqual(t, "the line of "+bad, wantReason(t, err, "BACKEND_REFUSED").Metadata["line"], badLine)
	}
	if must(r.exportCSV(client.SQLSource("db", "items"), sortBy("n"))) != conformanceCSV() {
		t.Error("the table has changed")
	}
	for table, reason := range map[string]string{
		"fixed":     "TABLE_READ_ONLY",
		"items; --": "TABLE_NOT_FOUND",
		"items":     "COLUMN_MISMATCH",
	} {
		_, err := r.Upload(t.Context(), toTable(table, 0), strings.NewReader("n) --\n1\n"))
		wantReason(t, err, reason)
	}
}

func testQueryParameters(t *testing.T, r *rig) {
	got := must(r.exportCSV(client.SQLSource("db", "above", structpb.NewNumberValue(4998))))
	_, records, _ := strings.Cut(got, "\n")
	wantEqual(t, "the records above 4998", records, "4999,4999\n")
	_, err := r.exportCSV(client.SQLSource("db", "above"))
	wantCode(t, "a query without its parameter", err, codes.InvalidArgument)
}

// testResumeByKey takes one record from each call, and resumes after it. The two large keys are equal as float64.
func testResumeByKey(t *testing.T, r *rig, d database) {
	const pairs = "a,b\ny,1\nx,9007199254740993\nx,9007199254740992\nx,2\nz,0\ny,0\n"
	must(r.Upload(t.Context(), toTable("pairs", 0), strings.NewReader(pairs)))
	req := &pb.ReadRecordsRequest{Source: client.SQLSource("db", "pairs"), BatchSize: 1}
	req.Source.GetSql().PageSize = 2
	var got []string
	for call := range 10 {
		stream := must(r.generated.ReadRecords(t.Context(), req))
		must(stream.Recv()) // This is the header.
		message := must(stream.Recv())
		for _, err := stream.Recv(); !errors.Is(err, io.EOF); _, err = stream.Recv() {
			check(err)
		}
		if message.GetSummary() != nil {
			break
		}
		first := message.GetRecords()[0]
		got = append(got, fmt.Sprint(first.GetOffset(), first.GetFields()))
		req.ResumeToken = message.GetResumeToken()
		if call == 1 {
			// Deleting a row that has been read must not shift the rest.
			d.exec("DELETE FROM pairs WHERE b = 2")
		}
	}
	want := []string{"0 [x 2]", "1 [x 9007199254740992]", "2 [x 9007199254740993]", "3 [y 0]", "4 [y 1]", "5 [z 0]"}
	wantEqual(t, "the offsets and records", got, want)
}

func TestSQLite(t *testing.T) {
	path := t.TempDir() + "/a b.db"
	db := must(sql.Open("sqlite", path+"?_pragma=busy_timeout(5000)"))
	defer db.Close()
	d := database{
		url:          "sqlite:" + path,
		db:           db,
		placeholder:  "?",
		typedColumns: "big INTEGER, money DECIMAL, at DATETIME, bytes BLOB, doc JSON, text TEXT",
		wantTypedJSON: `{"big":9223372036854775807,"money":12345678901234.5,"at":"2024-01-31T23:30:00+02:00",` +
			`"bytes":"AP8K","doc":"{\"a\": [1]}","text":"007"}`,
	}
	testDatabase(t, d)
	d.exec("UPDATE typed SET big = 'many'")
	_, err := d.start(t, map[string]string{}).exportCSV(client.SQLSource("db", "typed"))
	wantReason(t, err, "RECORD_REJECTED")
}

func TestAnUnreachableBackendIsNamedWithoutItsSecrets(t *testing.T) {
	// The listener is ours, and hangs up on everyone.
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	at := "://someone:hunter2@" + listener.Addr().String() + "/db"
	tables := map[string]string{"t": "read"}
	r := start(t, optionFunc(func(s *settings) {
		s.SQL = map[string]SQLConnection{
			"pg":   {URL: "postgres" + at, Tables: tables},
			"my":   {URL: "mysql" + at, Tables: tables},
			"lite": {URL: "sqlite:" + t.TempDir() + "/none", Tables: tables},
		}
		s.Search = map[string]SearchConnection{"es": {URL: "http" + at, Indexes: []string{"t"}}}
	}))
	for name, source := range map[string]*pb.Source{
		"pg":   client.SQLSource("pg", "t"),
		"my":   client.SQLSource("my", "t"),
		"lite": client.SQLSource("lite", "t"),
		"es":   client.SearchSource("es", "t"),
	} {
		failure := wantReason(t, errOf(r.exportCSV(source)), "BACKEND_UNAVAILABLE")
		wantEqual(t, "the code for "+name, failure.Code, codes.Unavailable)
		wantEqual(t, "the connection", failure.Metadata["connection"], name)
		wantNoSecret(t, failure.Message, "hunter2")
		wantNoSecret(t, failure.Message, "someone")
	}

	malformed := map[string]SQLConnection{"pg": {URL: "postgres://a:hunter2%zz@h"}}
	_, err := New(WithConfig(Config{Data: t.TempDir(), SQL: malformed}))
	if err == nil {
		t.Fatal("a malformed URL was accepted")
	}
	wantNoSecret(t, err.Error(), "hunter2")
}
