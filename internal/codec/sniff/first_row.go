package sniff

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// A likeness counts how the fields of a first row compare with the columns of figures below them.
type likeness struct {
	// alike counts the fields with a form that their column has, and dates those of them that are dates or times.
	alike, dates int
	// periods counts the years and compact dates above other numbers, and unlike all the rest.
	periods, unlike int
}

func compareWithColumns(first row, below []row) (l likeness) {
	below = below[:min(len(below), typingRows)]
	for column, field := range first.fields {
		own := formOf(field)
		forms, words := formsOfFigures(below, column)
		switch {
		case own.kind == figure.Missing || len(forms) == 0 || len(forms) < words:
		case slices.Contains(forms, own):
			l.alike++
			if own.kind == figure.Date || own.kind == figure.Time || own.period && !isYear(field) {
				l.dates++
			}
		case len(forms) <= 4*words: // The column is too mixed for a word to stand out.
		case own.period && slices.Contains(forms, form{kind: figure.Number}):
			l.periods++
		case own == form{kind: figure.Number} && forms[0].period:
			l.alike++
		default:
			l.unlike++
		}
	}
	return l
}

// formsOfFigures returns the forms of a column's figures, and how many of its values are words.
// Rows with one field of text may be notes, and do not count.
func formsOfFigures(rows []row, column int) (forms []form, words int) {
	for _, r := range rows {
		if column >= r.span {
			continue
		}
		f := formOf(r.fields[column])
		if f.kind.IsFigure() {
			forms = append(forms, f)
		} else if f.kind == figure.Text && (r.span > 1 || len(rows[0].fields) == 1) {
			words++
		}
	}
	return forms, words
}

// startsWithData reports whether the first row is a record like those below it, and not their names.
func startsWithData(rows []row) bool {
	first := rows[0]
	below := rows[1:]
	if !slices.ContainsFunc(first.fields, func(field string) bool { return formOf(field).kind.IsFigure() }) {
		return false
	}
	if isTransaction(first) && !slices.ContainsFunc(below, func(r row) bool { return isClearHeader(r, below) }) {
		return true
	}
	if len(below) == 0 {
		return isLoneRecord(first)
	}
	l := compareWithColumns(first, below)
	if l.dates > 0 {
		// No column of dates is named by a date, so that outweighs an odd field.
		return l.unlike < l.alike+l.periods
	}
	if l.alike == 0 || l.unlike > 0 || l.periods > 1 {
		return false
	}
	return !numbersAreNames(first, below)
}

// isTransaction reports whether a row has a date and an amount that is no whole number. No header has both.
func isTransaction(r row) bool {
	isDate := func(field string) bool { return figure.Of([]byte(field)) == figure.Date }
	// A title such as "Balance, 31.01.2024, 5.00" has both too, but does not start with a figure.
	return isNumeric(r.fields[0]) && slices.ContainsFunc(r.fields, isDate) && slices.ContainsFunc(r.fields, isAmount)
}

// isAmount reports whether a field is a number with more than digits, such as -5 or $4.50.
func isAmount(field string) bool {
	f := formOf(field)
	isPlain := strings.Trim(field, " 0123456789") == ""
	return f.kind == figure.Number && !isPlain && figure.Of([]byte(field)) == figure.Number
}

// isLoneRecord reports whether a file's only row is data. It is unless its figures could name columns.
func isLoneRecord(r row) bool {
	var numbers, periods, dates int
	for _, field := range r.fields {
		switch kind := figure.Of([]byte(field)); {
		case kind == figure.Date || kind == figure.Time:
			dates++
		case kind != figure.Number:
		case formOf(field).period:
			periods++
		default:
			numbers++
		}
	}
	if dates > 0 {
		return numbers > 0 || periods == 1 || dates == 1 && r.span > 1 && isNumeric(r.fields[0])
	}
	if periods > 0 {
		return numbers > 0 || periods == 2 && isCompactDate([]byte(r.fields[0])) && !isRising(lastNumbers(r))
	}
	names := lastNumbers(r)
	if len(names) == numbers && isRising(names) {
		return false
	}
	return numbers > 1 || slices.ContainsFunc(r.fields, isAmount)
}

// numbersAreNames reports whether a row's numbers name the columns, as years, positions and wavelengths do.
func numbersAreNames(first row, below []row) bool {
	// Numbers that count up evenly are names, unless every row counts up the same way.
	step := seriesStep(first)
	if step > 0 && slices.ContainsFunc(below, func(r row) bool { return seriesStep(r) != step }) {
		return true
	}
	names := lastNumbers(first)
	if !isRising(names) {
		return false
	}
	// Uneven ones must be too many to rise by chance, or on another scale than the values.
	const manyNames, otherScale = 6, 100
	largest := 0.0
	othersRise := false
	for _, r := range below {
		values := lastNumbers(r)
		if len(values) < len(names) {
			continue
		}
		values = values[len(values)-len(names):]
		othersRise = othersRise || isRising(values)
		largest = max(largest, slices.Max(values), math.Abs(slices.Min(values)))
	}
	return largest > 0 && (len(names) >= manyNames && !othersRise || names[0] > otherScale*largest)
}

// lastNumbers returns the run of plain numbers that a row ends in.
func lastNumbers(r row) []float64 {
	var values []float64
	for _, field := range r.fields[:r.span] {
		value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(field), ",", ".", 1), 64)
		if err != nil {
			values = values[:0]
			continue
		}
		values = append(values, value)
	}
	return values
}

// isRising reports whether there are several values, none negative, and each is above the one before.
func isRising(values []float64) bool {
	for i := 1; i < len(values); i++ {
		if values[i] <= values[i-1] {
			return false
		}
	}
	return len(values) > 1 && values[0] >= 0
}
