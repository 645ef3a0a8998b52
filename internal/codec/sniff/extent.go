package sniff

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// The functions in this file find where a sample's first table ends, so that long notes or
// another table below it do not decide how the file is read.

// withoutNotes drops the last rows that have text in their first field only, if a table
// ends above them.
func withoutNotes(rows []row) []row {
	end := len(rows)
	for end > 0 && rows[end-1].span == 1 {
		end--
	}
	if end == 0 || end == len(rows) {
		return rows
	}
	hasFigures := func(r row) bool { return r.span > 1 && slices.ContainsFunc(r.fields, isNumeric) }
	// Totals may stand between the table and the notes.
	const totalsRows = 3
	isTable := slices.ContainsFunc(rows[max(end-totalsRows, 0):end], hasFigures)
	if !isTable || isNumeric(rows[end].text) {
		return rows
	}
	return rows[:end]
}

// withoutProse is withoutNotes for a reading whose delimiter is yet to be chosen. It drops only
// lines of several words, from below a header and records that the delimiter cuts evenly.
func withoutProse(rows []row) []row {
	const leastRows = 3
	table := withoutNotes(rows)
	isProse := func(r row) bool { return len(r.fields) == 1 && strings.Count(r.text, " ") > 2 }
	if len(table) < leastRows || !slices.ContainsFunc(rows[len(table):], isProse) {
		return rows
	}
	width, count := usualWidth(table)
	start := slices.IndexFunc(table, func(r row) bool { return len(r.fields) == width })
	if count < leastRows || !isClearHeader(table[start], table[start+1:]) {
		return rows
	}
	return table
}

// firstTable drops a later table, and all that follows it. The first must have a plain header
// and at least two records, since one record is more often a summary above the table.
func firstTable(rows []row) []row {
	const leastRows = 3
	start := slices.IndexFunc(rows, func(r row) bool { return r.span > 1 })
	for start >= 0 && start < min(len(rows), maxPreamble) {
		end := endOfBlock(rows, start)
		block := rows[start:end]
		if end < len(rows) && len(block) >= leastRows && isRegularTable(block) {
			next := nextTable(rows, end)
			if !isSummaryOf(block, rows[next:]) {
				return rows[:next]
			}
			end = next
		}
		start = end
	}
	return rows
}

// isSummaryOf reports whether a table has few records, and is both narrower and shorter than the one
// that some rows begin with, as a bank's list of accounts is above its transactions.
func isSummaryOf(block, rows []row) bool {
	const mostRecords = 8
	if len(rows) == 0 || len(block)-1 > mostRecords && !isListOfSettings(block) {
		return false
	}
	return rows[0].span > block[0].span && endOfBlock(rows, 0) > len(block)
}

// valueNames head the second column of a list of labels and values.
var valueNames = figure.WordsOf("value values details wert valeur valor")

// isListOfSettings reports whether a block is of labels and values, which may be many above a table.
func isListOfSettings(block []row) bool {
	first := block[0]
	if first.span != 2 || isNumeric(block[1].fields[0]) {
		return false
	}
	isValue := strings.ContainsAny(first.fields[1], "0123456789") || strings.HasSuffix(first.fields[0], ":")
	return isValue || valueNames.Has([]byte(first.fields[1])) || isLabelled(block[1:])
}

// endOfBlock returns where the rows from start on meet a blank line or a title.
func endOfBlock(rows []row, start int) int {
	end := start + 1
	for end < len(rows) && rows[start].span > 1 && rows[end].span > 1 && rows[end].follows(rows[end-1]) {
		end++
	}
	return end
}

// isRegularTable reports whether a block begins with a header or a transaction, and two rows as wide.
func isRegularTable(block []row) bool {
	first := block[0]
	isAsWide := len(block[1].fields) == len(first.fields) && len(block[2].fields) == len(first.fields)
	return isAsWide && (isClearHeader(first, block[1:]) || isTransaction(first) || isTableOfText(block))
}

// isTableOfText reports whether a block has a header, although no column of figures shows that.
// Most of the names must be common ones, unless there are several, over many records.
func isTableOfText(block []row) bool {
	const manyRecords = 10
	first := block[0]
	if !looksLikeNames(first) || isListOfSettings(block) || isLabelled(block[1:]) {
		return false
	}
	names := 0
	for _, field := range first.fields {
		if isColumnName(field) {
			names++
		}
	}
	isAsWide := func(r row) bool { return r.span == first.span }
	return names*2 > first.span || first.span > 2 && countRows(block[1:], isAsWide) >= manyRecords
}

// nextTable returns the first row, from a block's start on, that begins a block with names, or len(rows).
func nextTable(rows []row, start int) int {
	for start < len(rows) {
		end := endOfBlock(rows, start)
		if end-start > 1 && looksLikeNames(rows[start]) {
			return start
		}
		start = end
	}
	return len(rows)
}
