package schema

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

var dateKind = kind{column: record.Date, newCodec: newDateCodec, canonical: isoDateCodec{}, compare: bytes.Compare}

// usualDates are the layouts of the format "any". All have four-digit years.
var usualDates = []textform.Layout{
	"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d",
	"%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y", "%m.%d.%Y",
	"%d %b %Y", "%d %b, %Y", "%d-%b-%Y", "%b %d %Y", "%b %d, %Y", "%a, %d %b %Y", "%a, %b %d, %Y",
}

// shortDates are the layouts with two-digit years.
var shortDates = []textform.Layout{"%d/%m/%y", "%m/%d/%y", "%d.%m.%y", "%d-%m-%y", "%d-%b-%y"}

// suggestedDates adds the layouts that guess a century or drop a time.
var suggestedDates = slices.Concat(usualDates, shortDates, []textform.Layout{
	"%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%dT%H:%M:%S.%f%z",
	"%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M",
})

func newDateCodec(format string, _ object) (codec, error) {
	switch format {
	case defaultFormat:
		return isoDateCodec{}, nil
	case anyFormat:
		return anyDateCodec{}, nil
	}
	layout, err := textform.NewLayout(format)
	if err == nil && !layout.Has("Yy") {
		err = fmt.Errorf(`the format %s is not "default", "any" or a pattern with a year, such as "%%d/%%m/%%Y"`,
			record.Quote(format))
	}
	return patternDateCodec{layout}, err
}

// An isoDateCodec reads YYYY-MM-DD, which is the canonical form.
type isoDateCodec struct{}

func (isoDateCodec) read(scratch, text []byte) ([]byte, bool) {
	if len(text) != len(time.DateOnly) || text[4] != '-' || text[7] != '-' {
		return scratch, false
	}
	if countDigits(text) != 4 || countDigits(text[5:]) != 2 || countDigits(text[8:]) != 2 {
		return scratch, false
	}
	return scratch, textform.Date{Year: atoi(text[:4]), Month: atoi(text[5:7]), Day: atoi(text[8:])}.Exists()
}

func (isoDateCodec) explain(text []byte) string {
	return "is not a date of the form YYYY-MM-DD" + dateAdvice(text)
}

// A patternDateCodec reads the one layout that a field's format gives, such as %d/%m/%Y.
type patternDateCodec struct{ layout textform.Layout }

func (c patternDateCodec) read(scratch, text []byte) ([]byte, bool) {
	d, ok := c.layout.Parse(text)
	return d.Append(scratch), ok
}

func (c patternDateCodec) explain(text []byte) string {
	if complaint := c.layout.ZoneComplaint(text); complaint != "" {
		return complaint
	}
	return "is not a date of the form " + record.Quote(string(c.layout)) + dateAdvice(text)
}

// An anyDateCodec reads a usual layout, unless another gives a different day.
type anyDateCodec struct{}

func (anyDateCodec) read(scratch, text []byte) ([]byte, bool) {
	if _, ok := (isoDateCodec{}).read(scratch, text); ok {
		return scratch, true
	}
	var found textform.Date
	for _, layout := range usualDates {
		if d, ok := layout.Parse(text); ok {
			if found.Exists() && d.Date != found {
				return scratch, false
			}
			found = d.Date
		}
	}
	return found.Append(scratch), found.Exists()
}

func (anyDateCodec) explain(text []byte) string {
	return "is not a date that can be read without guessing" + dateAdvice(text)
}

// serialDate matches a spreadsheet's number for a day, such as 45322 or 45322.5. It counts
// days from 30 December 1899.
var serialDate = regexp.MustCompile(`^[1-9]\d{4}(\.\d+)?$`)

// dateAdvice names the formats under which a text is a date.
func dateAdvice(text []byte) string {
	if serialDate.Match(text) {
		day := time.Date(1899, time.December, 30+atoi(text[:5]), 0, 0, 0, 0, time.UTC)
		return "; it looks like a spreadsheet's serial number for " + day.Format(time.DateOnly) +
			`, so format the column as a date before saving, or keep it with "type": "number"`
	}
	var settings []string
	for _, layout := range suggestedDates {
		if _, ok := layout.Parse(text); ok {
			settings = append(settings, fmt.Sprintf(`"format": %q`, layout))
		}
	}
	return accepting(settings...)
}

// atoi returns the value of a few digits.
func atoi(digits []byte) int {
	value := 0
	for _, c := range digits {
		value = value*10 + int(c-'0')
	}
	return value
}
