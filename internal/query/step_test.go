package query

import (
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

func TestEveryKindOfStepInTheProtoIsKnown(t *testing.T) {
	kinds := (&pb.Step{}).ProtoReflect().Descriptor().Oneofs().ByName("kind").Fields()
	for i := range kinds.Len() {
		kind := kinds.Get(i)
		given := &pb.Step{}
		message := given.ProtoReflect()
		message.Set(kind, message.NewField(kind))
		if _, unknown := stepOf(given).(unknownStep); unknown {
			t.Errorf("stepOf has no case for %s", kind.FullName())
		}
	}
}

func TestAQuerysTraitsFollowFromItsSteps(t *testing.T) {
	type answers struct {
		FirstStateful                             int
		OnlySlices, HoldsRecords, MakesNewRecords bool
	}
	for name, c := range map[string]struct {
		steps string
		want  answers
	}{
		"no step":   {``, answers{FirstStateful: -1, OnlySlices: true}},
		"filter":    {`{filter: "true"}`, answers{FirstStateful: -1}},
		"offset":    {`{offset: 1}`, answers{OnlySlices: true}},
		"limit":     {`{limit: 1}`, answers{OnlySlices: true}},
		"compute":   {`{compute {}}`, answers{FirstStateful: -1}},
		"select":    {`{select {}}`, answers{FirstStateful: -1, OnlySlices: true}},
		"sort":      {`{sort {}}`, answers{HoldsRecords: true}},
		"aggregate": {`{aggregate {}}`, answers{HoldsRecords: true, MakesNewRecords: true}},
		"window":    {`{window {}}`, answers{}},
		"distinct":  {`{distinct {}}`, answers{}},
		"empty":     {`{}`, answers{}},
		"several":   {`{select {}}, {sort {}}, {limit: 1}`, answers{FirstStateful: 1, HoldsRecords: true}},
	} {
		t.Run(name, func(t *testing.T) {
			query := parseSteps(t, c.steps)
			got := answers{FirstStateful(query), OnlySlices(query), HoldsRecords(query), MakesNewRecords(query)}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("the answers differ (-want +got):\n%s", diff)
			}
		})
	}
}

func TestNeeds(t *testing.T) {
	const (
		selectA = `{select {columns {name: "a"}}}`
		sortB   = `{sort {keys {column: "b"}}}`
		filterC = `{filter: "c > 1"}`
		compute = `{compute {name: "d" expression: "1"}}`
	)
	onlyA := []bool{true, false, false}
	for name, c := range map[string]struct {
		steps   string
		columns []bool
		limit   int64
	}{
		"no step":                      {``, nil, 0},
		"a select":                     {selectA, onlyA, 0},
		"a filter before a select":     {filterC + "," + selectA, []bool{true, false, true}, 0},
		"a sort before a select":       {sortB + "," + selectA, []bool{true, true, false}, 0},
		"a filter alone":               {filterC, nil, 0},
		"a compute before a select":    {compute + "," + selectA, nil, 0},
		"a compute after a select":     {selectA + "," + compute, onlyA, 0},
		"a filter that does not parse": {`{filter: "("},` + selectA, nil, 0},
		"an offset alone":              {`{offset: 2}`, nil, 0},
		"offsets before a limit":       {`{offset: 2}, {offset: 3}, {limit: 4},` + selectA, onlyA, 9},
		"an offset after a limit":      {`{limit: 4}, {offset: 2}`, nil, 4},
		"steps that keep each record":  {selectA + "," + compute + `, {window {}}, {limit: 4}`, onlyA, 4},
		"a limit after a filter":       {filterC + `, {limit: 4}`, nil, 0},
		"a limit after a sort":         {sortB + `, {limit: 4}`, nil, 0},
		"a limit after an aggregate":   {`{aggregate {}}, {limit: 4}`, nil, 0},
		"a distinct before a select":   {`{distinct {columns: "c"}},` + selectA, []bool{true, false, true}, 0},
		"a distinct of whole records":  {`{distinct {}},` + selectA, []bool{true, true, true}, 0},
		"a limit after a distinct":     {`{distinct {columns: "c"}}, {limit: 4}`, nil, 0},
		"a select that renames":        {`{select {columns {name: "b=a"}}}`, onlyA, 0},
		"a limit before a sort":        {`{limit: 4},` + sortB, nil, 4},
		"a sum that would overflow":    {`{offset: 9223372036854775807}, {limit: 1}`, nil, maxRecordCount + 1},
	} {
		t.Run(name, func(t *testing.T) {
			columns, limit := Needs(parseSteps(t, c.steps), record.NewHeader("a", "b", "c"))
			if !cmp.Equal(columns, c.columns) {
				t.Errorf("the columns are %v, want %v", columns, c.columns)
			}
			if limit != c.limit {
				t.Errorf("the limit is %d, want %d", limit, c.limit)
			}
		})
	}
}

// The budget has no disk space, so the sort fails unless it drops the records beyond the limit.
func TestASortWithALimitDoesNotHoldItsWholeInput(t *testing.T) {
	var rows [][]string
	for i := range 100_000 {
		rows = append(rows, []string{strconv.Itoa(i)})
	}
	src := recordtest.NewReader(record.NewHeader("a"), rows, 1000)
	query := parseSteps(t, `{sort {keys {column: "a" descending: true}}}, {select {}}, {offset: 1}, {limit: 2}`)
	r, err := Apply(src, query, &record.Report{}, spill.NewBudget(mebibyte, t.TempDir(), 0))
	if err != nil {
		t.Fatal(err)
	}
	checkRows(t, r, [][]string{{"99998"}, {"99997"}})
}

func TestASortOfASourceWithoutColumnsIsRefused(t *testing.T) {
	query := parseSteps(t, `{sort {keys {column: "a"}}}`)
	if columns, _ := Needs(query, record.Header{}); columns != nil {
		t.Errorf("the columns are %v, want nil", columns)
	}
	_, err := Apply(recordtest.NewReader(record.Header{}, nil, 1), query, &record.Report{}, newBudget(t, mebibyte))
	if fault.ReasonOf(err) != fault.UnknownColumn {
		t.Errorf("got %v, want an unknown column", err)
	}
}
