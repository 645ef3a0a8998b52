package search

import (
	"fmt"
	"strings"
	"testing"

	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// index returns one member of an answer of the mapping API.
func index(name, properties string) string {
	return fmt.Sprintf(`%q:{"mappings":{"properties":{%s}}}`, name, properties)
}

func TestColumnsComeFromTheMapping(t *testing.T) {
	cases := []struct{ name, indexes, want string }{
		{"no fields", `"events":{"mappings":{}}`, "_id"},
		{"in order of name", index("events", `"b":{"type":"long"},"a":{"type":"text"}`), "_id a b"},
		{"object", index("events", `"user":{"properties":{"name":{"type":"text"}}}`), "_id user.name"},
		{"object without fields", index("events", `"extra":{"type":"object","enabled":false}`), "_id extra"},
		{"multi-field", index("events", `"a":{"type":"text","fields":{"raw":{"type":"keyword"}}}`), "_id a"},
		{"field alias", index("events", `"a":{"type":"long"},"b":{"type":"alias","path":"a"}`), "_id a"},
		{"two indexes", index("old", `"a":{},"b":{}`) + "," + index("new", `"b":{},"c":{}`), "_id a b c"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			fake := &fakeCluster{mapping: "{" + c.indexes + "}", pages: []string{page("s", 0)}}
			got := mustRead(t, serve(t, fake), events())
			wantEqual(t, "columns", got.columns, strings.Fields(c.want))
			wantEqual(t, "warnings", got.warnings, nil)
		})
	}
}

func TestDocumentsBecomeRecords(t *testing.T) {
	cases := []struct {
		name, fields, source string
		want                 []string
	}{
		{"id and text", "_id a", `{"a":"x\n\u00e9\ud83d\ude00"}`, []string{"d0", "x\né😀"}},
		{"integer beyond 2^53", "a", `{"a":9007199254740993}`, []string{"9007199254740993"}},
		{"integer beyond 2^64", "a", `{"a":18446744073709551617}`, []string{"18446744073709551617"}},
		{"decimals keep their digits", "a b", `{"a":1.10,"b":-1E+400}`, []string{"1.10", "-1E+400"}},
		{"big integer in an array", "a", `{"a":[9007199254740993, 1.0]}`, []string{"[9007199254740993,1.0]"}},
		{"boolean", "a", `{"a":false}`, []string{"false"}},
		{"null, absent and empty", "a b c", `{"a":null,"c":""}`, []string{null, null, ""}},
		{"nested object", "a.b.c", `{"a":{"b":{"c":1}}}`, []string{"1"}},
		{"key with dots", "a.b.c", `{"a.b":{"c":1}}`, []string{"1"}},
		{"key with an escape", "é", `{"\u00e9":1}`, []string{"1"}},
		{"object and its field", "a a.b", `{"a":{ "b": 1 }}`, []string{`{"b":1}`, "1"}},
		{"array of objects", "a.b", `{"a":[{"b":"x"},{"c":0},{"b":2}]}`, []string{`["x",2]`}},
		{"array of one object", "a.b", `{"a":[{"b":"x"}]}`, []string{`["x"]`}},
		{"no _source", "_id a", `null`, []string{"d0", null}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			fake := &fakeCluster{pages: []string{page("s", 1, c.source)}}
			got := mustRead(t, serve(t, fake), events(strings.Fields(c.fields)...))
			wantEqual(t, "rows", got.rows, [][]string{c.want})
		})
	}
}

func TestWarnings(t *testing.T) {
	cases := []struct {
		name, fields, source string
		want                 []string
	}{
		{"field that is not mapped", "", `{"a":1,"b":{"c":[2]}}`, []string{"late_key"}},
		{"null that is not mapped", "", `{"a":1,"b":null}`, nil},
		{"field that is not listed", "a", `{"a":1,"b":2}`, nil},
		{"listed field that no document has", "a typo", `{"a":1}`, []string{"missing_column"}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			mapping := "{" + index("events", `"a":{}`) + "}"
			fake := &fakeCluster{mapping: mapping, pages: []string{page("s", 1, c.source)}}
			got := mustRead(t, serve(t, fake), events(strings.Fields(c.fields)...))
			wantEqual(t, "warnings", got.warnings, c.want)
		})
	}
}

func TestTextThatIsNotUnicodeRejectsItsDocument(t *testing.T) {
	cases := map[string]string{"half a surrogate pair": `{"a":"\ud83d"}`, "Latin-1": "{\"a\":\"\xe9\"}"}
	for name, source := range cases {
		t.Run(name, func(t *testing.T) {
			fake := &fakeCluster{pages: []string{page("s", 3, `{"a":1}`, source, `{"a":3}`)}}
			got := mustRead(t, serve(t, fake), events("a"))
			wantEqual(t, "rows", got.rows, [][]string{{"1"}, {"3"}})
			wantEqual(t, "lines", got.lines, []int64{1, 3})
			if len(got.rejections) != 1 {
				t.Fatalf("got the rejections %v, want one", got.rejections)
			}
			wantEqual(t, "code", got.rejections[0].Code, "bad_encoding")
			wantEqual(t, "line", got.rejections[0].Line, 2)
		})
	}
}

func TestADocumentOverTheLimitEndsTheRead(t *testing.T) {
	for name, size := range map[string]int{"for a record": record.MaxRecordBytes + 1, "for JSON": maxHitBytes + 8192} {
		t.Run(name, func(t *testing.T) {
			fake := &fakeCluster{pages: []string{page("s", 1, `{"a":"`+strings.Repeat("x", size)+`"}`)}}
			wantFault(t, read(t, serve(t, fake), events("a")).err, fault.LimitExceeded, "3 MiB")
		})
	}
}

func TestAnIndexMustBeListed(t *testing.T) {
	fake := &fakeCluster{}
	got := read(t, serve(t, fake), &pb.SearchSource{Index: "events*"})
	wantFault(t, got.err, fault.TableNotFound, "lists no index")
	wantEqual(t, "requests", fake.received(), nil)
}

// The clauses have the shapes that the manual of the query language gives them.
func TestWhichQueriesAreSent(t *testing.T) {
	const lookup, rounded = "may not look", "2^53"
	cases := []struct{ name, query, refusal string }{
		{"term", `{"term":{"level":"error"}}`, ""},
		{"field called index", `{"term":{"index":"a"}}`, ""},
		{"field called wrapper", `{"term":{"wrapper":"a"}}`, ""},
		{"largest exact integer", `{"term":{"n":9007199254740991}}`, ""},
		{"big integer as a string", `{"term":{"n":"9007199254740993"}}`, ""},
		{"big float", `{"range":{"n":{"lt":1e30}}}`, ""},
		{"2^53", `{"term":{"n":9007199254740992}}`, rounded},
		{"negative big integer in a list", `{"terms":{"n":[1,-9007199254740993]}}`, rounded},
		{"terms lookup", `{"terms":{"a":{"index":"other","id":"1","path":"a"}}}`, lookup},
		{"percolate by id", `{"bool":{"must":[{"percolate":{"field":"q","index":"other","id":"1"}}]}}`, lookup},
		{"more_like_this by id", `{"more_like_this":{"like":[{"_index":"other","_id":"1"}]}}`, lookup},
		{"indexed shape", `{"geo_shape":{"a":{"indexed_shape":{"id":"1"}}}}`, lookup},
		{"wrapper", `{"wrapper":{"query":"e30="}}`, lookup},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			request := events("a")
			request.Query = &structpb.Struct{}
			if err := request.Query.UnmarshalJSON([]byte(c.query)); err != nil {
				t.Fatal(err)
			}
			fake := &fakeCluster{pages: []string{page("s", 0)}}
			if c.refusal != "" {
				wantFault(t, read(t, serve(t, fake), request).err, fault.InvalidRequest, c.refusal)
				wantEqual(t, "requests", fake.received(), nil)
				return
			}
			mustRead(t, serve(t, fake), request)
			want := `"query":` + strings.ReplaceAll(c.query, "1e30", "1e+30")
			if sent := fake.received()[0]; !strings.Contains(sent, want) {
				t.Errorf("sent %s, want %s in it", sent, want)
			}
		})
	}
}
