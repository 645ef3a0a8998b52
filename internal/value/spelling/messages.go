package spelling

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// These are the codes of the warnings.
const (
	detectedCode  = "detected_spelling"
	ambiguousCode = "ambiguous_spelling"
	centuryCode   = "guessed_century"
)

// warn gives a warning about the column, unless it has had one of that code.
func (c *Column) warn(code string, line int64, format string, args ...any) {
	if !c.hasWarned(code) {
		c.warned = append(c.warned, code)
		c.detector.options.Report.WarnOfColumn(code, line, format, args...)
	}
}

func (c *Column) hasWarned(code string) bool { return slices.Contains(c.warned, code) }

// warnOfSpelling names the column and its reading, at the first value that is not in the stored form.
func (c *Column) warnOfSpelling(text, stored []byte) {
	if c.hasWarned(detectedCode) || bytes.Equal(text, stored) {
		return
	}
	if c.reading.kind == asNumbers && (c.field == nil || c.field.Type != record.Integer) {
		var buffer [32]byte
		n, _ := c.scanNumber(text)
		withPoint, _ := n.Append(buffer[:0], Point)
		if n.isStored() && bytes.Equal(withPoint, stored) {
			return // It differs only as +5 and .5 do.
		}
	}
	c.warn(detectedCode, 0, "column %s is read as %s: %s is %s",
		record.Quote(c.name), c.describe(), record.Quote(string(text)), record.Clip(string(stored), maxMomentBytes))
}

func (c *Column) warnOfCentury(text []byte, year int) {
	if !c.hasWarned(centuryCode) {
		c.warn(
			centuryCode,
			0,
			"column %s has years of two digits, which are taken to be from 1969 to 2068: %s is in %d",
			record.Quote(c.name),
			record.Quote(string(text)),
			year,
		)
	}
}

func (c *Column) warnOfAssumedPoint(text []byte, line int64) {
	if !c.hasWarned(ambiguousCode) {
		c.warn(ambiguousCode, line,
			"%s in column %s is read with a decimal point; if that separates thousands, give --decimal-mark ','",
			record.Quote(string(text)), record.Quote(c.name))
	}
}

// warnOfCurrencies is for a field that drops any text around its numbers, and so reads several currencies.
func (c *Column) warnOfCurrencies() {
	var found []string
	for _, votes := range c.votes.numbers.currencies {
		if votes.currency != "" {
			found = append(found, votes.currency)
		}
	}
	if c.field != nil && c.field.Units && len(found) > 1 {
		c.warn(ambiguousCode, 0, `column %s has several currencies, which "bareNumber": false drops: %s`,
			record.Quote(c.name), strings.Join(found, " "))
	}
}

func (c *Column) warnOfLateMark(text []byte) {
	if !c.hasWarned(ambiguousCode) {
		c.warn(ambiguousCode, 0,
			"column %s starts with whole numbers, which do not show how to read %s; give --decimal-mark",
			record.Quote(c.name), record.Quote(string(text)))
	}
}

// warnOfAssumedPoints is called when decimal commas turn up, which may be after such values were delivered.
func (d *Detector) warnOfAssumedPoints() {
	for _, c := range d.assumed {
		first := c.votes.numbers.firstTwoWay
		c.warnOfAssumedPoint([]byte(first.text), first.line)
	}
	d.assumed = nil
}

// describe names the column's spelling, as in "numbers in € with a decimal comma".
func (c *Column) describe() string {
	r := &c.reading
	var words []string
	switch r.kind {
	case asBooleans:
		return "booleans"
	case asNumbers:
		words = append(words, "numbers")
		if r.currency != "" {
			words = append(words, "in "+r.currency)
		}
		if r.mark != 0 {
			words = append(words, map[Mark]string{Point: "with a decimal point", Comma: "with a decimal comma"}[r.mark])
		}
		if r.isInherited {
			words = append(words, "like the file's other numbers")
		}
	default:
		words = append(words, r.describeForm())
		if r.twelveHour {
			words = append(words, "on a 12-hour clock")
		}
	}
	return strings.Join(words, " ")
}

func (r *reading) describeForm() string {
	switch r.form.Layout {
	case NoDate:
		return "times"
	case MonthName:
		return "dates with the month's name"
	case Serial:
		return "a spreadsheet's serial numbers for dates"
	default:
	}
	order := r.orders.first()
	if r.form.orders().isSingle() {
		order = YMD
	}
	year := "YYYY"
	if r.form.Layout == ShortYear {
		year = "YY"
	}
	if r.form.Separator == wordSeparator {
		return "dates with the year first"
	}
	parts := map[Order][]string{DMY: {"DD", "MM", year}, MDY: {"MM", "DD", year}, YMD: {year, "MM", "DD"}}[order]
	separator := strings.Trim(string(rune(r.form.Separator)), "\x00")
	return "dates of the form " + strings.Join(parts, separator)
}

// Explain completes a sentence about a value that was refused although some spelling reads it. For any
// other it returns "", and the field must explain.
func (c *Column) Explain(text []byte) string {
	if !c.Detects() || c.reading.kind == undecided || c.reading.kind == asField || c.reading.kind == asBooleans {
		return ""
	}
	if c.isNumeric() {
		n, ok := c.scanNumber(text)
		var buffer [32]byte
		_, inColumn := c.readNumber(buffer[:0], text)
		if !ok || !n.IsValid() || inColumn {
			return ""
		}
		if c.hasOtherCurrency(n) {
			return c.explainCurrency()
		}
	} else if m, ok := c.scanMoment(text); !ok || m.Orders() == 0 {
		return ""
	}
	return "is not spelled as its column is, which has " + c.describe()
}

func (c *Column) explainCurrency() string {
	if c.reading.currency == "" {
		return "has a currency, and the rest of its column has none"
	}
	return "is in another currency than its column, which is in " + c.reading.currency
}

// CouldDetect reports whether some spelling reads a text as the field's type, where none is detected.
func (c *Column) CouldDetect(text []byte) bool {
	if c.Detects() || !c.InFile() {
		return false
	}
	switch {
	case c.isNumeric():
		n, ok := c.scanNumber(text)
		return ok && (c.fits(n, Point) || c.fits(n, Comma))
	case c.isMoment():
		m, ok := c.scanMoment(text)
		return ok && m.Orders() != 0
	}
	_, ok := ReadBoolean(text)
	return ok && c.field.Type == record.Boolean
}

// fits reports whether a number is of the field's type under a mark.
func (c *Column) fits(n Number, mark Mark) bool {
	stored, ok := n.Append(nil, mark)
	if ok && c.field.Type == record.Integer {
		_, ok = WholeNumber(stored)
	}
	return ok
}

// A doubt is a value that reads two ways.
type doubt struct {
	example
	// option is the field of the request that would decide. Each of its settings gives one reading.
	option             string
	settings, readings [2]string
}

func (c *Column) describeDoubt(others *evidence) doubt {
	v := c.votes
	seemsNumeric := c.field == nil && c.reading.kind == undecided && 2*v.numbers.count(0) > v.values
	if c.isNumeric() || c.reading.kind == asNumbers || seemsNumeric {
		d := doubt{example: v.numbers.firstTwoWay, option: "decimal_mark"}
		n, _ := c.scanNumber([]byte(d.text))
		for i, mark := range []Mark{Point, Comma} {
			stored, _ := n.Append(nil, mark)
			d.settings[i] = "'" + string(rune(mark)) + "'"
			d.readings[i] = string(stored)
		}
		return d
	}
	f := c.chooseForm()
	first, pair := f.firstDiffering(c.chooseOrders(f, others))
	d := doubt{example: first, option: "date_order"}
	m, _ := c.scanMoment([]byte(d.text))
	for i, order := range []Order{pair.first(), pair &^ pair.first()} {
		moment, _ := m.In(order)
		d.settings[i] = order.String()
		d.readings[i] = string(moment.Append(nil))
	}
	return d
}

func (d doubt) String() string {
	flag := "--" + strings.ReplaceAll(d.option, "_", "-")
	return fmt.Sprintf("nothing in the file decides whether %s is %s (%s %s) or %s (%s %s)",
		record.Quote(d.text), d.readings[0], flag, d.settings[0], d.readings[1], flag, d.settings[1])
}

func (d doubt) asError(c *Column) error {
	err := fault.New(fault.AmbiguousSpelling, "line %d, column %s: %s; in the API, the option is rules.%s",
		d.line, record.Quote(c.name), d, d.option)
	return err.With("column", c.name).With("line", strconv.FormatInt(d.line, 10)).With("option", d.option)
}
