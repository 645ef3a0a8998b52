package inspect

import (
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// momentField returns the field for a column whose values all read as dates or times. It may still be text.
func (p *proposer) momentField(c *column) field {
	m := c.moments
	order, rival := p.survey.Order(&m.tally)
	if rival != 0 {
		cause := "day and month cannot be told apart"
		if rival == spelling.YMD {
			cause = "the year may be first or last"
		}
		return p.leaveInDoubt(c, cause, "--date-order", m.field(order), m.field(rival))
	}
	r := m.in(order)
	if r.misfit != "" {
		p.warn(ambiguousCode, c, "is left as text: %s is no date in the file's order, %s",
			record.Quote(r.misfit), order)
		return textField
	}
	f := m.field(order)
	if c.hasVersionShapedDates() && order != spelling.DMY && p.req.order == 0 {
		return p.leaveAsVersions(c, f)
	}
	if len(r.formats) == 0 {
		if !p.detectionReads(m, order) {
			return textField
		}
		f = p.detectedField(c, f, r.unstated)
	}
	if f.Type != record.String && m.shortYear != "" {
		p.warnOfCentury(c, order)
	}
	// Of the dates whose order matters, only such as 10112024 are valid in a stored form, as integers.
	if f.Type == record.Date && m.form.Layout == spelling.CompactYearLast && p.survey.BorrowsOrder(&m.tally) {
		p.warn(spellingCode, c, "takes the order %s from the other columns (--date-order gives another)", order)
	}
	return f
}

// field returns the field for the column in an order. It has no format if none reads every value.
func (m *moments) field(order spelling.Order) field {
	f := field{Type: m.columnType}
	if formats := m.in(order).formats; len(formats) > 0 {
		f.Format = formats[0].pattern
	}
	return f
}

// detectionReads reports whether detection, which decides on a column's first values, is sure to read
// all of them in the given order.
func (p *proposer) detectionReads(m *moments, order spelling.Order) bool {
	switch {
	case m.mixesClocks:
		return false
	case len(m.readings) == 1 || p.req.order == order:
		return true
	}
	return m.form.Layout != spelling.ShortYear && !p.survey.OthersShowAnotherOrder(&m.tally, order)
}

func (p *proposer) warnOfCentury(c *column, order spelling.Order) {
	m := c.moments
	scanned, _ := spelling.ScanMoment([]byte(m.shortYear))
	moment, _ := scanned.In(order)
	guess := ""
	for _, other := range m.readings {
		if other.order != order && other.misfit == "" && p.req.order == 0 {
			guess = ", and its order is guessed to be " + order.String() + " (--date-order gives another)"
		}
	}
	p.warn(centuryCode, c, "has years of two digits, which are taken to be from 1969 to 2068%s: %s is %s",
		guess, record.Quote(m.shortYear), moment.Append(nil))
}
