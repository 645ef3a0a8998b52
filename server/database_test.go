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
	// types declares the columns big, money, at, bytes, doc and text, and wantTypes
	// is how typedRecords come back.
	types, wantTypes string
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

func toTable(name string, mode pb.WriteMode) *pb.UploadStart {
	return &pb.UploadStart{Destination: &pb.UploadStart_Table{Table: &pb.SqlTable{Connection: "db", Name: name}}, Mode: mode}
}

func (d database) start(t *testing.T, queries map[string]string) *rig {
	queries["above"] = "SELECT n, n FROM items WHERE n > " + d.placeholder + " ORDER BY 1"
	return start(t, optionFunc(func(s *settings) {
		s.SQL = map[string]SQLConnection{"db": {
			URL: d.url, MaxConnections: 3, Queries: queries, Tables: map[string]string{"items": "write", "typed": "write", "pairs": "write", "fixed": "read"},
		}}
	}))
}

func testDatabase(t *testing.T, d database) {
	d.exec("DROP TABLE IF EXISTS items", "DROP TABLE IF EXISTS typed", "DROP TABLE IF EXISTS pairs",
		"CREATE TABLE items (n INTEGER PRIMARY KEY, text TEXT)", "CREATE TABLE typed ("+d.types+")",
		"CREATE TABLE pairs (a VARCHAR(9), b BIGINT, PRIMARY KEY (a, b))")
	r, ctx := d.start(t, map[string]string{}), t.Context()
	must(r.Upload(ctx, toTable("items", 0), strings.NewReader(conformingText())))
	items := client.SQLSource("db", "items")
	t.Run("conforms", func(t *testing.T) { conform(t, r, items) })

	t.Run("types", func(t *testing.T) {
		must(r.Upload(ctx, toTable("typed", 0), strings.NewReader(typedRecords+"1,1,,,,x\n")))
		must(r.Copy(ctx, &pb.CopyRecordsRequest{Source: client.SQLSource("db", "typed"), Destination: &pb.CopyRecordsRequest_Dataset{Dataset: "typed"}}))
		must(r.Copy(ctx, &pb.CopyRecordsRequest{
			Source: client.DatasetSource("typed"), Destination: &pb.CopyRecordsRequest_Table{Table: toTable("typed", 0).GetTable()},
			Mode: pb.WriteMode_WRITE_MODE_REPLACE, Query: &pb.Query{Steps: steps("{limit: 2}")},
		}))
		var out strings.Builder
		must(r.Export(ctx, &pb.ExportRecordsRequest{Source: client.SQLSource("db", "typed"), Format: &pb.Format{Kind: &pb.Format_Jsonl{}}}, &out))
		if want := d.wantTypes + "\n" + `{"big":null,"money":null,"at":null,"bytes":null,"doc":null,"text":""}` + "\n"; strings.NewReplacer(`"doc":""`, `"doc":null`, `"at":""`, `"at":null`).Replace(out.String()) != want {
			t.Errorf("got  %swant %s", out.String(), want)
		}
	})

	t.Run("a refusal names its line and changes nothing", func(t *testing.T) {
		for _, bad := range []string{"7,twice", "1.5,rounded"} {
			_, err := r.Upload(ctx, toTable("items", pb.WriteMode_WRITE_MODE_REPLACE), strings.NewReader(conformingText()+bad+"\n9999,x\n"))
			if failure := wantReason(t, err, "BACKEND_REFUSED"); failure.Metadata["line"] != fmt.Sprint(2*conformingRows+2) {
				t.Error(failure)
			}
		}
		if must(r.csv(items, steps(`{sort {keys {column: "n"}}}`)...)) != conformingText() {
			t.Error("the table has changed")
		}
		for table, reason := range map[string]string{"fixed": "TABLE_READ_ONLY", "items; --": "TABLE_NOT_FOUND", "items": "COLUMN_MISMATCH"} {
			_, err := r.Upload(ctx, toTable(table, 0), strings.NewReader("n) --\n1\n"))
			wantReason(t, err, reason)
		}
	})

	t.Run("parameters", func(t *testing.T) {
		if got, err := r.csv(client.SQLSource("db", "above", structpb.NewNumberValue(4998))); !strings.HasSuffix(got, "\n4999,4999\n") || strings.Count(got, "\n") != 2 {
			t.Errorf("%q, %v", got, err)
		}
		if _, err := r.csv(client.SQLSource("db", "above")); codeOf(err) != codes.InvalidArgument {
			t.Errorf("no parameter gave %v", err)
		}
	})

	t.Run("pages resume after the last key", func(t *testing.T) {
		must(r.Upload(ctx, toTable("pairs", 0), strings.NewReader("a,b\ny,1\nx,9007199254740993\nx,9007199254740992\nx,2\nz,0\ny,0\n")))
		req := &pb.ReadRecordsRequest{Source: client.SQLSource("db", "pairs"), BatchSize: 1}
		req.Source.GetSql().PageSize = 2
		var got []string
		// Each call takes one record, and the first row goes once it is behind.
		for call := range 10 {
			stream := must(r.stock.ReadRecords(ctx, req))
			must(stream.Recv())
			m := must(stream.Recv())
			for _, err := stream.Recv(); !errors.Is(err, io.EOF); _, err = stream.Recv() {
				must(0, err)
			}
			if m.GetSummary() != nil {
				break
			}
			if got, req.ResumeToken = append(got, fmt.Sprint(m.GetRecords()[0].GetOffset(), m.GetRecords()[0].GetFields())), m.GetResumeToken(); call == 1 {
				d.exec("DELETE FROM pairs WHERE b = 2")
			}
		}
		if fmt.Sprint(got) != "[0 [x 2] 1 [x 9007199254740992] 2 [x 9007199254740993] 3 [y 0] 4 [y 1] 5 [z 0]]" {
			t.Error(got)
		}
	})
}

func codeOf(err error) codes.Code {
	if failure, ok := errors.AsType[*client.Error](err); ok {
		return failure.Code
	}
	return codes.OK
}

func TestSQLite(t *testing.T) {
	path := t.TempDir() + "/a b.db"
	db := must(sql.Open("sqlite", path+"?_pragma=busy_timeout(5000)"))
	defer db.Close()
	d := database{
		url: "sqlite:" + path, db: db, placeholder: "?", types: "big INTEGER, money DECIMAL, at DATETIME, bytes BLOB, doc JSON, text TEXT",
		wantTypes: `{"big":9223372036854775807,"money":12345678901234.5,"at":"2024-01-31T23:30:00+02:00","bytes":"AP8K","doc":"{\"a\": [1]}","text":"007"}`,
	}
	testDatabase(t, d)
	d.exec("UPDATE typed SET big = 'many'")
	_, err := d.start(t, map[string]string{}).csv(client.SQLSource("db", "typed"))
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
		s.SQL = map[string]SQLConnection{"pg": {URL: "postgres" + at, Tables: tables}, "my": {URL: "mysql" + at, Tables: tables}, "lite": {URL: "sqlite:" + t.TempDir() + "/none", Tables: tables}}
		s.Search = map[string]SearchConnection{"es": {URL: "http" + at, Indexes: []string{"t"}}}
	}))
	for name, source := range map[string]*pb.Source{"pg": client.SQLSource("pg", "t"), "my": client.SQLSource("my", "t"), "lite": client.SQLSource("lite", "t"), "es": client.SearchSource("es", "t")} {
		_, err := r.csv(source)
		if e := wantReason(t, err, "BACKEND_UNAVAILABLE"); e.Code != codes.Unavailable || e.Metadata["connection"] != name || strings.Contains(e.Message, "hunter2") || strings.Contains(e.Message, "someone") {
			t.Error(e)
		}
	}
	if _, err := New(WithConfig(Config{Data: t.TempDir(), SQL: map[string]SQLConnection{"pg": {URL: "postgres://a:hunter2%zz@h"}}})); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Error(err)
	}
}
