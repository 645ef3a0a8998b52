package inspect

import (
	"cmp"
	"fmt"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// These are the codes of the warnings.
const (
	ambiguousCode = "ambiguous_type"
	assumedCode   = "ambiguous_spelling"
	centuryCode   = "guessed_century"
	cutCode       = "cut_digits"
	footerCode    = "footer_record"
	sampledCode   = "sampled_schema"
	spellingCode  = "detected_spelling"
)

var textField = field{Type: record.String}

// A proposer turns the profiles of a table's columns into a schema.
type proposer struct {
	req    Request
	origin record.Origin
	survey *spelling.Survey
	report *record.Report
	// footerLine is that of the first row that looks like a footer, or 0.
	footerLine int64
	// hasUnstatedCommas says that a column with decimal commas has values that only detection reads.
	hasUnstatedCommas bool
}

func newProposer(origin record.Origin, req Request, report *record.Report) *proposer {
	origin.DateOrder = cmp.Or(req.order.String(), origin.DateOrder)
	if req.mark != 0 {
		origin.DecimalMark = string(rune(req.mark))
	}
	p := &proposer{req: req, origin: origin, survey: spelling.NewSurvey(origin), report: report}
	for _, warning := range report.Warnings() {
		if warning.Code == footerCode {
			p.footerLine = warning.Line
		}
	}
	return p
}

// propose returns the schema, or nil if there are no columns.
func (p *proposer) propose(columns []column) (*structpb.Struct, error) {
	if len(columns) == 0 {
		return nil, nil
	}
	for i := range columns {
		p.classify(&columns[i])
	}
	proposal := tableSchema{Fields: make([]field, len(columns))}
	for i := range columns {
		proposal.Fields[i] = p.field(&columns[i])
	}
	result := &structpb.Struct{}
	return result, protojson.Unmarshal(encode(proposal), result)
}

// classify leaves a column with the profile of one type at most. Only a column that keeps one is
// evidence for the spelling of the others.
func (p *proposer) classify(c *column) {
	if cut := c.describeCut(); cut != "" {
		p.warn(cutCode, c, "is left as text: %s; the lost digits are only in the data that it was made from", cut)
		c.numbers = nil
	} else if c.numbers != nil && c.cut.mayBeCodes() {
		p.warn(cutCode, c, "is taken for numbers, but %s may be a code that a spreadsheet has shortened",
			record.Quote(c.cut.shortened))
	}
	if c.moments != nil && c.moments.areCodes(c.hint) {
		c.moments = nil
	}
	if c.numbers != nil {
		c.booleans = nil // They are all 0 or 1.
	}
	if c.numbers != nil && (c.moments != nil || c.numbers.areCodes(c.hint)) {
		c.numbers = nil
	}
	p.dropVersions(c)
	if c.moments != nil {
		p.survey.Declare(&c.moments.tally, c.moments.columnType)
	}
	if c.numbers != nil {
		p.survey.Declare(&c.numbers.tally, record.Number)
		isUnstated := c.numbers.point.misfit != "" && c.numbers.comma.unstated != ""
		p.hasUnstatedCommas = p.hasUnstatedCommas || isUnstated
	}
}

// field returns the field for a column that has been classified. A typed column keeps its type.
func (p *proposer) field(c *column) field {
	f := textField
	switch {
	case c.isTyped:
		f.Type = cmp.Or(c.sourceType, "any")
	case c.numbers != nil:
		f = p.numberField(c)
	case c.moments != nil:
		f = p.momentField(c)
	case c.booleans != nil:
		if boolean, ok := c.booleans.field(); ok {
			f = boolean
		}
	case p.footerLine > 0 && c.textSince >= p.footerLine:
		p.warn(ambiguousCode, c, "is left as text because of line %d, which looks like part of a footer; "+
			"--footer auto would leave that out, and give a better type", c.textSince)
	}
	f.Name = c.name
	switch {
	case f.Type != record.String && len(c.placeholders) > 0:
		f.MissingValues = slices.Concat([]string{""}, c.placeholders)
	case f.Type == record.String && c.hasEmpty && (p.origin.MarksNulls || c.isTyped || !p.origin.IsFile && c.hasNull):
		f.MissingValues = []string{} // Empty text stays apart from null, as it is in the source.
	}
	return f
}

// detectedField is for a column that no field can describe, because of the given value. It returns f,
// which detection reads, if the schema will be used with that.
func (p *proposer) detectedField(c *column, f field, unstated string) field {
	cause := fmt.Sprintf("no field's options read %s with the rest", record.Quote(unstated))
	switch {
	case !p.origin.IsFile:
		return textField
	case !p.req.detects || p.origin.Strict:
		p.warn(ambiguousCode, c, "is left as text: %s, but with --spelling detect (SPELLING_DETECT) it could be %s",
			cause, encode(f))
		return textField
	}
	options := "--spelling detect (SPELLING_DETECT)"
	if p.req.order != 0 && c.moments != nil {
		options += " and --date-order " + p.req.order.String()
	}
	if p.req.mark != 0 && c.numbers != nil {
		options += " and --decimal-mark " + p.origin.DecimalMark
	}
	p.warn(spellingCode, c, "needs %s, since %s", options, cause)
	return f
}

// leaveInDoubt is for a column that two fields read differently.
func (p *proposer) leaveInDoubt(c *column, cause, flag string, choice, rival field) field {
	p.warn(ambiguousCode, c, "is left as text: %s, so give %s, or choose %s or %s",
		cause, flag, encode(choice), encode(rival))
	return textField
}

// warn completes a sentence that starts with a column's name.
func (p *proposer) warn(code string, c *column, format string, args ...any) {
	p.report.WarnOfColumn(code, 0, "column %s %s", record.Quote(c.name), fmt.Sprintf(format, args...))
}
