package property_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// TestLocalesWithoutSchema holds that a query of a table in any locale gives the known answer or a
// warning, and that a dataset of the table gives the file's answer.
func TestLocalesWithoutSchema(t *testing.T) {
	counts := tally{}
	runSeeds(t, 70, func(s *trial) {
		table := randomTable(s.random)
		for len(table.orderedColumns()) == 0 {
			table = randomTable(s.random)
		}
		c := pick(s.random, table.orderedColumns()...)
		q := pick(s.random, statisticsQuestion, sortQuestion, filterQuestion, filterQuestion)(s, table, c)
		s.Logf("%v of %d rows\n%.400s", q.query, table.rows, table.file())

		got := s.readTwice(table, nil, q.query)
		if got.err != nil {
			s.Fatal(got.err)
		}
		counts[s.judgeAnswer(table, c, q, got)]++
		s.checkDataset(table, q.query, got.records)
	})
	counts.require(t, "right", "warned")
}

// orderedColumns returns those with values that a query is to take for numbers, dates or times.
func (t table) orderedColumns() []column {
	return slices.DeleteFunc(slices.Clone(t.columns[1:]), func(c column) bool {
		isText := c.kind == "boolean" || c.kind == "enum" || c.dates.hasShortYear || c.dates.isDigits
		return isText || len(c.present()) == 0
	})
}

// present returns the cells that are not missing.
func (c column) present() []cell {
	return slices.DeleteFunc(slices.Clone(c.cells), func(c cell) bool { return c.text == "" })
}

// A question is a query, and the test of its answer.
type question struct {
	query *pb.Query
	// fault describes what is wrong with an answer, or returns "".
	fault func(records [][]string) string
}

func queryOf(step *pb.Step) *pb.Query { return &pb.Query{Steps: []*pb.Step{step}} }

func byRank(a, b cell) int { return cmp.Compare(a.rank, b.rank) }

func statisticsQuestion(_ *trial, _ table, c column) question {
	statistics := []*pb.Statistic{
		{Name: "least", Function: pb.Function_FUNCTION_MIN, Expression: c.name},
		{Name: "most", Function: pb.Function_FUNCTION_MAX, Expression: c.name},
	}
	if c.isNumeric() {
		statistics = append(
			statistics,
			&pb.Statistic{Name: "all", Function: pb.Function_FUNCTION_SUM, Expression: c.name},
		)
	}
	cells := c.present()
	want := []string{slices.MinFunc(cells, byRank).text, slices.MaxFunc(cells, byRank).text}
	sum := 0.0
	for _, cell := range cells {
		sum += cell.rank
	}
	return question{
		query: queryOf(&pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{Statistics: statistics}}}),
		fault: func(records [][]string) string {
			if c.isNumeric() {
				got, err := strconv.ParseFloat(records[0][2], 64)
				if err != nil || math.Abs(got-sum) > 1e-6*float64(len(cells)) {
					return fmt.Sprintf("the sum is %q, want %f", records[0][2], sum)
				}
			}
			return difference([][]string{want}, [][]string{records[0][:2]})
		},
	}
}

func sortQuestion(_ *trial, t table, c column) question {
	want := t.texts()
	rankOf := func(fields []string) float64 {
		cell := c.cells[must(strconv.Atoi(fields[0]))]
		if cell.text == "" {
			return math.Inf(1)
		}
		return cell.rank
	}
	slices.SortStableFunc(want, func(a, b []string) int { return cmp.Compare(rankOf(a), rankOf(b)) })
	return question{
		query: queryOf(&pb.Step{Kind: &pb.Step_Sort{Sort: &pb.Sort{Keys: []*pb.SortKey{{Column: c.name}}}}}),
		fault: func(records [][]string) string { return difference(want, records) },
	}
}

func filterQuestion(s *trial, t table, c column) question {
	least := pick(s.random, c.present()...)
	literal := least.stored
	if !c.isNumeric() {
		literal = strconv.Quote(literal)
	}
	var want [][]string
	for i, fields := range t.texts() {
		if c.cells[i].text != "" && c.cells[i].rank >= least.rank {
			want = append(want, fields)
		}
	}
	return question{
		query: queryOf(&pb.Step{Kind: &pb.Step_Filter{Filter: c.name + " >= " + literal}}),
		fault: func(records [][]string) string { return difference(want, records) },
	}
}

// judgeAnswer fails for an answer that is wrong without cause, and otherwise says how it ended.
func (s *trial) judgeAnswer(t table, c column, q question, got *received) string {
	fault := q.fault(got.records)
	if fault == "" {
		return "right"
	}
	ending := "warned"
	if !warns(got.summary, "ambiguous_spelling") {
		ending = "far likelier"
		guess, isAllowed := t.guessFor(c, t.untypedWitnesses())
		if !isAllowed || guess.warning != "" && !warns(got.summary, guess.warning) {
			s.Fatalf("%s, with the warnings %v", fault, got.summary.GetWarnings())
		}
	}
	told := s.readTwice(t, &pb.Rules{DecimalMark: t.mark, DateOrder: t.order}, q.query)
	if told.err != nil {
		s.Fatal(told.err)
	}
	if fault := q.fault(told.records); fault != "" {
		s.Fatalf("even with the mark and the order given, %s", fault)
	}
	return ending
}

// untypedWitnesses returns the columns whose decimal commas count for the others without a schema.
// Groups alone do not, since they may be an address such as 192.168.100.200.
func (t table) untypedWitnesses() []column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c column) bool {
		start := c.cells[:min(len(c.cells), weighedRows)]
		return t.delimiter == ',' || !slices.ContainsFunc(start, func(cell cell) bool {
			return strings.Contains(cell.text, ",") && !twoWayNumber.MatchString(cell.text)
		})
	})
}

// checkDataset checks that a dataset of the table keeps its text and gives the file's answer, also in partitions.
func (s *trial) checkDataset(t table, query *pb.Query, want [][]string) {
	start := s.toDataset(pb.WriteMode_WRITE_MODE_CREATE)
	start.Dialect = t.dialect()
	must(s.send(start, s.cut(t.file())))
	read := func(source *pb.Source, query *pb.Query) [][]string {
		got := s.readResuming(&pb.ReadRecordsRequest{Source: source, Query: query, BatchSize: t.batchSize()})
		if got.err != nil {
			s.Fatal(got.err)
		}
		return got.records
	}
	dataset := client.DatasetSource(s.name)
	if diff := difference(t.texts(), s.readDataset()); diff != "" {
		s.Errorf("the dataset has other text than the file: %s", diff)
	}
	if diff := difference(want, read(dataset, query)); diff != "" {
		s.Errorf("the dataset answers otherwise than the file: %s", diff)
	}
	if query.GetSteps()[0].GetFilter() == "" {
		return
	}
	req := &pb.PartitionReadRequest{
		Dataset:       dataset.GetDataset(),
		Query:         query,
		MaxPartitions: pick[int32](s.random, 2, 5),
	}
	var joined [][]string
	for _, part := range must(s.client.PartitionRead(s.Context(), req)).GetSources() {
		joined = append(joined, read(part, query)...)
	}
	if diff := difference(want, joined); diff != "" {
		s.Errorf("the partitions answer otherwise than the file: %s", diff)
	}
}
