package sniff

import (
	"slices"
	"strconv"
	"strings"
)

// maxPreamble is how many rows with text may stand above a header that is detected.
const maxPreamble = 60

// A Table says where in a sample the table lies.
type Table struct {
	// First is the number of the header record or, without a header, of the
	// first data record. Blank lines count.
	First     int
	HasHeader bool
	// Width is the number of columns. Fields is the usual number of fields in a
	// record, which is larger if the records end in empty ones.
	Width, Fields int
	// UnitsLine is the line of a first data record that looks like more header, or 0.
	UnitsLine int64
	// Remarks says that no data record begins as a comment does.
	Remarks bool
	// Sparse says that data records with only a first field are common.
	Sparse bool
}

// FindTable looks for the header.
func (g DialectGuess) FindTable() Table {
	rows := g.rows
	if len(rows) == 0 {
		return Table{HasHeader: true}
	}
	at := 0
	if plain := slices.IndexFunc(rows, func(r row) bool { return !isRemark(r.text) }); plain > 0 {
		at = plain
		// The last remark may be a header that is written as a comment.
		if last := rows[plain-1]; len(last.fields) == len(rows[plain].fields) && isCommentedHeader(last, rows[plain:]) {
			at--
		}
	}
	if !isOneColumn(rows[at:], g.Dialect.Delimiter) {
		at += preamble(rows[at:])
	} else {
		return Table{First: rows[at].number, HasHeader: true, Width: 1, Fields: 1, Sparse: true}
	}
	return describe(rows[at:], !isData(rows[at:]))
}

// TableAt describes the table that starts at a given record.
func (g DialectGuess) TableAt(number int, hasHeader bool) Table {
	at := slices.IndexFunc(g.rows, func(r row) bool { return r.number >= number })
	if at < 0 {
		return Table{First: number, HasHeader: hasHeader}
	}
	t := describe(g.rows[at:], hasHeader)
	t.First = number
	return t
}

// describe measures the table that starts with rows[0].
func describe(rows []row, hasHeader bool) Table {
	t := Table{First: rows[0].number, HasHeader: hasHeader, Width: len(rows[0].fields), Remarks: true}
	usual, _ := usualWidth(rows[min(1, len(rows)-1):])
	widest, sparse := 0, 0
	for i, r := range rows {
		widest = max(widest, r.span)
		if i > 0 && isRemark(r.text) && len(r.fields) == usual {
			t.Remarks = false
		}
		if r.span == 1 && i < len(rows)-3 {
			sparse++
		}
	}
	if hasHeader {
		t.Width = min(t.Width, widest)
	} else {
		t.Width = max(min(t.Width, usual), widest)
	}
	t.Fields, t.Sparse = max(t.Width, usual), sparse > 0
	if hasHeader && len(rows) > 2 && headsFigures(rows[1], rows[2:]) && !slices.ContainsFunc(rows[1].fields, isPlaceholder) {
		t.UnitsLine = rows[1].line
	}
	return t
}

func isCommentedHeader(remark row, below []row) bool {
	if strings.HasPrefix(remark.text, "```") || headsFigures(below[0], below[1:]) {
		return false
	}
	return len(remark.fields) > 1 && !isNames(below[0]) || !strings.HasPrefix(remark.text, "# ") && !strings.HasPrefix(remark.text, "//")
}

// preamble returns how many rows stand above the table.
func preamble(rows []row) int {
	usual, _ := usualWidth(rows)
	width := 0
	for _, r := range rows {
		if len(r.fields) == usual {
			width = max(width, r.span)
		}
	}
	// Names over figures are a header, whatever narrower rows precede them.
	for at, r := range rows[:min(len(rows), maxPreamble)] {
		if r.span >= width {
			if isNames(r) && headsFigures(r, rows[at+1:]) && (at == 0 || !headsTable(rows[at-1], r)) {
				return at
			}
			break
		}
	}
	// Otherwise a title is a row that is much narrower than the names below it.
	titles := 0
	for at, r := range rows[:min(len(rows), maxPreamble)] {
		if r.span > max(1, width/2) || r.span == width {
			if isNames(r) || at == titles && (isData(rows[at:]) || headsFigures(r, rows[at+1:]) || isSeries(r)) && len(rows[0].fields) < usual {
				return at
			}
			break
		}
		if at == titles && r.span == 1 {
			titles++
		}
	}
	if titles < len(rows) && titles > 0 && len(rows[titles].fields) > len(rows[0].fields) && isNames(rows[titles]) {
		return titles
	}
	return 0
}

// headsTable reports whether upper is itself the header, with lower a row of
// units or more names: it is as wide, and has no gaps.
func headsTable(upper, lower row) bool {
	return len(upper.fields) == len(lower.fields) && upper.span > max(2, lower.span/2) && isNames(upper) && lower.number == upper.number+1
}

// isNames reports whether a row could be a header: mostly filled, with no figures.
func isNames(r row) bool {
	filled := 0
	for _, field := range r.fields {
		if isFigure(field) {
			return false
		}
		if strings.TrimSpace(field) != "" {
			filled++
		}
	}
	return filled*2 > r.span
}

// isPlaceholder reports whether a field is a usual way to write no value.
func isPlaceholder(field string) bool {
	return slices.Contains([]string{"na", "n/a", "nan", "null", "none", "nil", "?", `\n`, "#n/a"}, strings.ToLower(strings.TrimSpace(field)))
}

// figureColumns lists the columns, up to width, that hold figures in nearly
// all of the first rows.
func figureColumns(rows []row, width int) []int {
	var columns []int
	rows = rows[:min(len(rows), 30)]
	for column := range width {
		figures, others := 0, 0
		for _, r := range rows {
			switch {
			case column >= r.span || strings.TrimSpace(r.fields[column]) == "" || isPlaceholder(r.fields[column]):
			case isFigure(r.fields[column]):
				figures++
			default:
				others++
			}
		}
		if figures > 4*others {
			columns = append(columns, column)
		}
	}
	return columns
}

// headsFigures reports whether a row has words, and no figure, over the columns
// of figures below it.
func headsFigures(r row, below []row) bool {
	words := 0
	for _, column := range figureColumns(below, r.span) {
		if isFigure(r.fields[column]) {
			return false
		}
		if strings.TrimSpace(r.fields[column]) != "" {
			words++
		}
	}
	return words > 0
}

// isData reports whether the first row is like those below it: it has a figure
// of the same form over each column of figures.
func isData(rows []row) bool {
	first := rows[0]
	columns := figureColumns(rows[1:], first.span)
	if len(columns) == 0 || isSeries(first) && !isSeries(rows[1]) {
		return false
	}
	for _, column := range columns {
		field := first.fields[column]
		alike := func(r row) bool {
			return column < r.span && form(r.fields[column]) == form(field) && isYear(r.fields[column]) == isYear(field)
		}
		if !isFigure(field) || !slices.ContainsFunc(rows[1:], alike) {
			return false
		}
	}
	return true
}

// form is a figure without its digits, sign and decimal mark.
func form(figure string) string {
	return strings.Map(func(r rune) rune {
		if '0' <= r && r <= '9' || r == '.' || r == ',' {
			return -1
		}
		return r
	}, strings.TrimLeft(figure, " +-"))
}

func isYear(field string) bool {
	n, err := strconv.Atoi(strings.TrimSpace(field))
	return err == nil && n >= 1800 && n <= 2100
}

// isSeries reports whether a row's figures count up evenly, as the years or
// positions that name columns do.
func isSeries(r row) bool {
	var values []float64
	for _, field := range r.fields {
		if v, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil {
			values = append(values, v)
		}
	}
	for i := 1; i < len(values); i++ {
		if values[i] <= values[i-1] || values[i]-values[i-1] != values[1]-values[0] {
			return false
		}
	}
	return len(values) >= 3 || len(values) == 2 && values[0] >= 1800 && values[1] <= 2100
}

// isOneColumn reports whether a first row of one field heads a list whose
// values happen to hold the delimiter.
func isOneColumn(rows []row, delimiter string) bool {
	if len(rows) < 2 || len(rows[0].fields) > 1 {
		return false
	}
	width, count := usualWidth(rows[1:])
	split, figures, phrases := 0, 0, 0
	for at, r := range rows[1:] {
		if len(r.fields) == 1 {
			continue
		}
		if split++; len(r.fields) == width && at < maxPreamble && isNames(r) && headsFigures(r, rows[at+2:]) {
			return false
		}
		if isFigure(r.text) && len(r.fields) == 2 {
			figures++
		}
		if strings.Count(r.text, ", ") == len(r.fields)-1 {
			phrases++
		}
	}
	if split == 0 || delimiter == "," && rows[1].number == rows[0].number+1 && (figures == split || phrases == split) {
		return true
	}
	last := rows[len(rows)-1]
	return (width == 1 || count*2 < len(rows)-1) && split*2 < len(rows)-1 && (len(last.fields) == 1 || count == 1 || width == 1)
}
