package sniff

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rowstream/rowstream/internal/codec/figure"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A number in this range may be a year, which can name a column.
const firstYear, lastYear = 1800, 2100

// A form is what the values of a column have in common, however each is spelled.
type form struct {
	kind figure.Kind
	// unit is what stands beside a number, such as % or kg, unless that is a currency's sign.
	unit string
	// period says that a number may be a year or a date such as 20240131.
	period bool
}

func formOf(field string) form {
	text := bytes.TrimSpace([]byte(field))
	f := form{kind: figure.Of(text)}
	if f.kind == figure.Text && isQuantity(text) {
		f.kind = figure.Number
	}
	if f.kind == figure.Number {
		f.unit = unitOf(string(text))
		f.period = isYear(field) || isCompactDate(text)
	}
	return f
}

// isQuantity reports whether a text is a number and then a unit, such as 2.5 kg.
func isQuantity(text []byte) bool {
	const longestUnit = len(" km/h")
	n, ok := spelling.ScanQuantity(text)
	unit, startsWithNumber := bytes.CutPrefix(bytes.TrimLeft(text, "+-"), n.Digits)
	return ok && n.IsValid() && startsWithNumber && len(unit) <= longestUnit
}

func unitOf(number string) string {
	unit := strings.TrimFunc(number, func(r rune) bool { return !unicode.IsLetter(r) && r != '%' })
	isSign := strings.EqualFold(unit, "DR") || strings.EqualFold(unit, "CR")
	isExponent := strings.EqualFold(unit, "e")
	if isSign || isExponent {
		return ""
	}
	return unit
}

func isYear(field string) bool {
	n, err := strconv.Atoi(strings.TrimSpace(field))
	return err == nil && n >= firstYear && n <= lastYear
}

func isCompactDate(number []byte) bool {
	m, ok := spelling.ScanMoment(number)
	return ok && m.Form.Layout != spelling.Serial && m.Orders() != 0
}

var (
	// cents matches a number that has two decimal places.
	cents = regexp.MustCompile(`\d[.,]\d\d\D*$`)
	// denomination matches a whole sum of money, such as $100 or 5 €.
	denomination = regexp.MustCompile(`^\s*(\p{Sc} ?\d+|\d+ ?\p{Sc})\s*$`)
)

// isMoney reports whether a number has cents or a currency's sign.
func isMoney(field string) bool {
	isSign := func(r rune) bool { return unicode.Is(unicode.Sc, r) }
	return isAmount(field) && (cents.MatchString(field) || strings.ContainsFunc(field, isSign))
}

func isDenomination(field string) bool { return denomination.MatchString(field) }

// holdsCounts reports whether none of a column's numbers has more than digits.
func holdsCounts(rows []row, column int) bool {
	return !slices.ContainsFunc(rows, func(r row) bool { return column < r.span && isAmount(r.fields[column]) })
}
