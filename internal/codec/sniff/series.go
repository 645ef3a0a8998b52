package sniff

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// manyNames is how many numbers in a row do not rise by chance.
const manyNames = 6

// seriesStep returns the step by which a row's numbers count up evenly, as the years or
// positions that name columns do, or 0. A series takes three numbers, or two years.
// Only years may count down.
func seriesStep(r row) float64 {
	var values []float64
	for _, field := range r.fields {
		if v, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil {
			values = append(values, v)
		}
	}
	if len(values) < 2 {
		return 0
	}
	step := values[1] - values[0]
	for i := 1; i < len(values); i++ {
		if values[i]-values[i-1] != step {
			return 0
		}
	}
	areYears := min(values[0], values[1]) >= firstYear && max(values[0], values[1]) <= lastYear
	isLong := len(values) >= 3
	countsUp := step > 0 && (isLong || areYears)
	countsYearsDown := areYears && (isLong || step == -1)
	if countsUp || countsYearsDown {
		return step
	}
	return 0
}

// numbersAreNames reports whether a row's numbers name the columns, as years, positions and wavelengths do.
func numbersAreNames(first row, below []row) bool {
	// Numbers that count evenly are names, unless every row counts the same way.
	step := seriesStep(first)
	if step != 0 && slices.ContainsFunc(below, func(r row) bool { return seriesStep(r) != step }) {
		return true
	}
	return numbersColumns(first, below) || isScale(first, below)
}

// numbersColumns reports whether a row has an empty corner above the rows' labels, and then 0, 1
// and so on, as a data frame without names is saved.
func numbersColumns(first row, below []row) bool {
	for i, field := range first.fields[1:] {
		if field != strconv.Itoa(i) {
			return false
		}
	}
	lacksLabel := func(r row) bool { return isBlank(r.fields[0]) }
	return lacksLabel(first) && !slices.ContainsFunc(below, lacksLabel)
}

// isScale reports whether a row ends in rising numbers that are too many to rise by chance, or
// far larger than the values below them.
func isScale(first row, below []row) bool {
	names := lastNumbers(first)
	if !isRising(names) {
		return false
	}
	const otherScale = 100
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
