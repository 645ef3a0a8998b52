package sniff

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/codec/csv"
)

// unusualDelimiters are too common inside values to be chosen, but may be suggested.
var unusualDelimiters = []string{"#", ":", "^", "~", " "}

// UnusualDelimiter returns a delimiter that plainly cuts the rows of a table of one column, or of
// one that was cut at decimal commas, or else "". Spaces count in runs, too.
func (g DialectGuess) UnusualDelimiter(t Table) string {
	lines := g.rowsFrom(t.First)
	if len(lines) < 2 {
		return ""
	}
	if t.Width != 1 {
		return g.delimiterAroundCommas(lines)
	}
	for _, delimiter := range unusualDelimiters {
		rows := splitAgain(lines, delimiter)
		if hasSteadyWidth(rows) && looksLikeTable(rows, delimiter) {
			return delimiter
		}
	}
	return ""
}

// hasUnusualHeader reports whether a first line that seems to be a title is the header of the
// lines below it, under an unusual delimiter.
func (g DialectGuess) hasUnusualHeader(lines []row) bool {
	return len(lines) > 1 && len(lines[0].fields) == 1 && g.delimiterAroundCommas(lines) != ""
}

// delimiterAroundCommas returns an unusual delimiter that cuts some lines evenly, and leaves
// their commas inside numbers or prose, or else "".
func (g DialectGuess) delimiterAroundCommas(lines []row) string {
	if g.delimiterIsGiven || g.Dialect.Delimiter != "," {
		return ""
	}
	isCutWrongly := func(r row) bool {
		return slices.ContainsFunc(r.fields, func(field string) bool { return unquotedScore(field) < proseScore })
	}
	for _, delimiter := range unusualDelimiters {
		if !strings.Contains(lines[0].text, delimiter) || !strings.Contains(lines[1].text, delimiter) {
			continue
		}
		// Titles and values often hold spaces and colons, so those take a header.
		needsHeader := delimiter == " " || delimiter == ":"
		if needsHeader && (len(lines[0].fields) > 1 || holdsTime(lines[1])) {
			continue
		}
		rows := splitAgain(lines, delimiter)
		if !hasSteadyWidth(rows) || slices.ContainsFunc(rows, isCutWrongly) {
			continue
		}
		if looksLikeTable(rows, delimiter) && (!needsHeader || isClearHeader(rows[0], rows[1:])) {
			return delimiter
		}
	}
	return ""
}

// splitAgain cuts the text of some rows at another delimiter.
func splitAgain(rows []row, delimiter string) []row {
	var text strings.Builder
	for _, r := range rows {
		line := r.text
		if delimiter == " " {
			line = strings.Join(strings.Fields(line), " ")
		}
		text.WriteString(line + "\n")
	}
	return Sample{Text: []byte(text.String())}.split(csv.Dialect{Delimiter: delimiter, Quote: `"`})
}

// hasSteadyWidth reports whether the first row has several fields, and four in five of the
// others have as many.
func hasSteadyWidth(rows []row) bool {
	if len(rows) < 2 || rows[0].span < 2 {
		return false
	}
	first, below := rows[0], rows[1:]
	asWide := countRows(below, func(r row) bool { return len(r.fields) == len(first.fields) })
	return asWide*5 >= len(below)*4
}

// looksLikeTable tells rows of fields from a list of values that each hold the delimiter.
func looksLikeTable(rows []row, delimiter string) bool {
	first, below := rows[0], rows[1:]
	// A first field that never changes is a prefix, as in "Room 12" or "urn:isbn:1".
	hasPrefix := !slices.ContainsFunc(below, func(r row) bool { return r.fields[0] != first.fields[0] })
	if hasPrefix || countRows(rows, isOneToken) == len(rows) {
		return false
	}
	if delimiter == " " {
		return looksLikeSpacedTable(first, below)
	}
	if isClearHeader(first, below) {
		return true
	}
	isProse := func(r row) bool { return strings.Contains(r.text, delimiter+" ") }
	if countRows(rows, isProse)*2 > len(rows) {
		return false
	}
	isLabelled := func(r row) bool { return strings.Contains(r.text, " "+delimiter) } // As in "Flat #2".
	if countRows(rows, isLabelled)*2 > len(rows) {
		return false
	}
	if delimiter == ":" && countRows(rows, holdsTime) == len(rows) {
		return false
	}
	return looksLikeNames(first) || first.span > 2 && !isNumeric(first.text)
}

// looksLikeSpacedTable takes more than words in steady numbers, which names and phrases
// have too: a header over figures, or names as programs write them.
func looksLikeSpacedTable(first row, below []row) bool {
	if !looksLikeNames(first) || isSentenceCase(first) {
		return false
	}
	isTimestamp := func(r row) bool { return holdsTime(r) && len(r.fields) == 2 && isNumeric(r.text) }
	if countRows(below, isTimestamp) == len(below) {
		return false
	}
	if strings.Contains(first.text, "_") {
		return true
	}
	return namesNumericColumns(first, below) && !spacedValueName.MatchString(first.text)
}

// spacedValueName matches the name of one column whose values hold spaces and figures.
var spacedValueName = regexp.MustCompile(`(?i)^\S+ (number|no\.?|code)$|street address$`)

// isSentenceCase reports whether only the first field begins with a capital, as in "Order date".
func isSentenceCase(r row) bool {
	return isCapitalized(r.fields[0]) && !slices.ContainsFunc(r.fields[1:], isCapitalized)
}

func isCapitalized(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	return unicode.IsUpper(first)
}

var (
	// token matches a URL, a Windows path, or a MAC or IPv6 address.
	token     = regexp.MustCompile(`(?i)^([a-z][a-z0-9+.-]*://|[a-z]:\\|[0-9a-f]{0,4}(:[0-9a-f]{0,4}){3,}$)`)
	timeOfDay = regexp.MustCompile(`(^|\D)\d{1,2}:\d\d(\D|$)`)
)

func isOneToken(r row) bool { return token.MatchString(r.text) }
func holdsTime(r row) bool  { return timeOfDay.MatchString(r.text) }

func countRows(rows []row, matches func(row) bool) (n int) {
	for _, r := range rows {
		if matches(r) {
			n++
		}
	}
	return n
}
