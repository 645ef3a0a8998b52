package property_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// TestLocalesUnderOneSchema holds that a table in any locale reads back as its values, or fails as
// ambiguous and then reads back with the option that the error names.
func TestLocalesUnderOneSchema(t *testing.T) {
	counts := tally{}
	runSeeds(t, 200, func(s *trial) {
		table := randomTable(s.random)
		s.Logf("%d rows under %s\n%.400s", table.rows, table.schema(), table.file())
		counts[s.readUnderSchema(table)]++
	})
	counts.require(t, "right", "ambiguous")
}

// readUnderSchema gives options until the table reads back, and returns how the first read ended.
func (s *trial) readUnderSchema(t table) string {
	rules := &pb.Rules{
		TableSchema: &pb.Rules_SchemaJson{SchemaJson: t.schema()},
		Spelling:    pb.Spelling_SPELLING_DETECT,
		OnInvalid:   pb.OnInvalid_ON_INVALID_SKIP,
	}
	var endings []string
	for {
		got := s.readTwice(t, rules, nil)
		var option string
		switch {
		case reasonOf(got.err) == "AMBIGUOUS_SPELLING":
			endings = append(endings, "ambiguous")
			option = infoOf(got.err).GetMetadata()["option"]
			s.checkGuesses(t, got.records, nil)
		case got.err != nil:
			s.Fatal(got.err)
		case difference(t.values(), got.records) == "":
			return append(endings, "right")[0]
		default:
			endings = append(endings, "far likelier")
			option = s.checkGuesses(t, got.records, got.summary)
			s.checkRejectedGuesses(t, got)
			if option == "" {
				option = s.guessedOption(t, got.rejections["streamed"][0].GetColumn(), got.summary)
			}
		}
		if !t.give(rules, option) {
			s.Fatalf("%q is still needed under %v: %v", option, rules, got.err)
		}
	}
}

// checkGuesses checks that a value is wrong only in a column that may be guessed, and returns the
// option that corrects one. The summary is nil if the call failed.
func (s *trial) checkGuesses(t table, records [][]string, summary *pb.Summary) (option string) {
	for i, c := range t.columns {
		wrong := slices.IndexFunc(records, func(fields []string) bool {
			return fields[i] != c.cells[must(strconv.Atoi(fields[0]))].stored
		})
		if wrong >= 0 {
			fields := records[wrong]
			s.Logf("%+v is read as %q in row %s", c.cells[must(strconv.Atoi(fields[0]))], fields[i], fields[0])
			option = s.guessedOption(t, c.name, summary)
		}
	}
	return option
}

// checkRejectedGuesses checks that a row is missing only if a column that may be guessed has rejected it.
func (s *trial) checkRejectedGuesses(t table, got *received) {
	if count := len(got.records) + int(got.summary.GetRejectedCount()); count != t.rows {
		s.Fatalf("%d rows were delivered or rejected, of %d", count, t.rows)
	}
	checked := map[string]bool{}
	for _, rejection := range got.rejections["streamed"] {
		if !checked[rejection.GetColumn()] {
			checked[rejection.GetColumn()] = true
			s.Log(rejection)
			s.guessedOption(t, rejection.GetColumn(), nil)
		}
	}
}

// guessedOption checks that a column may be misread, and has its warning in the summary unless
// that is nil. It returns the option that corrects the column.
func (s *trial) guessedOption(t table, name string, summary *pb.Summary) string {
	c := t.columns[slices.IndexFunc(t.columns, func(c column) bool { return c.name == name })]
	guess, isAllowed := t.guessFor(c, t.columns)
	if !isAllowed {
		s.Fatalf("column %s is misread, with the warnings %v", name, summary.GetWarnings())
	}
	if summary != nil && guess.warning != "" && !warns(summary, guess.warning) {
		s.Fatalf("column %s is guessed without the warning %s", name, guess.warning)
	}
	return guess.option
}

// readTwice reads a table as a file that is sent in pieces, and as one that is read in batches and
// resumed. It checks that both give the same answer, and returns the first.
func (s *trial) readTwice(t table, rules *pb.Rules, query *pb.Query) *received {
	file := t.file()
	start := &pb.ProcessStart{Dialect: t.dialect(), Rules: rules, Query: query, WholeFile: true}
	sent := s.processPieces(start, s.cut(file))

	source := client.TextSource(string(file))
	source.Dialect = t.dialect()
	named := s.readResuming(
		&pb.ReadRecordsRequest{Source: source, Rules: rules, Query: query, BatchSize: t.batchSize()},
	)
	if reasonOf(sent.err) != reasonOf(named.err) {
		s.Fatalf("the file ends with %v if it is sent, and with %v if it is named", sent.err, named.err)
	}
	if diff := difference(sent.records, named.records); diff != "" && sent.err == nil {
		s.Fatalf("the file reads otherwise if it is named than if it is sent: %s", diff)
	}
	return sent
}

// batchSize gives a read enough messages to be broken off.
func (t table) batchSize() int32 { return int32(1 + t.rows/5) }
