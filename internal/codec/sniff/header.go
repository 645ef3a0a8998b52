package sniff

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/value/textform"
)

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

// figureColumns lists the columns, up to width, that hold figures in nearly
// all of the first rows.
func figureColumns(rows []row, width int) []int {
	var columns []int
	rows = rows[:min(len(rows), 30)]
	for column := range width {
		figures, others := 0, 0
		for _, r := range rows {
			switch {
			case column >= r.span || strings.TrimSpace(r.fields[column]) == "" || textform.IsPlaceholder(r.fields[column]):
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
	columns = slices.DeleteFunc(columns, func(column int) bool {
		return strings.TrimSpace(first.fields[column]) == "" || textform.IsPlaceholder(first.fields[column])
	})
	step := seriesStep(first)
	if len(columns) == 0 || step > 0 && slices.ContainsFunc(rows[1:], func(r row) bool { return seriesStep(r) != step }) {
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

// seriesStep returns the step by which a row's figures count up evenly, as the
// years or positions that name columns do, or 0.
func seriesStep(r row) float64 {
	var values []float64
	for _, field := range r.fields {
		if v, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil {
			values = append(values, v)
		}
	}
	for i := 1; i < len(values); i++ {
		if values[i] <= values[i-1] || values[i]-values[i-1] != values[1]-values[0] {
			return 0
		}
	}
	if len(values) >= 3 || len(values) == 2 && values[0] >= 1800 && values[1] <= 2100 {
		return values[1] - values[0]
	}
	return 0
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
	if len(last.fields) == 1 && split*5 <= len(rows)*3 && last.number-rows[0].number == len(rows)-1 {
		return true
	}
	return (width == 1 || count*2 < len(rows)-1) && split*2 < len(rows)-1 && (len(last.fields) == 1 || count == 1 || width == 1)
}
