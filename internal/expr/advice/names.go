// Package advice words the errors of expressions that were written in the manner of SQL, a spreadsheet, Python or
// JavaScript. Each message gives our spelling. The functions work on text alone, and decide nothing about what is
// valid: they are called once the compiler has refused an expression.
package advice

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var plainName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// reservedWords are the names that CEL does not take for a variable.
var reservedWords = strings.Fields(
	"as break const continue else false for function if import in let loop namespace null package return true " +
		"var void while")

// Column spells a reference to a column: a plain name as it is, and otherwise row["Main Sector"].
func Column(name string) string {
	if plainName.MatchString(name) && name != "row" && !slices.Contains(reservedWords, name) {
		return name
	}
	return "row[" + strconv.Quote(name) + "]"
}

// constants has our spelling of other languages' constants, by their names in lower case.
var constants = map[string]string{
	"null":              "null",
	"none":              "null",
	"nil":               "null",
	"undefined":         "null",
	"true":              "true",
	"false":             "false",
	"today":             "today()",
	"current_date":      "today()",
	"now":               "now()",
	"current_timestamp": "now()",
	"localtimestamp":    "now()",
	"sysdate":           "now()",
	"current_time":      "time(now())",
	"localtime":         "time(now())",
	"pi":                "3.141592653589793",
}

// UnknownName returns advice on a name that is no column, such as NULL or current_date, or "" if it has none.
// The advice is a clause, such as "NULL is written null".
func UnknownName(name string) string {
	lower := strings.ToLower(name)
	if ours := constants[lower]; ours != "" && ours != name {
		return name + " is written " + ours
	}
	switch lower {
	case "na", "nan", "nat":
		return "a missing value is null, as in x == null"
	case "rownum", "rowid", "row_number":
		return "a record's place in its source is offset, which counts from 0"
	case "df", "this", "self":
		return `a column is written by its name alone, or as row["its name"]`
	}
	return ""
}
