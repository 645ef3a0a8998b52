package footer

import (
	"cmp"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// seeInBody judges a record that is in no later table, and extends or ends the run.
func (f *Finder) seeInBody(s *shape) {
	r := &f.run
	above := r.heading
	r.heading = heading{}
	v := f.body.judge(s, f.at)
	if above.certainty != ordinary && v.role != repeatedHeader && f.followHeading(s, above) {
		return
	}
	if v.role != repeatedHeader {
		r.heading.certainty = f.asHeading(s)
	}
	if r.heading.certainty != ordinary {
		r.heading = f.headingOf(s)
		// A header without records is not enough to leave anything out.
		if c := min(r.heading.certainty, likely); c > v.certainty {
			v = verdict{c, laterTable}
		}
	}
	if v.certainty == ordinary {
		f.endRun()
		f.learn(s)
		return
	}
	r.continuesField = v.role == note && f.mayContinueField(s)
	if r.continuesField {
		v.certainty = min(v.certainty, likely)
	}
	f.extendRun(s, v)
}

// asHeading judges a row as the header of a later table. One that nothing sets off is looked for
// only among the studied records, as it is not known which of the others will be seen.
func (f *Finder) asHeading(s *shape) certainty {
	if f.toStudy > 0 && !f.at.afterBlank && !f.at.afterTitle {
		return f.body.asUndividedHeading(s)
	}
	return f.body.asHeading(s, f.at)
}

// mayContinueField reports whether a note may be the rest of a field whose line breaks were not quoted.
func (f *Finder) mayContinueField(s *shape) bool {
	isUnpadded := len(s.Cells) == s.span
	if f.at.afterBlank || !isUnpadded || startsInUpperCase(s.label) && wordingOf(s.label)&opensAsNote != 0 {
		return false
	}
	if f.run.line > 0 {
		return f.run.continuesField
	}
	return f.body.mayRunOnTo(s)
}

// headingOf completes the run's heading for a row.
func (f *Finder) headingOf(s *shape) heading {
	r := &f.run
	h := heading{
		certainty:   r.heading.certainty,
		fields:      len(s.Cells),
		span:        s.span,
		clashes:     s.clashes,
		isUndivided: !f.at.afterBlank && !f.at.afterTitle,
		start:       suspectOf(s, laterTable),
	}
	// A lone field that a blank line follows, and none precedes, may be the body's last record.
	if r.title.Line > 0 && (r.titleIsSetOff || !f.at.afterBlank) {
		h.start = r.title
		h.start.Role = string(laterTable)
	}
	h.sureLine = cmp.Or(r.sureLine, h.start.Line)
	return h
}

// followHeading reports whether a record shows the heading above it to begin a table.
func (f *Finder) followHeading(s *shape, h heading) bool {
	r := &f.run
	c := f.body.asFirstRecord(s, h)
	if c == ordinary {
		return false
	}
	if r.suspect.Line == 0 || r.suspect.Line >= h.start.Line {
		r.suspect = h.start
	}
	if c == likely || h.isUndivided {
		f.passed = cmp.Or(f.passed, h.start)
		return false
	}
	r.sureLine = h.sureLine
	r.inTable = true
	r.tableIsUnlike = !f.body.isLikeBody(s)
	f.noteTable(s.Line)
	return true
}

// seeInTable looks among the records of later tables for the first table's return.
func (f *Finder) seeInTable(s *shape) {
	r := &f.run
	followsHeading := r.heading.certainty != ordinary
	r.heading.certainty = f.body.asHeading(s, f.at)
	isDivided := f.at.afterBlank || f.at.afterTitle
	switch {
	case f.body.isHeader(s.Row), r.tableIsUnlike && isDivided && f.body.isLikeBody(s):
		f.passed = cmp.Or(f.passed, r.suspect)
		f.run = run{}
	case followsHeading:
		r.tableIsUnlike = !f.body.isLikeBody(s)
	}
}

func (f *Finder) extendRun(s *shape, v verdict) {
	r := &f.run
	r.line = cmp.Or(r.line, s.Line)
	isTitle := s.isLoneText() && isDivider(s.Cells)
	r.isDivided = r.isDivided || isTitle || f.at.afterBlank || f.at.afterTitle
	start := suspectOf(s, v.role)
	// A sure note takes with it the lines above it, up to a blank one.
	if v.certainty == sure && v.role == note && r.titleIsSetOff {
		start = r.title
	}
	if v.certainty == sure {
		r.sureLine = cmp.Or(r.sureLine, start.Line)
		r.hasSureRecord = true
	} else {
		r.sureLine = 0
	}
	// A repeated header has a warning of its own.
	if v.certainty >= likely && v.role != repeatedHeader {
		r.suspect = cmp.Or(r.suspect, start)
	}
	// Whether any other record is seen depends on where the batches end.
	isAlwaysSeen := f.toStudy > 0 || r.isDivided
	// In a table of text, any record after a blank line is a possible header.
	isMereText := v == verdict{possible, laterTable} && s.clashes == 0 && len(s.Cells) == len(f.body.columns)
	if isAlwaysSeen && !isMereText {
		f.noteSuspect(s.Line, v.role)
	}
	switch {
	case !isTitle:
		r.title = Suspect{}
		r.titleIsSetOff = false
	case !r.titleIsSetOff:
		r.title = suspectOf(s, note)
		r.titleIsSetOff = f.at.afterBlank
	}
}

// endRun is called at an ordinary record, which shows that the run was no footer.
func (f *Finder) endRun() {
	r := &f.run
	if r.line == 0 {
		return
	}
	if f.toStudy > 0 {
		isTotal := r.suspect.Role == string(totalsRow)
		if isTotal && r.hasSureRecord {
			f.passed = cmp.Or(f.passed, r.suspect)
		}
		f.body.hasTotals = f.body.hasTotals || isTotal
		f.body.hasLoneTexts = f.body.hasLoneTexts || r.title.Line > 0 && r.suspect.Line == 0
	}
	f.run = run{}
}

func (f *Finder) learn(s *shape) {
	if f.toStudy > 0 {
		f.body.hasLoneTexts = f.body.hasLoneTexts || s.isLoneText() && f.body.rows > 0
		f.body.learn(s.Row)
	}
}

func suspectOf(s *shape, r role) Suspect {
	const mostBytes = 100
	text := s.label
	if text == nil {
		text = s.field(s.span - 1)
	}
	start := strings.ToValidUTF8(string(text[:min(len(text), mostBytes)]), "")
	return Suspect{Line: s.Line, Text: record.Printable(start), Role: string(r)}
}
