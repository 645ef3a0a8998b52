package spelling

import (
	"slices"

	"github.com/rowstream/rowstream/internal/record"
)

// Values are weighed a stretch of rows at a time, so that one stray value does not decide.
// A stretch ends after so many rows, or once their text has so many bytes.
const (
	stretchRows  = 1000
	stretchBytes = 256 << 10
)

// Options say what a Detector is to find, and what it is told.
type Options struct {
	// Origin includes any order and mark that the request gives.
	Origin record.Origin
	// Fields and Queries say whether spellings are detected for a schema's fields, and for untyped columns.
	Fields, Queries bool
	// Appends says that the rows join a dataset's. They may be fixed rejections, which have lost the
	// evidence of the rows around them.
	Appends bool
	// Rejected describes the rows that the destination's latest upload rejected. It may be nil.
	Rejected *record.RejectedRows
	// Findings, which may be nil, is told what the fields' columns turn out to have.
	Findings *Findings
	// Rewritten, which may be nil, marks the columns that a formatter has made.
	Rewritten []bool
	Report    *record.Report
}

// A Detector finds the spellings of a stream's untyped columns.
//
// It weighs the first stretch of rows, and after that only a stretch that begins with a value which
// it cannot read yet. A column is decided by its own values or, failing that, by the other columns'.
// If a value still reads two ways, the next stretch is weighed too, and so on. What is decided never
// changes how an earlier value would be read, and does not depend on how the rows are cut into batches.
type Detector struct {
	options Options
	header  record.Header
	order   Order
	mark    Mark
	// untyped has an entry for each of the header's columns, and fields one for each call to Expect.
	untyped []Column
	fields  []*Column

	started bool
	// open holds the wanted columns that are not closed, and witnesses the others whose values are weighed.
	open, witnesses []*Column
	// wantsOrder says that a wanted column may have dates.
	wantsOrder bool
	export     exportVotes
	// assumed holds the columns that were given decimal points for want of any sign of commas.
	assumed []*Column

	// inStretch says that rows are being weighed, and rows and bytes count those of the stretch so far.
	inStretch   bool
	rows, bytes int
}

// NewDetector returns a detector for a stream with the given header.
func NewDetector(header record.Header, options Options) *Detector {
	d := &Detector{options: options, header: header, order: ParseOrder(options.Origin.DateOrder), inStretch: true}
	if mark := options.Origin.DecimalMark; mark != "" {
		d.mark = Mark(mark[0])
	}
	d.header.Columns = slices.Clone(header.Columns)
	d.untyped = make([]Column, len(header.Columns))
	for i, given := range header.Columns {
		c := &d.untyped[i]
		*c = Column{detector: d, position: i, name: given.Name, literals: given.Literals}
		c.rewritten = options.Rewritten != nil && options.Rewritten[i]
		c.closed = given.Type != record.Untyped
		if !c.closed && given.Spelling == nil {
			d.header.Columns[i].Spelling = c
		}
	}
	return d
}

// Header is the stream's, with a Spelling for each untyped column that had none.
func (d *Detector) Header() record.Header { return d.header }

// start lists the columns to watch, once all the calls to Use and Expect have been made.
func (d *Detector) start() {
	d.started = true
	hasUsed := slices.ContainsFunc(d.untyped, func(c Column) bool { return c.used })
	for _, c := range d.fields {
		d.export.open = d.export.open || c.field.Export != nil
		d.wantsOrder = d.wantsOrder || c.isMoment()
		if !c.closed {
			d.open = append(d.open, c)
		}
	}
	d.wantsOrder = d.wantsOrder || hasUsed
	for i := range d.untyped {
		c := &d.untyped[i]
		switch {
		case c.closed:
		case c.used:
			d.open = append(d.open, c)
		case !c.isDeclared || c.declared == record.Untyped && hasUsed:
			d.witnesses = append(d.witnesses, c)
		}
	}
}

// Done reports whether no more rows need be observed.
func (d *Detector) Done() bool {
	if !d.started {
		d.start()
	}
	return len(d.open) == 0 && !d.export.open
}

// Waiting reports whether some of the rows that have been observed cannot be read yet.
func (d *Detector) Waiting() bool {
	return d.export.isWaiting() || slices.ContainsFunc(d.open, func(c *Column) bool { return c.waiting })
}

// Observe takes the stream's next batch, and does not change it.
func (d *Detector) Observe(b *record.Batch) {
	for row := 0; row < b.Len() && !d.Done(); {
		if !d.inStretch {
			row = d.firstDependent(b, row)
			d.inStretch = row < b.Len()
			continue
		}
		from := row
		for ; row < b.Len() && !d.stretchIsFull(); row++ {
			d.rows++
			d.bytes += b.RowBytes(row)
		}
		d.vote(b, from, row)
		if d.stretchIsFull() {
			d.endStretch()
		}
	}
}

// CanRead reports whether enough has been decided to read a batch, which may be any of the stream's.
func (d *Detector) CanRead(b *record.Batch) bool {
	return d.Done() || d.firstDependent(b, 0) == b.Len()
}

func (d *Detector) stretchIsFull() bool { return d.rows >= stretchRows || d.bytes >= stretchBytes }

// firstDependent returns the first row, at or after from, that cannot be read yet, or else b.Len().
func (d *Detector) firstDependent(b *record.Batch, from int) int {
	first := b.Len()
	for _, c := range d.open {
		first = c.firstDependent(b, from, first)
	}
	if d.export.open {
		first = d.firstUnlike(b, from, first)
	}
	return first
}

func (d *Detector) vote(b *record.Batch, from, to int) {
	if d.export.open {
		d.voteOnExport(b, from, to)
	}
	if len(d.open) == 0 {
		return
	}
	for _, c := range d.open {
		c.vote(b, from, to)
	}
	for _, c := range d.witnesses {
		c.vote(b, from, to)
	}
}

func (d *Detector) endStretch() {
	d.decide(func(c *Column) bool {
		// A query's column of plain integers is closed too, so that it costs no more.
		return c.waiting || c.field == nil && c.reading.kind == undecided && c.votes != nil
	})
	for _, c := range d.open {
		if c.rewritten && !c.waiting {
			c.closed = true // It would cost a second run of the formatters to watch it.
		}
	}
	d.dropClosed()
	d.witnesses = slices.DeleteFunc(d.witnesses, (*Column).hasNoMoreToShow)
	d.rows = 0
	d.bytes = 0
	d.inStretch = d.Waiting()
}

// hasNoMoreToShow reports whether a column that is only evidence has given some, or is text.
func (c *Column) hasNoMoreToShow() bool {
	v := c.votes
	if v == nil {
		return false
	}
	isText := 2*max(v.numbers.count(0), v.moments.mostReadAlike()) < v.values
	return isText || c.shows() != showing{}
}

// decide tries to decide the open columns that are due.
func (d *Detector) decide(isDue func(*Column) bool) {
	if d.export.open {
		d.decideExport()
	}
	others := d.gatherEvidence()
	for _, c := range d.open {
		if !c.closed && isDue(c) {
			c.decide(others)
		}
	}
	d.dropClosed()
}

func (d *Detector) dropClosed() {
	d.open = slices.DeleteFunc(d.open, func(c *Column) bool { return c.closed })
}

// Hurry decides on the rows so far, for a stream whose reader may wait for them before it sends more.
// After it, the detector is Waiting only if a value reads two ways.
func (d *Detector) Hurry() {
	d.decide(func(c *Column) bool { return c.waiting })
	for _, c := range d.open {
		if c.field == nil && c.waiting && c.votes.values == 0 {
			c.waiting = false
		}
	}
}

// Finish says that there is no more evidence to be had for the rows so far. A field whose values
// read two ways is an error. In an untyped column they are a warning.
func (d *Detector) Finish() error {
	d.Hurry()
	others := d.gatherEvidence()
	for _, c := range d.open {
		if !c.waiting {
			continue
		}
		doubt := c.describeDoubt(others)
		if c.field != nil {
			return doubt.asError(c)
		}
		c.giveUp(doubt)
	}
	if d.export.isWaiting() {
		d.giveUpOnExport()
	}
	d.dropClosed()
	return nil
}

// giveUp closes an untyped column that reads two ways. One whose earlier values have been read in
// some spelling keeps that, since they must read alike in whichever batch they come.
func (c *Column) giveUp(doubt doubt) {
	name := record.Quote(c.name)
	if c.reading.kind == undecided {
		c.warn(ambiguousCode, doubt.line, "column %s is taken as it stands, since %s", name, doubt)
		c.close(asField)
		return
	}
	c.warn(ambiguousCode, doubt.line, "column %s has values that read two ways: %s", name, doubt)
	c.close(c.reading.kind)
}
