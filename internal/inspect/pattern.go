package inspect

import (
	"regexp"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/value/spelling"
)

var (
	// token matches the number, the word or the one other character at the start of a text.
	token = regexp.MustCompile(`^(?s:\d+|[A-Za-z]+|.)`)
	// offset and zoneName match a zone at the start of a text.
	offset   = regexp.MustCompile(`^(?i:Z|[+-]\d\d(:?\d\d)?)`)
	zoneName = regexp.MustCompile(`^(?i:UTC|GMT)([+-]\d+(:\d\d)?)?`)

	monthNames   = wordSet("jan feb mar apr may jun jul aug sep oct nov dec")
	weekdayNames = wordSet("mon tue wed thu fri sat sun")
	ordinals     = wordSet("st nd rd th")
)

// patternOf returns the strptime pattern in which a date or a time seems to be written, such as
// "%d.%m.%Y %H:%M". The caller must test it, since not every spelling has a pattern.
func patternOf(text string, m *spelling.Moment, order spelling.Order) string {
	w := patternWriter{date: dateDirectives(text, m, order), clock: []string{"%H", "%M", "%S", "%f"}}
	if m.TwelveHour {
		w.clock[0] = "%I"
	}
	var pattern strings.Builder
	for text != "" {
		directive, size := w.next(text)
		pattern.WriteString(directive)
		text = text[size:]
	}
	return pattern.String()
}

// dateDirectives returns the directives for the numbers of a date, in the order in which they are written.
func dateDirectives(text string, m *spelling.Moment, order spelling.Order) []string {
	year := "%Y"
	if m.TwoDigitYear {
		year = "%y"
	}
	switch m.Form.Layout {
	case spelling.NoDate:
		return nil
	case spelling.MonthName:
		if countDigits([]byte(text)) == len("2024") {
			return []string{year, "%d"}
		}
		return []string{"%d", year}
	case spelling.YearFirst, spelling.CompactYearFirst:
		order = spelling.YMD
	default:
	}
	return map[spelling.Order][]string{
		spelling.DMY: {"%d", "%m", year},
		spelling.MDY: {"%m", "%d", year},
		spelling.YMD: {year, "%m", "%d"},
	}[order]
}

// A patternWriter gives each part of a text its directive.
type patternWriter struct {
	// date and clock hold the directives for the numbers that are still to come.
	date, clock []string
	// inClock says that the latest number was part of the time of day.
	inClock bool
}

// next returns the directive or the literal for the start of a text, and the size of what it stands for.
func (w *patternWriter) next(text string) (directive string, size int) {
	if w.inClock {
		if zone := zoneName.FindString(text); zone != "" {
			return "%Z", len(zone)
		}
		if zone := offset.FindString(text); zone != "" {
			return "%z", len(zone)
		}
	}
	part := token.FindString(text)
	if isDigit(part[0]) {
		return w.number(part, text[len(part):]), len(part)
	}
	word := strings.ToLower(part)
	stem := word[:min(len(word), len("jan"))]
	switch {
	case word == "am" || word == "pm":
		return "%p", len(part)
	case ordinals[word]:
		return "", len(part) // %d takes it.
	case monthNames[stem] && stem == word:
		return "%b", len(part)
	case monthNames[stem]:
		return "%B", len(part)
	case weekdayNames[stem] && stem == word:
		return "%a", len(part)
	case weekdayNames[stem]:
		return "%A", len(part)
	}
	return part, len(part)
}

// number returns the directives for a run of digits, which the rest of the text follows.
func (w *patternWriter) number(digits, rest string) string {
	const compactParts = 3
	// Unix writes the time before the year.
	awaitsYear := slices.Equal(w.date, []string{"%Y"}) && len(digits) <= 2
	w.inClock = len(w.date) == 0 || awaitsYear && (w.inClock || strings.HasPrefix(rest, ":"))
	switch {
	case w.inClock && len(digits) == len("130500") && len(w.clock) > compactParts:
		return take(&w.clock, compactParts)
	case w.inClock:
		return take(&w.clock, 1)
	case len(digits) == len("20240131"):
		return take(&w.date, compactParts)
	case len(digits) == len("20240131130500"):
		w.inClock = true
		return take(&w.date, compactParts) + take(&w.clock, compactParts)
	}
	return take(&w.date, 1)
}

// take removes the first directives of a list, at most count of them, and joins them.
func take(directives *[]string, count int) string {
	count = min(count, len(*directives))
	taken := (*directives)[:count]
	*directives = (*directives)[count:]
	return strings.Join(taken, "")
}
