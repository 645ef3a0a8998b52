package spelling

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// TypeOf returns what one text is in some spelling: record.Number, Date, Datetime or Time, or else
// record.Untyped. Digits alone are a number, although a date field would read 20240131 and 45322.
func TypeOf(text []byte) record.Type {
	text = bytes.TrimSpace(text)
	if n, ok := ScanNumber(text); ok && n.IsValid() {
		return record.Number
	}
	m, ok := ScanMoment(text)
	switch {
	case !ok || m.Orders() == 0:
		return record.Untyped
	case m.Form.Layout == NoDate:
		return record.Time
	case m.HasClock:
		return record.Datetime
	}
	return record.Date
}

// IsPlaceholder reports whether a text without outer spaces is a usual way to say that there is no
// value, such as N/A or a dash.
func IsPlaceholder(text []byte) bool {
	const longest = len("#N/A")
	if len(text) > longest {
		return false
	}
	return len(bytes.Trim(text, "-–—")) == 0 || textform.IsPlaceholder(string(text))
}
