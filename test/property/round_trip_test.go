package property_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A carrier takes a dataset's records out, in a form that can be uploaded.
type carrier struct {
	name string
	// format is nil for records.
	format     *pb.Format
	nullValues []string
	marksNulls bool
}

func csvFormat(format *pb.CsvFormat) *pb.Format { return &pb.Format{Kind: &pb.Format_Csv{Csv: format}} }

func csvWithNullText(text string) carrier {
	return carrier{
		name:       "CSV with " + text + " for null",
		format:     csvFormat(&pb.CsvFormat{NullText: &text}),
		nullValues: []string{text},
		marksNulls: true,
	}
}

var carriers = []carrier{
	{name: "CSV", format: csvFormat(&pb.CsvFormat{})},
	{name: "CSV", format: csvFormat(&pb.CsvFormat{})},
	{name: "CSV with semicolons", format: csvFormat(&pb.CsvFormat{Delimiter: ";"})},
	csvWithNullText("NULL"),
	csvWithNullText(`\N`),
	csvWithNullText(""),
	{name: "JSON Lines", format: &pb.Format{Kind: &pb.Format_Jsonl{Jsonl: &pb.JsonFormat{}}}, marksNulls: true},
	{name: "records", marksNulls: true},
}

// TestRoundTrip holds that a dataset's export, appended to it, gives the same records or a warning,
// and always the same records if it marks its nulls and is said to be in the stored forms.
func TestRoundTrip(t *testing.T) {
	counts := tally{}
	runSeeds(t, 70, func(s *trial) {
		table := randomStatedTable(s.random)
		by := pick(s.random, carriers...)
		spelling := pick(
			s.random,
			pb.Spelling_SPELLING_DETECT,
			pb.Spelling_SPELLING_DETECT,
			pb.Spelling_SPELLING_STORED,
			pb.Spelling_SPELLING_EXACT,
		)
		if table.has(table.isStoredAsMissing) {
			spelling = pb.Spelling_SPELLING_STORED // Any other takes the value for null, as the schema says.
		}
		s.Logf("%d rows by %s, with %v, under %s", len(table.rows), by.name, spelling, table.schema())
		counts[s.roundTrip(table, by, spelling)]++
	})
	counts.require(t, "same", "warned")
}

// roundTrip fails for records that change without cause, and otherwise says how they came back.
func (s *trial) roundTrip(t statedTable, by carrier, spelling pb.Spelling) string {
	start := s.toDataset(pb.WriteMode_WRITE_MODE_CREATE)
	start.Dialect = &pb.Dialect{Strict: true, NullValues: []string{null}}
	start.Rules = &pb.Rules{TableSchema: &pb.Rules_SchemaJson{SchemaJson: t.schema()}}
	if _, err := s.send(start, s.cut(t.file())); err != nil {
		s.Fatal(err)
	}
	summary := s.appendExport(t, by, spelling)
	all := s.readWithNulls()
	want := t.records()
	if diff := difference(want, all[:min(len(want), len(all))]); diff != "" {
		s.Fatalf("in the first upload, %s", diff)
	}
	return s.judgeRoundTrip(t, by, spelling, all[len(want):], summary)
}

// judgeRoundTrip allows a change only with a warning that has a cause, or as docs/values.md lists it.
func (s *trial) judgeRoundTrip(
	t statedTable, by carrier, spelling pb.Spelling, got [][]string, summary *pb.Summary,
) string {
	want := t.records()
	ending := "same"
	if skipped := int(summary.GetSkippedCount()); skipped > 0 && !by.marksNulls {
		ending = "blank last rows skipped"
		for _, fields := range withoutNulls(want[len(want)-skipped:]) {
			if strings.TrimSpace(strings.Join(fields, "")) != "" {
				s.Fatalf("%d rows are skipped, and the last include %q", skipped, fields)
			}
		}
		want = want[:len(want)-skipped]
	}
	diff := difference(want, got)
	if diff == "" {
		return ending
	}
	s.Logf("%s, with %v", diff, summary)

	isStored := spelling == pb.Spelling_SPELLING_STORED
	mixesNulls := !by.marksNulls && t.has(t.isEmptyOrNull)
	// Where the request or the field has said what an empty field is, nothing is guessed.
	isEmptySettled := isStored || t.has(t.isNullWithoutText)
	switch {
	case warns(summary, "ambiguous_spelling"):
		// Exact reads no export that the schema refuses.
		hasCause := spelling == pb.Spelling_SPELLING_EXACT || mixesNulls || t.has(readsTwoWays)
		if isStored || !hasCause {
			s.Fatal("the export could have been read back")
		}
		return "warned"
	case !mixesNulls || !isEmptySettled || difference(withoutNulls(want), withoutNulls(got)) != "":
		s.Fatal("the records changed without a warning")
	}
	return "null and empty mixed"
}

func (s *trial) appendExport(t statedTable, by carrier, spelling pb.Spelling) *pb.Summary {
	start := s.toDataset(pb.WriteMode_WRITE_MODE_APPEND)
	start.Rules = &pb.Rules{Spelling: spelling, OnInvalid: pb.OnInvalid_ON_INVALID_SKIP}
	if csv := by.format.GetCsv(); csv != nil {
		start.Dialect = &pb.Dialect{NullValues: by.nullValues}
		// A file of one column does not show its delimiter.
		if len(t.fields) == 1 {
			start.Dialect.Delimiter = cmp.Or(csv.GetDelimiter(), ",")
		}
	}
	dataset := client.DatasetSource(s.name)
	var pieces []piece
	if by.format == nil {
		start.Columns = t.names()
		records := s.readResuming(&pb.ReadRecordsRequest{Source: dataset}).messages
		for some := range slices.Chunk(records, 1+len(records)/pick(s.random, 1, 7)) {
			pieces = append(pieces, piece{records: some})
		}
	} else {
		export := s.exportResuming(&pb.ExportRecordsRequest{Source: dataset, Format: by.format})
		check(export.err)
		s.Logf("%.400s", export.file.Bytes())
		pieces = s.cut(export.file.Bytes())
	}
	resp, err := s.send(start, pieces)
	if err != nil {
		s.Fatal(err)
	}
	return resp.GetSummary()
}

// readWithNulls returns the records of the trial's dataset, with the constant null for each null.
func (s *trial) readWithNulls() [][]string {
	got := s.readResuming(&pb.ReadRecordsRequest{Source: client.DatasetSource(s.name)})
	check(got.err)
	for i, record := range got.messages {
		for _, at := range record.GetNulls() {
			got.records[i][at] = null
		}
	}
	return got.records
}

func withoutNulls(records [][]string) [][]string {
	emptied := make([][]string, len(records))
	for i, fields := range records {
		for _, field := range fields {
			if field == null {
				field = ""
			}
			emptied[i] = append(emptied[i], field)
		}
	}
	return emptied
}
