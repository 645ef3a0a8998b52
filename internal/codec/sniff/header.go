package sniff

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// The functions in this file tell a header from data. Their main evidence is a numeric
// column: a word above one is a name, and a number of the same form is data.

// typingRows is how many rows are looked at to decide that a column is numeric.
const typingRows = 30

// looksLikeNames reports whether a row could be a header: mostly filled, with nothing numeric.
func looksLikeNames(r row) bool {
	filled := 0
	for _, field := range r.fields {
		if isNumeric(field) {
			return false
		}
		if !isBlank(field) {
			filled++
		}
	}
	return filled*2 > r.span
}

// isColumnName reports whether a field is worded as names commonly are.
func isColumnName(field string) bool { return figure.IsColumnName([]byte(field)) }

func hasColumnName(r row) bool { return slices.ContainsFunc(r.fields, isColumnName) }

// isLabelled reports whether half of some rows or more begin with a label, such as Account or "From:".
func isLabelled(rows []row) bool {
	hasLabel := func(r row) bool { return isColumnName(r.fields[0]) || strings.HasSuffix(r.fields[0], ":") }
	return countRows(rows, hasLabel)*2 >= len(rows)
}

// isMissing reports whether a field is blank, or a word such as "n/a".
func isMissing(field string) bool { return figure.Of([]byte(field)) == figure.Missing }

// numericColumns lists the columns, up to width, in which more than four in five of the
// first rows' values are numeric.
func numericColumns(rows []row, width int) []int {
	var columns []int
	rows = rows[:min(len(rows), typingRows)]
	for column := range width {
		var numeric, others int
		for _, r := range rows {
			switch {
			case column >= r.span || isMissing(r.fields[column]):
			case isNumeric(r.fields[column]):
				numeric++
			default:
				others++
			}
		}
		if numeric > 4*others {
			columns = append(columns, column)
		}
	}
	return columns
}

// namesNumericColumns reports whether a row has words, and nothing numeric, over the
// numeric columns of the rows below it.
func namesNumericColumns(r row, below []row) bool {
	words := 0
	for _, column := range numericColumns(below, r.span) {
		if isNumeric(r.fields[column]) {
			return false
		}
		if !isBlank(r.fields[column]) {
			words++
		}
	}
	return words > 0
}

// isClearHeader reports whether a row looks like names, and has some over numeric columns.
func isClearHeader(r row, below []row) bool {
	return looksLikeNames(r) && namesNumericColumns(r, below)
}

// isOneColumn reports whether a first row of one field heads a list whose values happen to
// hold the delimiter, as opposed to being the title of a wider table.
func isOneColumn(rows []row, delimiter string) bool {
	if len(rows) < 2 || len(rows[0].fields) > 1 {
		return false
	}
	first, below := rows[0], rows[1:]
	width, count := usualWidth(below)
	// split counts the rows that the delimiter splits. Of those, decimals look like "1,5"
	// and phrases like "Lee, Ann".
	var split, decimals, phrases int
	for at, r := range below {
		if len(r.fields) == 1 {
			continue
		}
		if len(r.fields) == width && at < maxPreamble && isClearHeader(r, below[at+1:]) {
			return false
		}
		split++
		if isNumeric(r.text) && len(r.fields) == 2 {
			decimals++
		}
		if strings.Count(r.text, ", ") == len(r.fields)-1 {
			phrases++
		}
	}
	if split == 0 || hasOneSplitValue(rows) {
		return true
	}
	commasAreText := delimiter == "," && (decimals == split || phrases == split)
	if commasAreText && below[0].follows(first) {
		return true
	}
	last := rows[len(rows)-1]
	endsUnsplit := len(last.fields) == 1
	noBlankLines := last.number-first.number == len(below)
	if endsUnsplit && noBlankLines && split*5 <= len(rows)*3 {
		return true
	}
	// Otherwise most rows must be unsplit, and the others must not make a table of their own.
	if split*2 >= len(below) {
		return false
	}
	if width == 1 {
		return true
	}
	return count*2 < len(below) && (endsUnsplit || count == 1)
}

// hasOneSplitValue reports whether some rows are a list in which one value holds the delimiter,
// as opposed to titles above a header that has no records.
func hasOneSplitValue(rows []row) bool {
	const leastRows = 3
	isSplit := func(r row) bool { return len(r.fields) > 1 }
	if len(rows) < leastRows || isSplit(rows[0]) || countRows(rows, isSplit) != 1 {
		return false
	}
	at := slices.IndexFunc(rows, isSplit)
	isFigure := func(r row) bool { return !isSplit(r) && isNumeric(r.text) }
	mayBeHeader := looksLikeNames(rows[at]) && (rows[at].span > 2 || hasColumnName(rows[at]))
	return rows[at].follows(rows[at-1]) && (!mayBeHeader || slices.ContainsFunc(rows[1:], isFigure))
}
