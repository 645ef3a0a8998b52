package schema

import (
	"regexp"
	"strings"
)

const (
	defaultFormat = "default"
	anyFormat     = "any"
)

// pictureDate matches a date's format as early schemas write it, such as DD/MM/YYYY.
var pictureDate = regexp.MustCompile(`^(?i:YYYY|MM|DD|[-/. ])+$`)

var pictureDirectives = strings.NewReplacer("YYYY", "%Y", "MM", "%m", "DD", "%d")

// normalFormat returns the format under which a type's codec knows what a field states.
func normalFormat(typeName, format string) string {
	format = strings.TrimPrefix(format, "fmt:")
	hasDateParts := typeName == "date" || typeName == "year" || typeName == "yearmonth"
	if hasDateParts && pictureDate.MatchString(format) {
		format = pictureDirectives.Replace(strings.ToUpper(format))
	}
	switch {
	case format == "", format == anyFormat && !hasSpellings(typeName):
		return defaultFormat
	case typeName == "year" && format == "%Y", typeName == "yearmonth" && format == "%Y-%m":
		return defaultFormat
	}
	return format
}

// hasSpellings reports whether the format "any" takes more of a type than the default format does.
func hasSpellings(typeName string) bool {
	switch typeName {
	case "date", "time", "datetime", "geopoint", "geojson":
		return true
	}
	return false
}
