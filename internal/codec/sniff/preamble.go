package sniff

import (
	"slices"
	"strings"
)

// maxPreamble is how many rows with text may stand above a header that is detected.
const maxPreamble = 60

// leadingComments returns how many of the first rows are comments. If all look like
// comments, none is taken for one.
func leadingComments(rows []row) int {
	count := slices.IndexFunc(rows, func(r row) bool { return !isComment(r.text) })
	if count <= 0 {
		return 0
	}
	if isCommentedHeader(rows[count-1], rows[count:]) {
		return count - 1
	}
	return count
}

// isCommentedHeader reports whether the last comment is the header, as "#id,name" may be.
func isCommentedHeader(comment row, below []row) bool {
	if len(comment.fields) != len(below[0].fields) || strings.HasPrefix(comment.text, "```") {
		return false
	}
	if namesNumericColumns(below[0], below[1:]) {
		return false
	}
	if len(comment.fields) > 1 && !looksLikeNames(below[0]) {
		return true
	}
	// A hash with no space after it may be part of a name.
	return !strings.HasPrefix(comment.text, "# ") && !strings.HasPrefix(comment.text, "//")
}

// preamble returns how many rows, such as titles, stand above the table.
func preamble(rows []row) int {
	if at, ok := headerAfterPairs(rows); ok {
		return at
	}
	// Titles may be padded with delimiters, so widths are compared without empty last fields.
	usual, _ := usualWidth(rows)
	span := 0
	for _, r := range rows {
		if len(r.fields) == usual {
			span = max(span, r.span)
		}
	}
	if at, ok := headerOverNumbers(rows, span); ok {
		return at
	}
	return titleRows(rows, usual, span)
}

// headerAfterPairs finds a header that a blank line sets off from a few rows of a label and
// a value, as in a bank statement. Those rows may outnumber the table's own.
func headerAfterPairs(rows []row) (int, bool) {
	at := slices.IndexFunc(rows[:min(len(rows), maxPreamble/2)], func(r row) bool { return r.span > 2 })
	if at < 1 || at+1 == len(rows) || rows[at].follows(rows[at-1]) {
		return 0, false
	}
	if rows[0].span == 2 && isClearHeader(rows[0], rows[1:at]) {
		return 0, false // The pairs are a table of two columns.
	}
	header, below := rows[at], rows[at+1:]
	return at, len(below[0].fields) == len(header.fields) && isClearHeader(header, below)
}

// headerOverNumbers finds the first row that has the table's span, if it has names over
// numeric columns. That is the header, whatever narrower rows precede it.
func headerOverNumbers(rows []row, span int) (int, bool) {
	at := slices.IndexFunc(rows[:min(len(rows), maxPreamble)], func(r row) bool { return r.span >= span })
	if at < 0 || !isClearHeader(rows[at], rows[at+1:]) {
		return 0, false
	}
	return at, at == 0 || !isUpperHeader(rows[at-1], rows[at])
}

// isUpperHeader reports whether upper is itself the header, with lower a row of units or
// more names: it is as wide, mostly filled, and directly above.
func isUpperHeader(upper, lower row) bool {
	if len(upper.fields) != len(lower.fields) || !lower.follows(upper) {
		return false
	}
	return upper.span > max(2, lower.span/2) && looksLikeNames(upper)
}

// titleRows counts the first rows that are much narrower than the table below them.
// The table's rows have usual fields, of which up to span have text.
func titleRows(rows []row, usual, span int) int {
	// titles counts the first rows that have text only in their first field.
	titles := 0
	for at, r := range rows[:min(len(rows), maxPreamble)] {
		isWide := r.span > max(1, span/2) || r.span == span
		if !isWide {
			if at == titles && r.span == 1 {
				titles++
			}
			continue
		}
		belowUnpaddedTitles := at == titles && len(rows[0].fields) < usual
		// One narrow row of names above a blank line is more likely to be the header.
		isSetOff := at > 0 && !r.follows(rows[at-1]) && (at > 1 || !looksLikeNames(rows[0]))
		if looksLikeNames(r) || (belowUnpaddedTitles || isSetOff) && startsTable(rows[at:]) {
			return at
		}
		if at == 0 && describesFile(rows, usual) {
			return 1
		}
		break
	}
	if titles == 0 || titles == len(rows) {
		return 0
	}
	if next := rows[titles]; len(next.fields) > len(rows[0].fields) && looksLikeNames(next) {
		return titles
	}
	return 0
}

// describesFile reports whether a first row that is not names, such as a logger's model and serial
// number, differs in width from the table, and stands above a full row of names.
func describesFile(rows []row, usual int) bool {
	if len(rows) < 3 || len(rows[0].fields) == usual || startsTable(rows) {
		return false
	}
	return rows[1].span == usual && looksLikeNames(rows[1])
}

// startsTable reports whether a first row that is not all names can still begin a table:
// as data, as some names over numeric columns, or as a series such as years.
func startsTable(rows []row) bool {
	return startsWithData(rows) || namesNumericColumns(rows[0], rows[1:]) || seriesStep(rows[0]) != 0
}
