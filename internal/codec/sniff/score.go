package sniff

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/codec/csv"
)

// The weights and thresholds in this file are empirical. After a change to one, run the
// integration tests of package formats, which count the public files that are read right.

// A reading is a sample split under one dialect.
type reading struct {
	dialect csv.Dialect
	rows    []row
	// score is 1 for a perfect table, and near 0 for a dialect that does not fit at all.
	score float64
}

// read splits the sample, and scores the dialect by how alike in width the rows are, and by
// how free the fields are of other dialects' delimiters and quotes.
func (s Sample) read(d csv.Dialect) reading {
	r := reading{dialect: d, rows: s.split(d)}
	rows := slices.DeleteFunc(slices.Clone(r.rows), func(r row) bool { return isComment(r.text) })
	if len(rows) == 0 {
		rows = r.rows
	}
	rows = withoutProse(rows)
	width, _ := usualWidth(rows)
	for i, row := range rows {
		fit := widthScore(row, width)
		if i == 0 && len(row.fields) != width {
			fit -= 0.2 // A table's first line most often has its width.
		}
		r.score += fit * fieldsScore(row) / float64(len(rows))
	}
	if width > 1 && len(rows[0].fields) == 1 && fieldsScore(rows[0]) < 0.5 {
		r.score *= 0.55 // That first line is less like a title than like another dialect's header.
	}
	if d.Delimiter == "|" {
		r.score *= 0.8 // Bars more often join the items of a list in one field.
	}
	return r
}

// widthScore says, from 0 to 1, how well a row fits a table of the usual width.
func widthScore(r row, usual int) float64 {
	var score float64
	switch n := len(r.fields); {
	case n == 1 && usual == 1:
		score = 0.2 // Any delimiter that does not occur gives one column.
	case n == usual:
		score = 1
	case n > 1:
		score = 0.6
	}
	if r.damaged {
		score /= 2
	}
	return score
}

// fieldsScore says, from 0 to 1, how much a row's fields look like whole values.
func fieldsScore(r row) float64 {
	total := 0.0
	for i, field := range r.fields {
		if r.quoted[i] {
			total++
		} else {
			total += unquotedScore(field)
		}
	}
	return total / float64(len(r.fields))
}

// proseScore is that of a field whose commas and semicolons are punctuation.
const proseScore = 0.8

func unquotedScore(field string) float64 {
	trimmed := strings.TrimSpace(field)
	switch {
	case trimmed == "":
		return 1
	case hasLeftoverQuotes(trimmed), strings.Contains(field, "\t"):
		return 0.2
	case !strings.ContainsAny(field, ",;|"):
		return 1
	case isNumeric(field) && strings.Count(field, ",") <= 2:
		return 1 // The commas mark decimals or thousands.
	case isPunctuatedAsProse(field):
		return proseScore
	default:
		return 0.4
	}
}

// hasLeftoverQuotes reports whether a field, which is not empty, looks like all or part of
// one that another dialect would have unquoted.
func hasLeftoverQuotes(field string) bool {
	first, last := field[0], field[len(field)-1]
	endsInUnpairedQuote := last == '"' && strings.Count(field, `"`)%2 == 1
	inSingleQuotes := len(field) > 1 && first == '\'' && last == '\''
	return first == '"' || endsInUnpairedQuote || inSingleQuotes
}

// isPunctuatedAsProse reports whether a space follows every comma and semicolon, and there is no bar.
func isPunctuatedAsProse(field string) bool {
	marks := strings.Count(field, ",") + strings.Count(field, ";")
	spacedMarks := strings.Count(field, ", ") + strings.Count(field, "; ")
	return marks == spacedMarks && !strings.Contains(field, "|")
}

// mayBeSpaced is a cheap test, on rows that were read with their spaces, that spares most
// files the second reading that isSpaced needs.
func mayBeSpaced(rows []row) bool {
	var spaced, split int
	for _, r := range rows {
		if len(r.fields) <= 1 {
			continue
		}
		split++
		second := r.fields[1]
		last := r.fields[len(r.fields)-1]
		if second == "" || strings.HasPrefix(second, " ") || strings.HasPrefix(last, " ") {
			spaced++
		}
	}
	return spaced*2 > split
}

// isSpaced reports whether a space follows nine in ten delimiters in the rows of the usual
// width, and every one in the first of them.
func isSpaced(rows []row) bool {
	width, _ := usualWidth(rows)
	var spaced, delimiters int
	for _, r := range rows {
		if len(r.fields) != width {
			continue
		}
		if delimiters == 0 && r.spaced < width-1 {
			return false
		}
		spaced += r.spaced
		delimiters += width - 1
	}
	return delimiters > 0 && spaced*10 >= delimiters*9
}

// isSpaceDelimited tells columns that spaces separate from one column of phrases. It takes
// three columns, three rows, a steady width, and numbers or quotes in the last row.
func isSpaceDelimited(rows []row) bool {
	width, count := usualWidth(rows)
	if width < 3 || count < 3 || count*10 < len(rows)*7 {
		return false
	}
	last := rows[len(rows)-1]
	values := 0
	for i, field := range last.fields {
		if isNumeric(field) || last.quoted[i] {
			values++
		}
	}
	if len(rows[0].fields) == width {
		return values >= 2
	}
	// With a first row of another width, it takes more evidence.
	return values >= 3 && count >= len(rows)-2
}

// countQuoted counts the quoted fields of the rows that are not damaged.
func countQuoted(rows []row) (n int) {
	for _, r := range rows {
		for _, quoted := range r.quoted {
			if quoted && !r.damaged {
				n++
			}
		}
	}
	return n
}

func countDamaged(rows []row) (n int) {
	for _, r := range rows {
		if r.damaged {
			n++
		}
	}
	return n
}

// quotesAreDeliberate reports whether the quotes enclose a delimiter or every field of the
// first row, which apostrophes would hardly do.
func quotesAreDeliberate(r reading) bool {
	for n, row := range r.rows {
		if n == 0 && !slices.Contains(row.quoted, false) {
			return true
		}
		for i, field := range row.fields {
			if row.quoted[i] && !row.damaged && strings.Contains(field, r.dialect.Delimiter) {
				return true
			}
		}
	}
	return false
}
