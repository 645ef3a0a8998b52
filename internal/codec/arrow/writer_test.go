package arrow

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

const null = recordtest.Null

var exactTypes = &pb.ArrowFormat{ExactTypes: true}

// A result is what a reader of the stream and of the summary gets.
type result struct {
	Types    []string
	Values   [][]string
	Warnings []record.Warning
	Err      string
}

// export writes rows in batches of a size, and reads them back. The first row is on line 2.
func export(t *testing.T, settings *pb.ArrowFormat, columns []record.Column, rows [][]string, size int) result {
	t.Helper()
	var file bytes.Buffer
	var report record.Report
	w := NewWriter(&file, settings, record.Header{Columns: columns}, &report)
	for start := 0; start < len(rows); start += size {
		b := recordtest.Batch(len(columns), rows[start:min(start+size, len(rows))]...)
		b.Lines = record.AppendRun(nil, int64(start+2), b.Len())
		if err := w.Write(b); err != nil {
			return result{Err: err.Error()}
		}
		clear(b.Data) // A producer reuses its batch.
	}
	if err := w.Close(); err != nil {
		return result{Err: err.Error()}
	}
	got := readBack(t, &file)
	got.Warnings = report.Warnings()
	return got
}

// readBack returns a stream's types, and the values of each column as the library prints them.
func readBack(t *testing.T, file io.Reader) result {
	t.Helper()
	stream, err := ipc.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	got := result{Values: make([][]string, stream.Schema().NumFields())}
	for _, field := range stream.Schema().Fields() {
		got.Types = append(got.Types, fmt.Sprint(field.Type))
	}
	for stream.Next() {
		for i, values := range stream.RecordBatch().Columns() {
			for row := range values.Len() {
				got.Values[i] = append(got.Values[i], strings.Clone(values.ValueStr(row)))
			}
		}
	}
	if err := stream.Err(); err != nil {
		t.Fatal(err)
	}
	return got
}

// exportColumn is export for the values of one column, in one batch.
func exportColumn(t *testing.T, settings *pb.ArrowFormat, c record.Column, values ...string) result {
	t.Helper()
	c.Name = "v"
	return export(t, settings, []record.Column{c}, slices.Collect(slices.Chunk(values, 1)), len(values))
}

// verdict is "refused", or the codes of the warnings.
func (r result) verdict() string {
	if r.Err != "" {
		return "refused"
	}
	var codes []string
	for _, w := range r.Warnings {
		codes = append(codes, w.Code)
	}
	return strings.Join(codes, " ")
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestTheResultIsTheSameForAnyBatchSize(t *testing.T) {
	columns := []record.Column{
		{Name: "a", Type: record.Number},
		{Name: "b", Type: record.Number},
		{Name: "at", Type: record.Datetime},
		{Name: "tags", Type: record.List},
	}
	rows := slices.Repeat([][]string{{"1", "2", "2024-01-31T10:00:00", `["x"]`}}, sampleRecords+10)
	rows[3] = []string{"1", "12345678901234567.89", null, "[]"}
	rows[5] = []string{"98765432109876543.21", "2", null, null}
	rows[sampleRecords] = []string{"1", "2", "2024-01-31T10:00:00.1234567", `["y","z"]`}
	for _, c := range []struct {
		name     string
		settings *pb.ArrowFormat
		want     []record.Warning
	}{
		{"plain types", nil, []record.Warning{
			{
				Code: "rounded_number", Count: 2, Line: 5,
				Message: `column "b": "12345678901234567.89" becomes 12345678901234568 in Arrow's float64; ` +
					"--exact-types (exact_types) writes decimals instead",
			},
			{
				Code: "truncated_time", Count: 1, Line: sampleRecords + 2,
				Message: `column "at": "2024-01-31T10:00:00.1234567" is cut to the unit of ` +
					"Arrow's timestamp[us, tz=UTC]; " + advicePrecise,
			},
		}},
		{"exact types", exactTypes, []record.Warning{{
			Code: "truncated_time", Count: 1, Line: sampleRecords + 2,
			Message: `column "at": "2024-01-31T10:00:00.1234567" is cut to the unit of ` +
				"Arrow's timestamp[us]; " + advicePrecise,
		}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			whole := export(t, c.settings, columns, rows, len(rows))
			wantEqual(t, "the warnings", whole.Warnings, c.want)
			wantEqual(t, "the number of rows", len(whole.Values[0]), len(rows))
			for _, size := range []int{4, sampleRecords} {
				got := export(t, c.settings, columns, rows, size)
				wantEqual(t, "the types", got.Types, whole.Types)
				wantEqual(t, "the warnings", got.Warnings, whole.Warnings)
				if !slices.EqualFunc(got.Values, whole.Values, slices.Equal) {
					t.Errorf("batches of %d give other values", size)
				}
			}
		})
	}
}

func TestTheErrorNamesTheEarliestRow(t *testing.T) {
	columns := []record.Column{{Name: "a", Type: record.Number}, {Name: "b", Type: record.Number}}
	rows := [][]string{{"1", "0.125"}, {"NaN", "1"}}
	want := `line 2, column "b": Arrow's decimal128(38, 2) cannot hold "0.125"; it has 36 digits before the point ` +
		"and 2 after, so set another --decimal-scale (decimal_scale), round the column, " +
		"or make it a float with double() or text with string()"
	for _, size := range []int{1, 2} {
		got := export(t, &pb.ArrowFormat{DecimalScale: new(int32(2))}, columns, rows, size)
		wantEqual(t, "the error", got.Err, want)
	}
}

func TestLongRecordsEndTheSampleEarly(t *testing.T) {
	var file bytes.Buffer
	header := record.Header{Columns: []record.Column{{Name: "id", Type: record.Integer}, {Name: "text"}}}
	w := NewWriter(&file, exactTypes, header, &record.Report{})
	if err := w.Write(recordtest.Batch(2, []string{"1", strings.Repeat("x", sampleBytes)})); err != nil {
		t.Fatal(err)
	}
	if file.Len() < sampleBytes {
		t.Errorf("only %d bytes were written", file.Len())
	}
}

func TestNoRecordsStillHaveTypes(t *testing.T) {
	columns := []record.Column{{Name: "n", Type: record.Number}, {Name: "t", Type: record.Time}}
	wantEqual(t, "the types", export(t, exactTypes, columns, nil, 1).Types, []string{"decimal(38, 9)", "time64[us]"})
}

func TestNothingIsAllocatedForARow(t *testing.T) {
	var header record.Header
	for _, kind := range []record.Type{record.Number, record.Datetime, record.Time, record.Duration} {
		header.Columns = append(header.Columns, record.Column{Name: string(kind), Type: kind})
	}
	row := []string{"12345678901234567.89", "2024-01-31T10:00:00.5", "09:00:00", "PT1H30M"}
	b := recordtest.Batch(len(row), slices.Repeat([][]string{row}, sampleRecords)...)
	for name, settings := range map[string]*pb.ArrowFormat{"plain types": nil, "exact types": exactTypes} {
		t.Run(name, func(t *testing.T) {
			w := NewWriter(io.Discard, settings, header, &record.Report{})
			allocations := testing.AllocsPerRun(1, func() {
				if err := w.Write(b); err != nil {
					t.Error(err)
				}
			})
			if allocations > sampleRecords/10 {
				t.Errorf("a batch took %.0f allocations", allocations)
			}
		})
	}
}
