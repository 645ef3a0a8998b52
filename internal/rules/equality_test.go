package rules

import (
	"fmt"
	"slices"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/keyset"
	"github.com/rowstream/rowstream/internal/value/order"
)

func TestEqualTypedValuesAreEqualInEveryRule(t *testing.T) {
	for name, c := range map[string]struct {
		kind string
		// same is another spelling of value. other is not, and is greater if the type has an order.
		value, same, other string
		hasOrder           bool
	}{
		"numbers":   {"number", "1.5", "15.0e-1", "1.500000000000000001", true},
		"zeros":     {"number", "0", "-0.0", "1e-400", true},
		"integers":  {"integer", "7", "+007", "70", true},
		"durations": {"duration", "PT1.1H", "PT66M", "PT3960.0000000000005S", true},
		"datetimes": {"datetime", "2024-01-01T10:00:00Z", "2024-01-01T11:00:00.0+01:00", "2024-01-01T10:00:01", true},
		"times":     {"time", "10:00:00Z", "11:00:00+01:00", "10:00:00-01:00", true},
		"arrays":    {"array", `[1.5,"a"]`, `[1.50, "\u0061"]`, `["a",1.5]`, false},
		"lists":     {`list","itemType":"number`, "1.5,2", "1.50, 2.0", "2,1.5", false},
		"objects":   {"object", `{"a":1,"b":2}`, `{"b":2.0, "a":1}`, `{"a":2,"b":1}`, false},
		"points":    {"geopoint", "1.5, 2", "1.50,2.0", "2, 1.5", false},
		"shapes": {
			"geojson", `{"type":"Point","coordinates":[1.5,2]}`, `{"coordinates":[1.50,2],"type":"Point"}`,
			`{"type":"Point","coordinates":[2,1.5]}`, false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			// Column a has the three spellings on lines 2 to 4, and column b always has the first.
			table := [][]string{{"a", "b"}, {c.value, c.value}, {c.same, c.value}, {c.other, c.value}}
			check := func(constraints, keys string, want ...int64) {
				t.Helper()
				schema := fmt.Sprintf(`{"fields":[{"name":"a","type":"%s","constraints":{%s}},`+
					`{"name":"b","type":"%[1]s"}]%[3]s}`, c.kind, constraints, keys)
				result, err := run(t, withSchema(schema), table...)
				if err != nil {
					t.Fatal(err)
				}
				var lines []int64
				for _, r := range result.Rejections {
					lines = append(lines, r.Line)
				}
				if !slices.Equal(lines, want) {
					t.Errorf("%s%s rejects %q, want the lines %d", constraints, keys, faultsOf(result), want)
				}
			}
			check(`"unique":true`, "", 3)
			check("", `,"primaryKey":"a"`, 3)
			check("", `,"foreignKeys":[{"fields":"a","reference":{"fields":"b"}}]`, 4)
			check(fmt.Sprintf(`"enum":[%q]`, c.value), "", 4)
			if c.hasOrder {
				check(fmt.Sprintf(`"minimum":%q,"maximum":%[1]q`, c.value), "", 4)
			}
		})
	}
}

// storedFingerprints are the keys of a dataset.
type storedFingerprints []keyset.Fingerprint

func (s storedFingerprints) Has(p keyset.Fingerprint) (bool, error) {
	return slices.Contains(s, p), nil
}

func TestStoredKeysWithFloatDurationsAreFound(t *testing.T) {
	const schema = `{"fields":[{"name":"a","type":"duration"},{"name":"b","type":"duration"}],` +
		`"primaryKey":"a","foreignKeys":[{"fields":"b","reference":{"fields":"a"}}]}`
	// This is 1.1 * 3600 in floats. Each key starts with its position in the schema.
	seconds := []byte("3960.0000000000005")
	stored := storedFingerprints{
		keyset.Unique(order.AppendValue([]byte{0, 0, 0, 0}, seconds, record.Number)),
		keyset.Shared(order.AppendValue([]byte{0, 0, 0, 1}, seconds, record.Number)),
	}
	budget := spill.NewBudget(0, t.TempDir(), 1<<30)
	compiled, err := Compile(nil, schema, budget)
	if err != nil {
		t.Fatal(err)
	}
	rows := [][]string{{"PT1.1H", ""}, {"PT1S", "PT1.1H"}, {"PT2S", "PT2.2H"}}
	src := recordtest.NewReader(record.NewHeader("a", "b"), rows, 2)
	r, err := compiled.Apply(t.Context(), src, Env{Report: &record.Report{}, Budget: budget, Stored: stored})
	if err != nil {
		t.Fatal(err)
	}
	result, err := recordtest.Drain(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	want := []string{`2 a primary_key primaryKey ["PT1.1H" ""]`, `4 b foreign_key foreignKeys ["PT2S" "PT2.2H"]`}
	if got := faultsOf(result); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
