package inspect

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A version of three parts may read as a date, as 10.11.12 does, or as a number, as 10.100.200 does.

// dropVersions leaves a column as text if its values are as likely versions as anything else.
func (p *proposer) dropVersions(c *column) {
	if c.hasVersionShapedDates() && !p.areUsualDates(c.moments) {
		readings := c.moments.readings
		fitting := slices.IndexFunc(readings, func(r momentReading) bool { return r.misfit == "" })
		p.leaveAsVersions(c, c.moments.field(readings[fitting].order))
		c.moments = nil
	}
	n := c.numbers
	if n != nil && !n.codes.notLongVersion && n.affix.text == "" && p.req.mark != spelling.Comma {
		p.leaveAsVersions(c, n.field(spelling.Comma))
		c.numbers = nil
	}
}

// hasVersionShapedDates reports whether the values are such as 10.11.12, under a name that speaks of no date.
func (c *column) hasVersionShapedDates() bool {
	shape := spelling.Form{Layout: spelling.ShortYear, Separator: '.'}
	return c.moments != nil && c.moments.form == shape && c.moments.columnType == record.Date && c.hint != dateHint
}

// areUsualDates reports whether values such as 10.11.12 are written as dates with points usually are: with
// the day first, and with leading zeros or in a file that commas do not delimit.
func (p *proposer) areUsualDates(m *moments) bool {
	if m.in(spelling.DMY).misfit != "" {
		return m.hasLeadingZero && p.req.order != 0
	}
	return m.hasLeadingZero || p.origin.OtherDelimiter
}

// leaveAsVersions names the field that the column would have if its values were no versions.
func (p *proposer) leaveAsVersions(c *column, otherwise field) field {
	p.warn(ambiguousCode, c, "is left as text: its values may be versions; if they are not, choose %s",
		encode(otherwise))
	return textField
}
