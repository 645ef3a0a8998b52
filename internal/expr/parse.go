package expr

import (
	"bytes"
	"errors"
	"time"
)

// These complete a message that begins with the text that could not be read.
var (
	errNotNumber = errors.New("is not a number")
	errNotTruth  = errors.New("is not true or false")
	errNotTime   = errors.New("is not a date of the form YYYY-MM-DD")
)

func isBlank(text []byte) bool { return len(bytes.TrimSpace(text)) == 0 }

// parseTruth reads true or false, 1 or 0, or yes or no, in any case. Any other text is unknown.
func parseTruth(text []byte) truth {
	text = bytes.TrimSpace(text)
	// The words for false and true alternate.
	for i, word := range [...]string{"false", "true", "0", "1", "no", "yes"} {
		if len(text) == len(word) && bytes.EqualFold(text, []byte(word)) {
			return truth(i % 2)
		}
	}
	return unknown
}

var timeLayouts = []string{
	time.RFC3339,
	"2006-01-02T15:04:05",
	time.DateTime,
	"2006-01-02 15:04:05Z07:00",
	"2006-01-02T15:04",
	"2006-01-02 15:04",
}

// These are the positions of the hyphens in YYYY-MM-DD.
const (
	firstHyphen  = 4
	secondHyphen = 7
)

// parseTime reads an ISO date, or a date and time, to the microsecond. Without
// a zone it is in UTC.
func parseTime(text []byte) (time.Time, bool) {
	text = bytes.TrimSpace(text)
	if len(text) < len(time.DateOnly) || text[firstHyphen] != '-' || text[secondHyphen] != '-' {
		return time.Time{}, false
	}
	if len(text) == len(time.DateOnly) {
		return parseDate(text)
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, string(text)); err == nil {
			return t.UTC().Truncate(time.Microsecond), true
		}
	}
	return time.Time{}, false
}

// parseDate reads YYYY-MM-DD, whose length and hyphens have been checked. Unlike time.Parse, it never allocates.
func parseDate(text []byte) (time.Time, bool) {
	var parts [3]int // These are the year, the month and the day.
	part := 0
	for i, c := range text {
		switch {
		case i == firstHyphen || i == secondHyphen:
			part++
		case c-'0' > 9:
			return time.Time{}, false
		default:
			parts[part] = parts[part]*10 + int(c-'0')
		}
	}
	// A day that does not exist comes back as one of another month.
	t := time.Date(parts[0], time.Month(parts[1]), parts[2], 0, 0, 0, 0, time.UTC)
	_, month, day := t.Date()
	return t, int(month) == parts[1] && day == parts[2]
}
