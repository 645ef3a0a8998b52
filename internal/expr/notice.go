package expr

import (
	"fmt"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

// A notice is a set of warnings about a result. Unlike a fault, it leaves the result as it is.
type notice uint8

const (
	roundedNumber notice = 1 << iota
	joinedNumbers
	dateAsText
	listAsText
)

// noticeWarnings gives each notice its code, and a message that takes the expression.
var noticeWarnings = [...]struct {
	notice       notice
	code, format string
}{
	{roundedNumber, "rounded_number", "in %s, a number of more than 38 digits was rounded to a float"},
	{
		joinedNumbers, "joined_numbers",
		"in %s, + joined two texts that look like numbers; number(a) + number(b) adds them, " +
			"and string(a) + b joins them without this warning",
	},
	{
		dateAsText, "compared_as_text",
		`in %s, a date was compared as text with a string that is written in another way; ` +
			`date(x) == "2024-01-31" or date(x) < "2024-01-31" compares dates`,
	},
	{
		listAsText, "list_as_text",
		"in %s, size counted the characters of a JSON array; a schema with the type array makes it a list, " +
			"and size(string(x)) counts characters without this warning",
	},
}

// A rowNotice is that of one row of a batch.
type rowNotice struct {
	row    int
	notice notice
}

// notice gives the present row a notice.
func (m *machine) notice(n notice) {
	m.notices[m.row] |= n
	m.hasRemarks = true
}

// noticeRounding returns a number that has been read or computed for the present row.
func (m *machine) noticeRounding(n number.Number) number.Number {
	if n.IsRounded() {
		m.notice(roundedNumber)
	}
	return n
}

// warnings returns those about the expression itself, which hold whatever the rows are.
func (c *compiler) warnings() []record.Warning {
	var warnings []record.Warning
	for _, w := range noticeWarnings {
		if c.notices&w.notice != 0 {
			warnings = append(
				warnings,
				record.Warning{Code: w.code, Message: fmt.Sprintf(w.format, record.Quote(c.source))},
			)
		}
	}
	if advice := c.quotedColumnAdvice(); advice != "" {
		message := "in " + record.Quote(c.source) + ", " + advice
		warnings = append(warnings, record.Warning{Code: quotedColumnCode, Message: message})
	}
	return warnings
}

// Notify adds the warnings that are not faults to a report: those about the rows that b still has, after Eval,
// and the first time also those about the expression itself.
func (p *program) Notify(report *record.Report, b *record.Batch) {
	for _, w := range p.advice {
		report.Warn(w.Code, 0, "%s", w.Message)
	}
	p.advice = nil
	for _, n := range p.notices {
		for _, w := range noticeWarnings {
			if n.row < b.Len() && n.notice&w.notice != 0 {
				report.Warn(w.code, b.Lines[n.row], w.format, lazyText(p.quotedSource))
			}
		}
	}
	p.notices = p.notices[:0]
}

func (p *program) quotedSource() string { return record.Quote(p.source) }
