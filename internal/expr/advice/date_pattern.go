package advice

import (
	"regexp"
	"slices"
	"strings"
)

// maxPatternBytes is the length of the longest pattern that is translated.
const maxPatternBytes = 100

// DatePattern returns the strptime spelling of a pattern such as YYYY-MM, dd/MM/yyyy HH:mm or 2006-01-02, or "" if
// it cannot tell.
func DatePattern(pattern string) string {
	if len(pattern) > maxPatternBytes || strings.Contains(pattern, "%") {
		return ""
	}
	translated := fromLetters(pattern)
	if translated == "" {
		translated = fromReferenceTime(pattern)
	}
	if !strings.Contains(translated, "%") {
		return ""
	}
	return translated
}

// referenceTime rewrites the parts of a layout of Go's package time.
var referenceTime = strings.NewReplacer(
	"2006", "%Y", "January", "%B", "Jan", "%b", "Monday", "%A", "Mon", "%a", "MST", "%Z", "PM", "%p", "pm", "%p",
	"Z07:00", "%z", "Z0700", "%z", "-07:00", "%z", "-0700", "%z", ".000000", ".%f", ".000", ".%f",
	"002", "%j", "01", "%m", "02", "%d", "_2", "%d", "03", "%I", "04", "%M", "05", "%S", "06", "%y", "15", "%H",
	"1", "%m", "2", "%d", "3", "%I",
)

var (
	directive = regexp.MustCompile(`%.`)
	// referenceMark finds what tells a layout of Go from any other date.
	referenceMark  = regexp.MustCompile(`2006|15:04|3:04|0?1.0?2.06|02.01.06|Jan _?0?2\b`)
	onlySeparators = regexp.MustCompile(`^[^0-9A-SU-Ya-z]*$`)
)

// fromReferenceTime translates a layout of Go, or returns "".
func fromReferenceTime(pattern string) string {
	translated := referenceTime.Replace(pattern)
	directives := directive.FindAllString(translated, -1)
	slices.Sort(directives)
	repeats := len(slices.Compact(slices.Clone(directives))) < len(directives)
	rest := directive.ReplaceAllString(translated, "")
	if repeats || !referenceMark.MatchString(pattern) || !onlySeparators.MatchString(rest) {
		return ""
	}
	return translated
}

// letterField finds quoted text, a field of a pattern in the manner of Java, SQL or a spreadsheet, or any other
// single character.
var letterField = regexp.MustCompile(
	`(?is)'[^']*'|"[^"]*"|month|mon|day|dy|hh24|hh12|mi|am/pm|am|pm|tt|y+|m+|d+|h+|s+|f+|e+|x+|z+|.`)

// letterDirectives has the directives of fields, by their letters in lower case. It is refined by fieldDirective.
var letterDirectives = map[string]string{
	"yyyy": "%Y", "yy": "%y", "y": "%Y",
	"mmmm": "%B", "month": "%B", "mmm": "%b", "mon": "%b", "mm": "%m", "m": "%m",
	"dd": "%d", "d": "%d", "dddd": "%A", "eeee": "%A", "day": "%A", "ddd": "%a", "eee": "%a", "dy": "%a",
	"hh": "%H", "h": "%H", "hh24": "%H", "hh12": "%I", "mi": "%M", "ss": "%S", "s": "%S",
	"sss": "%f", "ssssss": "%f", "ff": "%f", "fff": "%f", "ffffff": "%f",
	"a": "%p", "am": "%p", "pm": "%p", "am/pm": "%p", "tt": "%p",
	"z": "%z", "zz": "%z", "x": "%z", "xx": "%z", "xxx": "%z",
}

// fromLetters translates a pattern whose fields are runs of letters, or returns "".
func fromLetters(pattern string) string {
	fields := letterField.FindAllString(pattern, -1)
	parts := make([]string, len(fields))
	// places has the positions in parts of the directives.
	var places []int
	for i, field := range fields {
		parts[i] = fieldDirective(field)
		switch {
		case parts[i] != "":
			places = append(places, i)
		case len(field) > 1 && strings.ContainsAny(field[:1], `'"`):
			parts[i] = field[1 : len(field)-1]
		case onlySeparators.MatchString(field):
			parts[i] = field
		default:
			return ""
		}
	}
	seen := map[string]bool{}
	for n, i := range places {
		afterHour := n > 0 && (parts[places[n-1]] == "%H" || parts[places[n-1]] == "%I")
		beforeSecond := n+1 < len(places) && parts[places[n+1]] == "%S"
		if parts[i] == "%m" && (afterHour || beforeSecond) {
			parts[i] = "%M"
		}
		if parts[i] == "%H" && slices.Contains(parts, "%p") {
			parts[i] = "%I"
		}
		if seen[parts[i]] {
			return ""
		}
		seen[parts[i]] = true
	}
	// A word such as "days" is no pattern, unless it starts with a doubled letter as "yyyymmdd" does.
	if plainName.MatchString(pattern) && !strings.HasPrefix(pattern[1:], pattern[:1]) {
		return ""
	}
	return strings.Join(parts, "")
}

func fieldDirective(field string) string {
	switch field {
	case "DDD":
		return "%j"
	case "z", "zzz":
		return "%Z"
	}
	return letterDirectives[strings.ToLower(field)]
}
