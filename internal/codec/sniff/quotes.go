package sniff

import (
	"slices"
	"strings"
)

// doubleQuotesAreInUse weighs the reading with double quotes against that with single ones.
// Double quotes are in use if they enclose what only quotes could, or a name. If they
// enclose any other field, they are in use unless the single quotes are deliberate.
// Those that stand inside single quotes are no evidence.
func doubleQuotesAreInUse(double, single reading) bool {
	opensField := map[int64]bool{}
	for _, r := range single.rows {
		opensField[r.line] = r.damaged || hasPlainFieldThatOpensQuote(r)
	}
	enclosing := false
	for n, r := range double.rows {
		if r.damaged || !opensField[r.line] || !slices.Contains(r.quoted, true) {
			continue
		}
		if n == 0 && looksLikeNames(r) || needsQuotes(r, double.dialect.Delimiter) {
			return true
		}
		enclosing = true
	}
	return enclosing && !quotesAreDeliberate(single)
}

// hasPlainFieldThatOpensQuote reports whether an unquoted field begins with a double quote.
func hasPlainFieldThatOpensQuote(r row) bool {
	for i, field := range r.fields {
		if !r.quoted[i] && strings.HasPrefix(strings.TrimPrefix(field, "="), `"`) {
			return true
		}
	}
	return false
}

// needsQuotes reports whether a quoted field holds the delimiter, a line end or a double quote.
func needsQuotes(r row, delimiter string) bool {
	for i, field := range r.fields {
		if r.quoted[i] && (strings.Contains(field, delimiter) || strings.ContainsAny(field, "\"\r\n")) {
			return true
		}
	}
	return false
}
