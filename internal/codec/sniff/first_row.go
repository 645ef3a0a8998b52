package sniff

import (
	"math"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// A likeness counts how the fields of a first row compare with the columns of figures below them.
type likeness struct {
	// alike counts the fields with a form that their column has, and dates those of them that are dates or times.
	alike, dates int
	// money counts those of the alike that are written as sums of money.
	money int
	// labels counts the years and compact dates above other numbers, and the prices above counts.
	labels int
	// unlike counts all the rest, and words those of them that are neither figures nor common names.
	unlike, words int
}

func compareWithColumns(first row, below []row) (l likeness) {
	below = below[:min(len(below), typingRows)]
	for column, field := range first.fields {
		own := formOf(field)
		forms, words := formsOfFigures(below, column)
		switch {
		case own.kind == figure.Missing || len(forms) == 0 || len(forms) < words:
		case isDenomination(field) && holdsCounts(below, column):
			l.labels++
		case slices.Contains(forms, own):
			l.alike++
			if isMoney(field) {
				l.money++
			}
			if own.kind == figure.Date || own.kind == figure.Time || own.period && !isYear(field) {
				l.dates++
			}
		case len(forms) <= 4*words: // The column is too mixed for a word to stand out.
		case own.period && slices.Contains(forms, form{kind: figure.Number}):
			l.labels++
		case own == form{kind: figure.Number} && forms[0].period:
			l.alike++
		default:
			l.unlike++
			if own.kind == figure.Text && !isColumnName(field) {
				l.words++
			}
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
		return l.unlike < l.alike+l.labels
	}
	// A word may stand for a transaction's date or balance, as PENDING does.
	isPending := l.money > 0 && l.unlike == l.words && !isRising(lastNumbers(first))
	if l.alike == 0 || l.unlike > 0 && !isPending || l.labels > 1 {
		return false
	}
	return !numbersAreNames(first, below)
}

// mayBeData reports whether a first row that is taken for the header could as well be a record:
// its figures suit their columns, and nothing about it is typical of names.
func mayBeData(rows []row) bool {
	first := rows[0]
	below := rows[1:]
	if looksLikeNames(first) || isBlank(first.fields[0]) {
		return false
	}
	l := compareWithColumns(first, below)
	if l.alike+l.labels == 0 || l.unlike > min(l.words, l.alike) {
		return false
	}
	if l.words == 0 && hasColumnName(first) && !isLabelled(below) {
		return false
	}
	prices := 0
	for _, field := range first.fields {
		if isDenomination(field) {
			prices++
		}
	}
	numbers := lastNumbers(first)
	if prices > 1 || len(numbers) >= manyNames && isRising(numbers) {
		return false
	}
	return math.Abs(seriesStep(first)) != 1 && !isScale(first, below)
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
