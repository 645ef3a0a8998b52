package delimited

import (
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/record"
)

// A layout is the request's dialect with what it left unset filled in.
type layout struct {
	scan  csv.Options
	table sniff.Table
	// sepLine says that the first line names the delimiter, and is not a record.
	sepLine bool
}

// findLayout detects what the dialect leaves unset, and warns of each doubtful guess.
// A strict read takes the defaults instead.
func findLayout(stream *sniff.Stream, given *pb.Dialect, report *record.Report) (layout, error) {
	hints := sniff.Hints{
		Delimiter:  given.GetDelimiter(),
		Quote:      given.Quote,
		Escape:     given.Escape,
		SkipSpaces: given.SkipSpaces,
	}
	if err := hints.Default().Validate(); err != nil {
		return layout{}, err
	}
	first := int(given.GetHeaderRecord())
	hasHeader := !given.GetNoHeader()
	if given.GetStrict() {
		return layout{
			scan:  csv.Options{Dialect: hints.Default(), Strict: true},
			table: sniff.Table{First: first, HasHeader: hasHeader},
		}, nil
	}
	sample, err := stream.Sample()
	if err != nil {
		return layout{}, err
	}
	guess := sample.Dialect(hints)
	warnOfDoubts(guess, report)
	l := layout{scan: csv.Options{Dialect: guess.Dialect, Alternatives: guess.Alternatives}, sepLine: guess.SepLine}
	if given.GetHeader() != nil {
		l.table = guess.TableAt(first, hasHeader)
	} else {
		l.table = guess.FindTable()
	}
	if given.GetDelimiter() == "" && !guess.SepLine {
		warnOfUnusualDelimiter(guess, l.table, report)
	}
	if !sample.Whole && len(given.GetColumns()) == 0 {
		l.table = guess.WidenToLateValues(l.table, stream)
	}
	if given.GetHeader() == nil && !l.table.HasHeader {
		report.Warn("no_header", 0,
			"the first record looks like data and is read as data; give the header record if it holds the names")
	}
	if l.table.DoubtfulLine > 0 {
		report.Warn("guessed_dialect", l.table.DoubtfulLine,
			"the record was taken for the header, though it has figures like those below it; "+
				"give --header none if it is data")
	}
	return l, nil
}

func warnOfUnusualDelimiter(guess sniff.DialectGuess, table sniff.Table, report *record.Report) {
	delimiter := guess.UnusualDelimiter(table)
	if delimiter == "" {
		return
	}
	reading := "as one column"
	if table.Width > 1 {
		reading = "with the delimiter " + record.Quote(guess.Dialect.Delimiter)
	}
	advice := "if it does, give --delimiter '" + delimiter + "'"
	if delimiter == " " {
		advice += ", which takes each space for a delimiter"
	}
	report.Warn("guessed_dialect", 0,
		"read %s, though %s seems to separate fields; %s", reading, record.Quote(delimiter), advice)
}

func warnOfDoubts(guess sniff.DialectGuess, report *record.Report) {
	delimiter := record.Quote(guess.Dialect.Delimiter)
	if guess.Rival != "" {
		report.Warn("guessed_dialect", 0,
			"read with the delimiter %s, though %s fits nearly as well; give the delimiter if that is wrong",
			delimiter, record.Quote(guess.Rival))
	}
	if guess.Weak {
		report.Warn("guessed_dialect", 0,
			"read with the delimiter %s and the quote %s; give them if that is wrong",
			delimiter, record.Quote(guess.Dialect.Quote))
	}
}
