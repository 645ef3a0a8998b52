//go:build integration

package formats

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
)

// public is the directory of the public test suites, which are not part of the repository.
const public = "../../../../shared/cases/public/"

func load(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func glob(t *testing.T, pattern string) []string {
	paths, _ := filepath.Glob(public + pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", public+pattern)
	}
	return paths
}

// loadAnswer reads the JSON file that a suite gives as the content of a CSV file.
func loadAnswer[T any](t *testing.T, csvPath string) (answer T) {
	name := strings.TrimSuffix(filepath.Base(csvPath), ".csv") + ".json"
	if err := json.Unmarshal(load(t, filepath.Join(csvPath, "../../json", name)), &answer); err != nil {
		t.Fatal(err)
	}
	return answer
}

func objects(o outcome) (list []map[string]string) {
	for _, row := range o.Rows {
		object := map[string]string{}
		for i, name := range o.Header.Names() {
			object[name] = row[i]
		}
		list = append(list, object)
	}
	return list
}

func TestIntegrationCSVSpectrum(t *testing.T) {
	for _, path := range glob(t, "csv-spectrum/csvs/*") {
		want := loadAnswer[[]map[string]string](t, path)
		got := read(t, string(load(t, path)), "", codec.KeepDamaged)
		if diff := cmp.Diff(want, objects(got)); diff != "" {
			t.Errorf("%s:\n%s", path, diff)
		}
	}
}

func TestIntegrationCSVTestData(t *testing.T) {
	for _, path := range glob(t, "csv-test-data/csv/*") {
		name := filepath.Base(path)
		dialect := "strict: true"
		headed := strings.Contains(name, "header")
		if !headed {
			dialect += " no_header: true"
		}
		got := read(t, string(load(t, path)), dialect, codec.KeepDamaged)
		wrongHeader := headed && !slices.Equal(got.Header.Names(), []string{"foo", "bar", "baz"})
		refused := got.err != nil || len(got.Rejections) > 0 || wrongHeader
		var diff string
		switch {
		case refused:
		case headed:
			diff = cmp.Diff(loadAnswer[[]map[string]string](t, path), objects(got), cmpopts.EquateEmpty())
		default:
			diff = cmp.Diff(loadAnswer[[][]string](t, path), got.Rows)
		}
		if refused != strings.HasPrefix(name, "bad-") || diff != "" {
			t.Errorf("%s: %s\n%s", name, got, diff)
		}
	}
}

func TestIntegrationDialects(t *testing.T) {
	var right, all int
	for line := range bytes.Lines(load(t, public+"dialects/expected.jsonl")) {
		var want struct{ File, Delimiter, Quote string }
		if err := json.Unmarshal(line, &want); err != nil {
			t.Fatal(err)
		}
		got := readFrom(t, bytes.NewReader(load(t, public+"dialects/"+want.File)), &pb.Dialect{}, codec.KeepDamaged)
		all++
		if got.err == nil && got.Dialect == want.Delimiter+want.Quote {
			right++
		} else {
			t.Logf("%s: got %q, want %q: %v", want.File, got.Dialect, want.Delimiter+want.Quote, got.err)
		}
	}
	t.Logf("%d of %d are right", right, all)
	if all == 0 || right*100 < all*97 {
		t.Error("fewer than 97% are right")
	}
}

// Each of these files has one damaged row, which must not harm any other.
func TestIntegrationPollock(t *testing.T) {
	for _, path := range glob(t, "pollock/csv/row_*") {
		clean := csv.NewReader(bytes.NewReader(load(t, filepath.Join(path, "../../clean", filepath.Base(path)))))
		clean.FieldsPerRecord = -1
		want, err := clean.ReadAll()
		got := read(t, string(load(t, path)), "", codec.KeepDamaged)
		if err != nil || len(got.Rows) != len(want)-1 {
			t.Fatalf("%s: %d rows of %d, %v", path, len(got.Rows), len(want)-1, err)
		}
		harmed := 0
		for i, row := range got.Rows {
			if !slices.Equal(row, want[i+1]) {
				harmed++
			}
		}
		if harmed > 1 {
			t.Errorf("%s: %d rows were harmed", path, harmed)
		}
	}
}
