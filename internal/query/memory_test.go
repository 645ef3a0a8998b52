//go:build !race

package query

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// longRows returns rows of one cell of 2 MiB, in descending order.
func longRows(n int) (rows [][]string) {
	for i := range n {
		rows = append(rows, []string{string(rune('z'-i)) + strings.Repeat("x", 2*mebibyte)})
	}
	return rows
}

func TestStepsDoNotMultiplyMemory(t *testing.T) {
	long := longRows(4)
	short := slices.Repeat([][]string{{"1"}}, 3000)
	aggregate := func(parts string) string { return "steps {aggregate {" + parts + "}}" }
	selection := func(n int) string {
		return "steps {select {" + numbered(n, `columns {position: 0 rename: "c#"}`) + "}}"
	}
	for name, c := range map[string]struct {
		rows      [][]string
		query     string
		refusal   fault.Reason
		mebibytes int
	}{
		"a sort of long cells": {long, `steps {sort {keys {column: "a"}}}`, "", 8},
		"one key many times":   {long, "steps {sort {" + numbered(64, `keys {column: "a"}`) + "}}", "", 8},
		"groups of long cells": {long, aggregate(`group_by {name: "a"}`), "", 14},
		"the greatest of them": {long, aggregate(stat("m", "MAX", "a")), "", 16},
		"many counts of them": {
			long, aggregate(`group_by {name: "a"}` + numbered(100, stat("n#", "COUNT", "a"))), "", 14,
		},
		"many firsts of them": {long, aggregate(numbered(100, stat("f#", "FIRST", "a"))), fault.LimitExceeded, 16},
		"many keys of them": {
			long, aggregate(numbered(100, `group_by {name: "k#" expression: "a"}`)), fault.LimitExceeded, 4,
		},
		"a wide select": {short, selection(4000), "", 12},
		"a wide window": {
			short, "steps {window {size: 1 " + numbered(1000, stat("n#", "COUNT", "")) + "}}", "", 32,
		},
		"many wide steps": {short, selection(16000) + numbered(255, "steps {select {}}"), fault.LimitExceeded, 40},
		"many small windows": {
			short, numbered(256, "steps {window {size: 5000 "+stat("n", "COUNT", "")+"}}"), fault.LimitExceeded, 4,
		},
		"many expressions": {short, aggregate(numbered(1000, stat("s#", "SUM", "a + #"))), fault.LimitExceeded, 4},
	} {
		t.Run(name, func(t *testing.T) {
			query := parseQuery(t, c.query)
			budget := newBudget(t, 4*mebibyte)
			batchSize := len(c.rows)
			if len(c.rows[0][0]) > mebibyte {
				batchSize = 1
			}
			src := recordtest.NewReader(record.NewHeader("a"), c.rows, batchSize)
			var err error
			allocated := recordtest.Allocated(func() {
				var r record.Reader
				r, err = Apply(src, query, &record.Report{}, budget)
				if err == nil {
					_, err = recordtest.Discard(t.Context(), r)
				}
			})
			if c.refusal == "" && err != nil {
				t.Error(err)
			}
			if fault.ReasonOf(err) != c.refusal {
				t.Errorf("got %v, want %q", err, c.refusal)
			}
			if allocated > c.mebibytes*mebibyte {
				t.Errorf("allocated %d MiB, want at most %d", allocated/mebibyte, c.mebibytes)
			}
			if held, _ := budget.Memory(); held != 0 {
				t.Errorf("left %d bytes of the budget taken", held)
			}
		})
	}
}

func TestChainOfSortsKeepsOnlyTheLast(t *testing.T) {
	const rows = 12
	query := parseQuery(t, numbered(8, `steps {sort {keys {column: "a"}}}`))
	budget := newBudget(t, mebibyte)
	table := longRows(rows)
	before := recordtest.LiveHeap()
	r, err := Apply(recordtest.NewReader(record.NewHeader("a"), table, 1), query, &record.Report{}, budget)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	for row := range rows {
		b, err := r.Next(t.Context())
		if err != nil || string(b.Bytes(b.Cell(0, 0))) != table[rows-1-row][0] {
			t.Fatalf("row %d is wrong: %v", row, err)
		}
		if live := recordtest.LiveHeap() - before; live > 4*mebibyte {
			t.Fatalf("at row %d the query holds %d MiB of heap", row, live/mebibyte)
		}
		if disk, _ := budget.Disk(); disk > rows*5*mebibyte {
			t.Fatalf("at row %d the query holds %d MiB of disk", row, disk/mebibyte)
		}
	}
}

func TestLongValuesKeepTheirPlaceInAGroup(t *testing.T) {
	long := strings.Repeat("x", 2*longValue)
	table := [][]string{{"k", "v"}, {"a", "p"}, {long, "q"}, {"a", long}, {long, "r"}, {"a", "s"}}
	steps := `{aggregate {group_by {name: "k"}` +
		stat("f", "FIRST", "v") + stat("l", "LAST", "v") + stat("m", "MAX", "v") + stat("n", "COUNT", "") + `}}`
	want := [][]string{{"a", "p", "s", long, "3"}, {long, "q", "r", "r", "2"}}
	for _, memory := range []int64{0, 64 * mebibyte} {
		got, err := run(t, steps, table, 2, memory)
		if err != nil || !cmp.Equal(got.Rows, want) {
			t.Errorf("budget %d: got %.10q, %v", memory, got.Rows, err)
		}
	}
}

func TestOneMomentInTwoZonesIsOneGroup(t *testing.T) {
	header := record.Header{Columns: []record.Column{{Name: "at", Type: record.Datetime}}}
	rows := [][]string{{"2024-01-01T10:00:00Z"}, {"2024-01-01T11:00:00+01:00"}, {"2024-01-01T10:00:00Z"}}
	query := parseQuery(t, `steps {aggregate {group_by {name: "at"}`+stat("n", "COUNT", "")+`}}`)
	for _, memory := range []int64{0, 64 * mebibyte} {
		budget := newBudget(t, memory)
		r, err := Apply(recordtest.NewReader(header, rows, 3), query, &record.Report{}, budget)
		if err != nil {
			t.Fatal(err)
		}
		checkRows(t, r, [][]string{{rows[0][0], "3"}})
	}
}
