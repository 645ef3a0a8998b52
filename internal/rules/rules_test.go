package rules

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/prototext"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

func withSchema(text string) *pb.Rules {
	return &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: text}}
}

// run applies rules to a table whose first row is its header. Any dataset that a foreign key
// names has the one column ID, with the values "01" and "".
func run(t *testing.T, given *pb.Rules, table ...[]string) (recordtest.Result, error) {
	t.Helper()
	budget := spill.NewBudget(0, t.TempDir(), 1<<30)
	compiled, err := Compile(given, "", budget)
	if err != nil {
		return recordtest.Result{}, err
	}
	r, err := compiled.Apply(t.Context(), recordtest.NewReader(record.NewHeader(table[0]...), table[1:], 2), Env{
		Report: &record.Report{}, Budget: budget,
		OpenDataset: func(context.Context, string) (record.Reader, error) {
			return recordtest.NewReader(record.NewHeader("ID"), [][]string{{"01"}, {""}}, 1), nil
		},
	})
	if err != nil {
		return recordtest.Result{}, err
	}
	return recordtest.Drain(t.Context(), r)
}

// checkReason fails the test unless err has a reason. An empty reason asks for no error.
func checkReason(t *testing.T, err error, want fault.Reason) {
	t.Helper()
	switch {
	case want == "" && err != nil:
		t.Errorf("got %v, want no error", err)
	case want != "" && fault.ReasonOf(err) != want:
		t.Errorf("got %v, want %s", err, want)
	}
}

// faultsOf spells each rejection as its line, column, code, rule and fields.
func faultsOf(result recordtest.Result) (faults []string) {
	for _, r := range result.Rejections {
		faults = append(faults, fmt.Sprintf("%d %s %s %s %q", r.Line, r.Column, r.Code, r.Rule, r.Fields))
	}
	return faults
}

func TestRulesRunInOrderAndRejectionsKeepTheOriginalRow(t *testing.T) {
	given := withSchema(`{"fields": [
		{"name": "age", "type": "integer", "constraints": {"required": true}},
		{"name": "name", "constraints": {"pattern": "[A-Z]+"}}]}`)
	given.Formatters = []*pb.Formatter{
		formatOne("name", "value.trim()"),
		formatOne("name", "value.upper()"),
		formatOne("age", `value == "" ? "" : value + 1`),
	}
	given.Validators = []*pb.Validator{{Name: "adult", Test: &pb.Validator_Expression{Expression: "age >= 18"}}}
	got, err := run(t, given,
		[]string{"Name ", "AGE", "other"},
		[]string{" ann ", "17", "x"},
		[]string{"b0", "9", ""},
		[]string{"cy", "", ""},
		[]string{"di", "old", ""},
		[]string{"ed", "40", ""},
	)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([][]string{{"18", "ANN"}, {"41", "ED"}}, got.Rows); diff != "" {
		t.Errorf("rows (-want +got):\n%s", diff)
	}
	if diff := cmp.Diff([]int64{0, 4}, got.Offsets); diff != "" {
		t.Errorf("offsets (-want +got):\n%s", diff)
	}
	wantFaults := []string{
		`3 name pattern pattern ["b0" "9" ""]`,
		`3 age validator adult ["b0" "9" ""]`,
		`4 age required required ["cy" "" ""]`,
		`5 AGE formatter formatter 3 ["di" "old" ""]`,
	}
	if diff := cmp.Diff(wantFaults, faultsOf(got)); diff != "" {
		t.Errorf("faults (-want +got):\n%s", diff)
	}
}

func TestSchemasThatAreRefused(t *testing.T) {
	field := func(properties string) string { return `{"fields":[{"name":"v",` + properties + `}]}` }
	for name, c := range map[string]struct{ schema, says string }{
		"cut JSON":              {`{"fields":`, "not JSON"},
		"an unknown type":       {field(`"type":"money"`), `"money"`},
		"an unknown constraint": {field(`"constraints":{"minimun":1}`), `"minimun" is not enforced`},
		"a bound of another type": {
			field(`"type":"integer","constraints":{"minimum":"x"}`), "not a value of type integer",
		},
		"a key of an unknown field": {`{"fields":[{"name":"v"}],"primaryKey":"w"}`, "not a field"},
		"a reference to a file": {
			field(`"type":"object","constraints":{"jsonSchema":{"$ref":"other.json"}}`), "must stay within",
		},
		"a repeated name": {`{"fields":[{"name":"v"},{"name":"v"}]}`, "same name"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Compile(withSchema(c.schema), "", spill.NewBudget(0, "", 0))
			checkReason(t, err, fault.InvalidSchema)
			if err != nil && !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v, want it to say %s", err, c.says)
			}
		})
	}
}

func TestFieldsMatchDecidesWhichColumnsFit(t *testing.T) {
	headers := map[string][]string{
		"same":      {"a", "b"},
		"reordered": {"b", "a"},
		"more":      {"a", "b", "c"},
		"fewer":     {"a"},
	}
	for mode, fitting := range map[string][]string{
		"exact":    {"same"},
		"equal":    {"same", "reordered"},
		"subset":   {"same", "reordered", "more"},
		"superset": {"same", "reordered", "fewer"},
		"partial":  {"same", "reordered", "more", "fewer"},
	} {
		for name, columns := range headers {
			t.Run(mode+"/"+name, func(t *testing.T) {
				_, err := run(t, withSchema(`{"fieldsMatch":"`+mode+`","fields":[{"name":"a"},{"name":"b"}]}`), columns)
				want := fault.ColumnMismatch
				if slices.Contains(fitting, name) {
					want = ""
				}
				checkReason(t, err, want)
			})
		}
	}
}

func TestBuiltInFormatters(t *testing.T) {
	for name, c := range map[string]struct{ operation, given, want string }{
		"trim":            {`trim: true`, " a\u00a0", "a"},
		"title case":      {`letter_case: LETTER_CASE_TITLE`, "élan VITAL", "Élan Vital"},
		"normalize":       {`normalize: NORMAL_FORM_NFKC`, "１e\u0301", "1é"},
		"replace text":    {`replace {find: "\"." replacement: "\\"}`, `a".b`, `a\b`},
		"replace a regex": {`replace {find: "(\\d)-" replacement: "\\1" regex: true}`, "1-a-", "1a-"},
		"default value":   {`default_value: "none"`, recordtest.Null, "none"},
		"reformat a date": {
			`reformat_date {from_format: "%d.%m.%Y %H:%M" to_format: "%F %I%p"}`, "1.2.2024 13:00", "2024-02-01 01PM",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var given pb.Rules
			text := "formatters {all_columns: true " + c.operation + "}"
			if err := prototext.Unmarshal([]byte(text), &given); err != nil {
				t.Fatal(err)
			}
			got, err := run(t, &given, []string{"a", "b"}, []string{c.given, c.given})
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff([][]string{{c.want, c.want}}, got.Rows); diff != "" {
				t.Errorf("rows (-want +got):\n%s", diff)
			}
		})
	}
}

func TestKeysRejectRepeatsAndDanglingReferences(t *testing.T) {
	const (
		fields        = `"fields":[{"name":"a","type":"number","aliases":["A-1"]},{"name":"b","type":"integer"}]`
		selfReference = `"foreignKeys":[{"fields":"b","reference":{"fields":"a"}}]`
	)
	// Spaces separate the rows, and the rejections, which are given as line:code.
	for name, c := range map[string]struct{ keys, rows, want string }{
		"a primary key": {
			keys: `"primaryKey":"a"`,
			rows: "1,1 1.0,2 ,3 2,x 2,5",
			want: "3:primary_key 4:required 5:type",
		},
		"two unique keys": {
			keys: `"uniqueKeys":[["a"],["b"]]`,
			rows: "1,1 1,2 3,2 ,7 ,8 1,1",
			want: "3:unique 7:unique 7:unique",
		},
		"a key of two fields": {
			keys: `"uniqueKeys":[["a","b"]]`,
			rows: "1,11 11,1 1, 1, 1,11",
			want: "6:unique",
		},
		"a reference to another dataset": {
			keys: `"foreignKeys":[{"fields":"b","reference":{"resource":"other","fields":"id"}}]`,
			rows: "0,1 0,2 0,",
			want: "3:foreign_key",
		},
		"references to later rows": {
			keys: selfReference,
			rows: "1,2 2, 3,4 4,5 5,9 6,6",
			want: "4:foreign_key 5:foreign_key 6:foreign_key",
		},
		"a row that refers to itself, beside a long chain": {
			keys: `"primaryKey":"a",` + selfReference,
			rows: "9,x 9,9 1,0 2,1 3,2 4,3 5,4",
			want: "2:type 4:foreign_key 5:foreign_key 6:foreign_key 7:foreign_key 8:foreign_key",
		},
		"a long chain with a repeated parent": {
			keys: selfReference,
			rows: "7, 1,0 2,1 3,2 4,3 5,4 6,5 7,6 8,7",
			want: "3:foreign_key 4:foreign_key 5:foreign_key 6:foreign_key 7:foreign_key 8:foreign_key 9:foreign_key",
		},
	} {
		t.Run(name, func(t *testing.T) {
			table := [][]string{{"a-1", "b"}}
			for row := range strings.FieldsSeq(c.rows) {
				table = append(table, strings.Split(row, ","))
			}
			given := withSchema("{" + fields + "," + c.keys + "}")
			given.OnInvalid = pb.OnInvalid_ON_INVALID_SKIP
			result, err := run(t, given, table...)
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, r := range result.Rejections {
				got = append(got, fmt.Sprint(r.Line, ":", r.Code))
			}
			if diff := cmp.Diff(strings.Fields(c.want), got); diff != "" {
				t.Errorf("rejections (-want +got):\n%s", diff)
			}
		})
	}
}
