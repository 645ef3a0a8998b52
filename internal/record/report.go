package record

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
)

// A Warning stands for every occurrence of one kind of guess or repair.
type Warning struct {
	// Code is the kind. The codes are part of the API, and are listed at
	// rowstream.v1.Warning.
	Code string
	// Message describes the first occurrence.
	Message string
	Count   int64
	// Line is the line of the first occurrence, or 0 if it has none.
	Line int64
}

// A Report is the running account of one call, shared by all its stages. The
// zero value is ready, and it is safe for concurrent use.
type Report struct {
	// Limits are set before the first stage is opened.
	Limits Limits
	// Skipped counts the input rows that were neither data nor the header.
	Skipped atomic.Int64
	// Bytes counts the input consumed, before decompression and decoding.
	Bytes atomic.Int64
	// FooterHint is set by the reader of a delimited file.
	FooterHint FooterHint

	mu       sync.Mutex
	warnings []Warning
}

// Warn counts one occurrence of a kind of warning. The message is formatted
// for the first only.
func (r *Report) Warn(code string, line int64, format string, args ...any) {
	r.WarnN(1, code, line, format, args...)
}

// WarnN counts n occurrences, of which the first is at line. A stage that may
// warn on every row calls it once a batch.
func (r *Report) WarnN(n int64, code string, line int64, format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range r.warnings {
		if r.warnings[i].Code == code {
			r.warnings[i].Count += n
			return
		}
	}
	message := Printable(fmt.Sprintf(format, args...))
	r.warnings = append(r.warnings, Warning{Code: code, Message: message, Count: n, Line: line})
}

// describedColumns is how many columns one warning describes.
const describedColumns = 20

// WarnOfColumn counts one column in a kind of warning that is about whole columns. Unlike
// Warn, it adds its message to those of the earlier columns. Call it once for each.
func (r *Report) WarnOfColumn(code string, line int64, format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	message := Printable(fmt.Sprintf(format, args...))
	at := slices.IndexFunc(r.warnings, func(w Warning) bool { return w.Code == code })
	if at < 0 {
		r.warnings = append(r.warnings, Warning{Code: code, Message: message, Count: 1, Line: line})
		return
	}
	warning := &r.warnings[at]
	warning.Count++
	if warning.Count <= describedColumns {
		warning.Message += "; " + message
	}
}

// Warnings returns the warnings so far, in order of first occurrence.
func (r *Report) Warnings() []Warning {
	r.mu.Lock()
	defer r.mu.Unlock()
	return append([]Warning(nil), r.warnings...)
}
