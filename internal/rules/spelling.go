package rules

import (
	"context"
	"io"
	"regexp"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/detect"
	"github.com/rowstream/rowstream/internal/expr"
	"github.com/rowstream/rowstream/internal/record"
)

// This file gives each rule the spellings of its columns, as the rules before it have left them.

// expressionHeader returns a copy of the stage's header, as the rules' expressions are to see it.
// Like a schema, they read other spellings only where those are detected.
func (s *Stage) expressionHeader(env Env) record.Header {
	header := s.header
	header.Columns = slices.Clone(header.Columns)
	if !env.Detection.Fields {
		for i := range header.Columns {
			header.Columns[i].Spelling = nil
		}
	}
	return header
}

// tidyingFormatter matches the expressions that leave a number or a date spelled as it was.
var tidyingFormatter = regexp.MustCompile(`^\s*value(\.(trim|lower|upper|title|normalize)\(("NF\w+")?\))*\s*$`)

// keepsSpelling reports whether a formatter's results are spelled as its column was.
func keepsSpelling(given *pb.Formatter) bool {
	switch op := given.GetOperation().(type) {
	case *pb.Formatter_Trim, *pb.Formatter_LetterCase, *pb.Formatter_Normalize, *pb.Formatter_DefaultValue:
		return true
	case *pb.Formatter_Expression:
		return tidyingFormatter.MatchString(op.Expression)
	}
	return false
}

// detectAfterFormatters gives the stage's header its spellings again. A column that formatters have
// only tidied has the source's. For those that they have rewritten, a second detector sees their
// results, so the first rows are formatted twice. That is not done to a registered formatter, which
// may have side effects.
func (s *Stage) detectAfterFormatters(src record.Reader, env Env) {
	needsDetector := false
	for i, given := range src.Header().Columns {
		column := &s.header.Columns[i]
		column.Spelling = nil
		switch {
		case column.Type != record.Untyped:
		case s.rewritten[i]:
			needsDetector = true
		default:
			column.Spelling = given.Spelling
		}
	}
	isRegistered := func(f *formatter) bool { return f.registered != nil }
	if !needsDetector || !env.Detection.Origin.IsFile || slices.ContainsFunc(s.formatters, isRegistered) {
		return
	}
	options := env.Detection
	options.Rewritten = s.rewritten
	options.View = s.viewFormatted
	detecting := detect.New(src, s.header, options)
	s.header = detecting.Header()
	s.Reader = expr.InPortions(record.Split(detecting, &s.growth))
	s.looksAhead = true
}

// viewFormatted runs the formatters on a copy of a batch, and calls observe with the results.
func (s *Stage) viewFormatted(ctx context.Context, b *record.Batch, observe func(*record.Batch)) error {
	trial := &record.Batch{
		Data:    slices.Clone(b.Data),
		Cells:   slices.Clone(b.Cells),
		Width:   b.Width,
		Offsets: slices.Clone(b.Offsets),
		Lines:   slices.Clone(b.Lines),
	}
	// The formatters put rows back into the stage's reader, so that is the copy for now.
	source := s.Reader
	defer func() { s.Reader = source }()
	s.Reader = expr.InPortions(record.Split(&oneBatch{Reader: source, batch: trial}, &s.growth))
	_, err := record.Each(ctx, s.Reader, func(portion *record.Batch) error {
		err := s.format(ctx, portion)
		if err == nil {
			observe(portion)
		}
		return err
	})
	return err
}

// oneBatch gives one batch in place of its reader's.
type oneBatch struct {
	record.Reader
	batch *record.Batch
}

func (r *oneBatch) Next(context.Context) (*record.Batch, error) {
	b := r.batch
	if b == nil {
		return nil, io.EOF
	}
	r.batch = nil
	return b, nil
}
