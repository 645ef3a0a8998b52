package inspect

import (
	"bytes"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/value/spelling"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// moments is the profile of a column whose values are all dates, all times or all both, in one form.
type moments struct {
	tally spelling.Tally
	// first is the first value, and the next two are what the others must share with it.
	first      string
	columnType record.Type
	form       spelling.Form
	// twelveHour says that the first value has AM or PM.
	twelveHour bool

	// readings has one for each order that the form allows.
	readings []momentReading
	// shortYear is the first value with a year of two digits.
	shortYear string
	// mixesClocks says that only some values have AM or PM.
	mixesClocks bool
	// hasUnpadded says that some value is such as 1.10.12 or 2024.1.2.
	hasUnpadded bool
	// hasLeadingZero says that some value starts with a zero, or has one after a point, as versions do not.
	hasLeadingZero bool
}

// A momentReading is a column of dates or times in one order.
type momentReading struct {
	order spelling.Order
	// misfit is the first value that names no day in the order. The reading ends there.
	misfit string
	// formats holds those that have read every value, the best first. unstated is the value that ruled out the last.
	formats  []format
	unstated string
	// start is the first value's date, and spansMonths says that some other lies in another month.
	start       textform.Date
	spansMonths bool
}

// A format is a field's, with the checker that reads it. The default one has an empty pattern.
type format struct {
	pattern string
	checker *schema.Checker
}

// add reports whether the column may still be of dates or times.
func (p *moments) add(v value, codecs *codecs) bool {
	m, ok := spelling.ScanMoment(v.text)
	// Only a schema can say that five digits are a date, and a field reads a JSON number as it is stored.
	if !ok || m.Form.Layout == spelling.Serial || v.isLiteral {
		return false
	}
	if p.first == "" {
		p.start(&m, string(v.text), codecs)
	}
	if m.Form != p.form || typeOf(&m) != p.columnType || !p.tally.AddMoment(&m, v.text) {
		return false
	}
	if m.TwoDigitYear && p.shortYear == "" {
		p.shortYear = string(v.text)
	}
	p.mixesClocks = p.mixesClocks || m.TwelveHour != p.twelveHour
	p.hasUnpadded = p.hasUnpadded || isUnpadded(&m, v.text)
	p.hasLeadingZero = p.hasLeadingZero || v.text[0] == '0' || bytes.Contains(v.text, []byte(".0"))
	fits := false
	for i := range p.readings {
		r := &p.readings[i]
		if r.misfit == "" {
			r.read(&m, v.text, codecs)
		}
		fits = fits || r.misfit == ""
	}
	return fits
}

// start takes the first value. A format that reads them all must read that one, so it gives the formats to try.
func (p *moments) start(m *spelling.Moment, text string, codecs *codecs) {
	p.first = text
	p.columnType = typeOf(m)
	p.form = m.Form
	p.twelveHour = m.TwelveHour
	for _, order := range []spelling.Order{spelling.DMY, spelling.MDY, spelling.YMD} {
		if m.Form.PossibleOrders()&order == 0 {
			continue
		}
		first, _ := m.In(order)
		r := momentReading{order: order, start: first.Date}
		for _, pattern := range []string{"", patternOf(text, m, order)} {
			r.formats = append(r.formats, format{pattern, codecs.of(field{Type: p.columnType, Format: pattern})})
		}
		p.readings = append(p.readings, r)
	}
}

func typeOf(m *spelling.Moment) record.Type {
	switch {
	case m.Form.Layout == spelling.NoDate:
		return record.Time
	case m.HasClock:
		return record.Datetime
	}
	return record.Date
}

// read takes a value in the reading's order, and drops the formats that would not store it so.
func (r *momentReading) read(m *spelling.Moment, text []byte, codecs *codecs) {
	moment, exists := m.In(r.order)
	if !exists {
		r.misfit = string(text)
		return
	}
	r.spansMonths = r.spansMonths || moment.Year != r.start.Year || moment.Month != r.start.Month
	if len(r.formats) == 0 {
		return
	}
	stored := codecs.want[:0]
	switch {
	case m.Form.Layout == spelling.NoDate:
		stored = moment.AppendClock(stored)
	case m.HasClock:
		stored = moment.AppendClock(append(moment.Append(stored), 'T'))
	default:
		stored = moment.Append(stored)
	}
	r.formats = slices.DeleteFunc(r.formats, func(f format) bool { return !codecs.reads(f.checker, text, stored) })
	if len(r.formats) == 0 {
		r.unstated = string(text)
	}
}

// in returns the reading in one of the orders that the form allows.
func (p *moments) in(order spelling.Order) *momentReading {
	return &p.readings[slices.IndexFunc(p.readings, func(r momentReading) bool { return r.order == order })]
}

// isUnpadded reports whether a date is three numbers, of which some lacks a leading zero, with marks
// between them that versions and other codes have too.
func isUnpadded(m *spelling.Moment, text []byte) bool {
	switch separator := m.Form.Separator; {
	case m.Form.Layout == spelling.ShortYear && separator != '/':
		return len(text) < len("31.01.24")
	case m.Form.Layout == spelling.YearFirst && separator == '.':
		return len(text) < len("2024.01.31") && !bytes.HasSuffix(text, []byte("."))
	}
	return false
}

// areCodes reports whether a column's values are likelier codes than dates, although they all read as dates.
func (p *moments) areCodes(hint nameHint) bool {
	layout := p.form.Layout
	isCompact := layout == spelling.CompactYearFirst || layout == spelling.CompactYearLast
	switch {
	case hint == dateHint:
		return false
	case isCompact && countDigits([]byte(p.first)) == len(p.first) && hint.namesCodes():
		return true
	case p.columnType != record.Date:
		return false
	case isCompact:
		// A counter such as 20240101, 20240102 stays within what would be one month.
		return !slices.ContainsFunc(p.readings, func(r momentReading) bool { return r.misfit == "" && r.spansMonths })
	case layout == spelling.ShortYear && p.form.Separator != '/':
		return p.hasUnpadded || hint.namesCodes() || p.form.Separator != '.' && p.form.Separator != '-'
	}
	return p.hasUnpadded || hint == versionHint && p.form.Separator == '.' && layout == spelling.YearFirst
}
