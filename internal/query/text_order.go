package query

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/order"
	"github.com/rowstream/rowstream/internal/value/spelling"
	"github.com/rowstream/rowstream/internal/value/temporal"
)

// comparedAsText is the code of the warning that values were put in the order of their text.
const comparedAsText = "compared_as_text"

// A textOrderWatch finds out whether an untyped column is being put in an order that would mislead: 9s after 1h,
// or NA before the largest number. It gives up at the second different word, so a column of text costs nothing.
type textOrderWatch struct {
	isText bool
	// hasFigures says that some value was ordered as a number, a date or a time.
	hasFigures bool
	// amounts counts the values that look like amounts but were ordered as text. The first is firstAmount,
	// and remedy says how to order it by its value.
	amounts     int
	firstAmount []byte
	remedy      string
	// firstWord is the first other text, and name the first that is no placeholder.
	firstWord, name []byte
}

// see takes a value that is not missing, with its sort key.
func (w *textOrderWatch) see(text, key []byte) {
	if w.isText {
		return
	}
	if !order.IsTextKey(key) || isStoredMoment(text) {
		w.hasFigures = true
		return
	}
	text = bytes.TrimSpace(text[:min(len(text), exampleBytes)])
	if remedy := remedyFor(text); remedy != "" {
		w.amounts++
		if w.amounts == 1 {
			w.firstAmount = bytes.Clone(text)
			w.remedy = remedy
		}
		return
	}
	if w.firstWord == nil {
		w.firstWord = bytes.Clone(text)
	}
	switch {
	case spelling.IsPlaceholder(text):
	case w.name == nil:
		w.name = bytes.Clone(text)
	case !bytes.EqualFold(text, w.name):
		w.isText = true
	}
}

// remedyFor says how to order a text by the value that it seems to have. It returns "" for a word.
func remedyFor(text []byte) string {
	if _, ok := temporal.ParseDuration(text); ok {
		return "duration(x) reads it as a length of time"
	}
	if share, ok := bytes.CutSuffix(text, []byte("%")); ok {
		if _, isNumber := number.Parse(share); isNumber {
			return `number(x.replace("%", "")) reads it as a number`
		}
	}
	if len(bytes.Trim(text, "0123456789.")) == 0 {
		return "" // It may as well be a version or an address.
	}
	switch spelling.TypeOf(text) {
	case record.Number:
		return "a schema reads it as a number"
	case record.Date, record.Datetime:
		return "a schema, or date(x, pattern), reads it as a date"
	default:
	}
	return ""
}

// warnOfAmounts reports a column of amounts that were ordered as text.
func (w *textOrderWatch) warnOfAmounts(report *record.Report, column string) {
	if !w.isText && w.amounts > 1 {
		report.WarnOfColumn(
			comparedAsText,
			0,
			"%s has no type, so values such as %s are in the order of their text; %s",
			record.Quote(column),
			record.QuoteBytes(w.firstAmount),
			w.remedy,
		)
	}
}

// warnOfWordsFirst reports a column of figures, for a descending sort, if words have come before them.
func (w *textOrderWatch) warnOfWordsFirst(report *record.Report, column string) {
	if !w.isText && w.hasFigures && w.firstWord != nil {
		report.WarnOfColumn(comparedAsText, 0,
			"%s in %s is text, and so comes first in a descending sort; "+
				"--null-value (null_values) makes it null, which is last",
			record.QuoteBytes(w.firstWord), record.Quote(column))
	}
}
