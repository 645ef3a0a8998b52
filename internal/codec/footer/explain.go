package footer

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// mostSuspects bounds the records that are remembered. Any other is judged by its fields alone.
const mostSuspects = 4096

// suspects is what a Finder remembers for Explain. What it holds about a record is settled when that
// record is seen, so it does not matter how far the reader has gone on since.
type suspects struct {
	roles map[int64]role
	// tableLine is that of the first record in a later table, or 0.
	tableLine int64
	// lastStudied is the line of the last record that was studied, or 0 while all are.
	lastStudied int64
}

func (f *Finder) noteSuspect(line int64, r role) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.suspects.roles == nil {
		f.suspects.roles = map[int64]role{}
	}
	if len(f.suspects.roles) < mostSuspects {
		f.suspects.roles[line] = r
	}
}

func (f *Finder) noteTable(line int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.suspects.tableLine == 0 {
		f.suspects.tableLine = line
	}
}

// Explain says what a rejected record may be, such as "a totals row", or "" if it looks like
// data. It judges by the record and those above it, as the rest of the file may not have come.
func (f *Finder) Explain(rejection *record.Rejection) string {
	f.mu.Lock()
	known := f.suspects
	r := known.roles[rejection.Line]
	f.mu.Unlock()
	hasText := slices.ContainsFunc(rejection.Fields, func(field string) bool { return field != "" })
	switch {
	case known.tableLine > 0 && rejection.Line >= known.tableLine:
		return "part of another table"
	case !hasText && len(rejection.Fields) > 1:
		return "an empty row above a footer"
	case r != "" || known.lastStudied == 0 || rejection.Line <= known.lastStudied:
		return string(r)
	}
	var b record.Batch
	for _, field := range rejection.Fields {
		b.Cells = append(b.Cells, b.AddString(field))
	}
	s := f.body.shapeOf(Row{Batch: &b, Cells: b.Cells})
	if v := f.body.judge(&s, setting{}); v.certainty != ordinary {
		return string(v.role)
	}
	return ""
}
