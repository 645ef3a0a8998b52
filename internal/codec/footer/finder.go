package footer

import (
	"math"
	"sync"

	"github.com/rowstream/rowstream/internal/record"
)

// A Finder that only warns studies the first records: this many cells, within these numbers of rows.
const (
	studiedCells     = 4 << 10
	leastStudiedRows = 8
	mostStudiedRows  = 500
)

// A Finder follows a table's records, and knows which of the latest would be its footer.
// Only Explain may be called from another goroutine.
type Finder struct {
	body body
	// toStudy is how many more records are each judged, and added to the body's description. After
	// those, only the records around a blank line, a title or the end of a batch are looked at.
	toStudy int64
	// probe is the column whose empty field may show a blank row or a title.
	probe int
	at    setting
	run   run
	// habits counts the studied records, and what was irregular about them.
	habits struct{ records, afterBlank, short int }
	// passed is the first run of totals, or later table, that data has followed.
	passed Suspect

	// mu guards suspects. The body is read by Explain only once it no longer changes.
	mu       sync.Mutex
	suspects suspects
}

// A run is the latest records, none of which is ordinary.
type run struct {
	// line is the first record's, or 0 if there is no run.
	line    int64
	suspect Suspect
	// sureLine is where the records start that are surely no data, to the end of the run, or 0.
	sureLine int64
	// hasSureRecord says that there has been such a record, whatever followed it.
	hasSureRecord bool
	// title is the latest record if that has only a first field. If a blank line precedes several
	// such records, it is the first of them, and titleIsSetOff is true.
	title         Suspect
	titleIsSetOff bool
	// isDivided says that a blank line or a title is in the run, or just before it.
	isDivided bool
	heading   heading
	// continuesField says that each record may be a further line of the last field above the run.
	continuesField bool
	// inTable says that a later table has begun, and tableIsUnlike that its records differ from the body's.
	inTable, tableIsUnlike bool
}

// A Suspect is the first of some records that seem to be no data.
type Suspect struct {
	// Line is 0 if there is none.
	Line int64
	// Text is the start of the record's first value.
	Text string
	// Role is what it looks like, such as "a totals row".
	Role string
}

// NewFinder returns a Finder for a table of some width. Its names are nil if it has no header.
func NewFinder(names []string, width int) *Finder {
	rows := min(max(studiedCells/max(width, 1), leastStudiedRows), mostStudiedRows)
	return &Finder{body: body{names: names, columns: make([]column, width)}, toStudy: int64(rows)}
}

// newThoroughFinder returns a Finder that judges every record, and keeps the sums of the whole table.
func newThoroughFinder(names []string, width int) *Finder {
	f := NewFinder(names, width)
	f.toStudy = math.MaxInt64
	return f
}

// Suspect returns the start of the footer, if the file ends here. Without one, it returns
// the first totals or other table that were noticed among the data.
func (f *Finder) Suspect() (s Suspect, isFooter bool) {
	if f.run.suspect.Line > 0 {
		return f.run.suspect, true
	}
	return f.passed, false
}

// HeedsBlanks reports whether blank lines are evidence. They are not where many records follow one.
func (f *Finder) HeedsBlanks() bool { return !f.isHabit(f.habits.afterBlank) }

// HeedsShortRecords reports whether a short record must be shown as it was written. Where many
// are short, they may be shown as padded rows, which is quicker.
func (f *Finder) HeedsShortRecords() bool { return !f.isHabit(f.habits.short) }

func (f *Finder) isHabit(count int) bool { return f.toStudy == 0 && count*4 > f.habits.records }

// SeeBlank is told of a blank line.
func (f *Finder) SeeBlank() { f.at.afterBlank = true }

// SeeRows is shown the rows of a batch from a given one on. It skips those that cannot matter.
func (f *Finder) SeeRows(b *record.Batch, from int) {
	// The rows before stop are seen whatever they turn out to be.
	stop := from
	for row := from; row < b.Len(); row++ {
		if row >= stop && f.isIdle() {
			divider := f.nextDivider(b, row)
			stop = divider + 1
			row = f.startOfRun(b, row, divider)
			if row == b.Len() {
				return
			}
		}
		f.See(rowOf(b, row))
	}
}

func rowOf(b *record.Batch, row int) Row { return Row{Batch: b, Cells: b.Row(row), Line: b.Lines[row]} }

// isIdle reports whether an ordinary record would change nothing.
func (f *Finder) isIdle() bool { return f.toStudy == 0 && f.run.line == 0 && f.at == setting{} }

// nextDivider returns the first blank row or title from a given row on, or b.Len(). This is all
// the work that most rows get.
func (f *Finder) nextDivider(b *record.Batch, from int) int {
	if f.probe == 0 {
		return b.Len()
	}
	cells := b.Cells
	width := b.Width
	for i := from*width + f.probe; i < len(cells); i += width {
		if cells[i].Len <= 0 && isDivider(cells[i-f.probe:][:width]) {
			return i / width
		}
	}
	return b.Len()
}

// startOfRun goes back from end over the rows that could be part of a footer, as far as from.
func (f *Finder) startOfRun(b *record.Batch, from, end int) int {
	for ; end > from; end-- {
		s := f.body.shapeOf(rowOf(b, end-1))
		if s.span > 0 && f.body.judge(&s, setting{inFooter: true}).certainty == ordinary {
			break
		}
	}
	return end
}

// See is shown the next record.
func (f *Finder) See(row Row) {
	s := f.body.shapeOf(row)
	isDivider := len(f.body.columns) > 1 && isDivider(row.Cells)
	if s.span == 0 {
		f.at.afterBlank = f.at.afterBlank || isDivider
		return
	}
	if f.run.inTable {
		f.seeInTable(&s)
	} else {
		f.seeInBody(&s)
	}
	if f.toStudy > 0 {
		f.countStudied(&s)
	}
	f.at = setting{
		afterTitle:  isDivider && s.isLoneText(),
		inFooter:    f.run.sureLine > 0,
		afterTotals: f.run.suspect.Role == string(totalsRow),
	}
}

func (f *Finder) countStudied(s *shape) {
	f.habits.records++
	if f.at.afterBlank {
		f.habits.afterBlank++
	}
	if f.body.isShort(s) {
		f.habits.short++
	}
	f.toStudy--
	if f.toStudy > 0 {
		return
	}
	f.probe = f.body.fullestColumn()
	f.body.partial = true
	f.mu.Lock()
	defer f.mu.Unlock()
	f.suspects.lastStudied = s.Line
}
