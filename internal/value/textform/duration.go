package textform

import (
	"regexp"
	"strconv"
	"strings"
)

// durationPattern has a group for the count of each of durationUnits. A # stands for one such count.
var durationPattern = regexp.MustCompile(strings.ReplaceAll(
	`^-?P(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?$`, "#", `(\d{1,18}(?:\.\d+)?)`))

const (
	daySeconds = 24 * 60 * 60
	// yearSeconds is the length of the average Gregorian year.
	yearSeconds = 365.2425 * daySeconds
)

// durationUnits holds the seconds in a year, a month, a week, a day, an hour, a minute and a second.
var durationUnits = [...]float64{yearSeconds, yearSeconds / 12, 7 * daySeconds, daySeconds, 3600, 60, 1}

// DurationSeconds reads an ISO 8601 duration, such as P1DT2H. Years and months count as their average lengths.
func DurationSeconds(text []byte) (float64, bool) {
	groups := durationPattern.FindSubmatch(text)
	if groups == nil {
		return 0, false
	}
	// Each count is optional in the pattern, but P and T must be followed by at least one.
	if last := text[len(text)-1]; last == 'P' || last == 'T' {
		return 0, false
	}
	total := 0.0
	for i, unit := range durationUnits {
		// The group of a unit that was left out is empty, and does not parse.
		if count, err := strconv.ParseFloat(string(groups[i+1]), 64); err == nil {
			total += count * unit
		}
	}
	if text[0] == '-' {
		total = -total
	}
	return total, true
}
