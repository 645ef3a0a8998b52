package property_test

import (
	"regexp"
	"slices"
	"strconv"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// This file says, from a table's text alone, where docs/values.md lets the service take the far
// likelier reading although the table was written in the other.

// weighedRows is how many rows at the start are sure to be weighed together.
const weighedRows = 1000

var (
	twoWayNumber = regexp.MustCompile(`^[^0-9０-９.,]*[1-9１-９][0-9０-９]{0,2}[.,][0-9０-９]{3}[^0-9０-９]*$`)
	plainPoint   = regexp.MustCompile(`^-?[1-9]\d{0,2}\.\d{3}$`)
	groupedMoney = regexp.MustCompile(`[$£¥₹].*[0-9０-９],|,.*円`)
	markedNumber = regexp.MustCompile(`[0-9０-９][.,][0-9０-９]`)
	pointedDate  = regexp.MustCompile(`^\d+\.\d+\.`)
	dateParts    = regexp.MustCompile(`^(\d+)\D(\d+)\D(\d+)`)
)

// A guess is a wrong reading that a column may get.
type guess struct {
	// option is what corrects it.
	option string
	// warning is the code that must come with it, if any.
	warning string
}

// guessFor returns the wrong reading that a column may get, if there is one. Only the witnesses'
// decimal commas count against it.
func (t table) guessFor(c column, witnesses []column) (guess, bool) {
	if c.hasDates() {
		isYearFirst := t.order == pb.DateOrder_DATE_ORDER_YMD && c.dates.hasShortYear && !c.dates.hasMonthName
		return guess{option: "date_order", warning: "guessed_century"}, isYearFirst && c.yearSeemsLast(t.delimiter)
	}
	if !c.isNumeric() || t.mark != "," || slices.ContainsFunc(witnesses, column.startsWithEvidence) {
		return guess{}, false
	}
	// The first marks decide, together with any others at the start.
	var marked []string
	for i, cell := range c.cells {
		if (i < weighedRows || len(marked) == 0) && markedNumber.MatchString(cell.text) {
			marked = append(marked, cell.text)
		}
	}
	switch {
	case len(marked) == 0 || c.startsWithEvidence():
		return guess{}, false
	case allMatch(marked, plainPoint) && t.delimiter != ',':
		return guess{option: "decimal_mark", warning: "ambiguous_spelling"}, true
	case allMatch(marked, plainPoint):
		return guess{option: "decimal_mark"}, true
	}
	isGroupedMoney := allMatch(marked, twoWayNumber) && allMatch(marked, groupedMoney)
	return guess{option: "decimal_mark", warning: "detected_spelling"}, isGroupedMoney
}

// startsWithEvidence reports whether a number at the start can be read under only one mark.
func (c column) startsWithEvidence() bool {
	return c.isNumeric() && slices.ContainsFunc(c.cells[:min(len(c.cells), weighedRows)], func(cell cell) bool {
		return markedNumber.MatchString(cell.text) && !twoWayNumber.MatchString(cell.text)
	})
}

// yearSeemsLast reports whether dates with the year first also exist with the year last, but for one
// slip at most, while their first numbers take at least twice as many values as their last ones. With
// points, in a file that commas do not delimit, as many are enough.
func (c column) yearSeemsLast(delimiter rune) bool {
	factor := 2
	hasPoints := slices.ContainsFunc(c.cells, func(cell cell) bool { return pointedDate.MatchString(cell.text) })
	if hasPoints && delimiter != ',' {
		factor = 1
	}
	firsts := map[string]bool{}
	lasts := map[string]bool{}
	slips := 0
	for i, cell := range c.cells {
		if parts := dateParts.FindStringSubmatch(cell.text); parts != nil {
			firsts[parts[1]] = true
			lasts[parts[3]] = true
			if !mayStartWithDay(parts[1]) {
				slips++
			}
		}
		endsStretch := (i+1)%weighedRows == 0 || i+1 == len(c.cells)
		variesFirst := len(lasts) > 0 && len(firsts) >= factor*len(lasts)
		if endsStretch && variesFirst && slips <= 1 {
			return true
		}
	}
	return false
}

// mayStartWithDay reports whether a date's first number could be a day in some month.
func mayStartWithDay(first string) bool {
	day := must(strconv.Atoi(first))
	return day >= 1 && day <= 31
}

func allMatch(texts []string, pattern *regexp.Regexp) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return !pattern.MatchString(text) })
}

// give sets an option to what the table was written in, and reports whether it was unset.
func (t table) give(rules *pb.Rules, option string) bool {
	switch {
	case option == "decimal_mark" && rules.GetDecimalMark() == "":
		rules.DecimalMark = t.mark
	case option == "date_order" && rules.GetDateOrder() == pb.DateOrder_DATE_ORDER_UNSPECIFIED:
		rules.DateOrder = t.order
	default:
		return false
	}
	return true
}
