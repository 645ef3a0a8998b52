package footer

import (
	"bytes"
	"errors"
	"io"

	"github.com/rowstream/rowstream/internal/codec/csv"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A Cutter holds back at most this much, while it is not known whether the file ends there.
const (
	mostHeldBytes   = 16 << 20
	mostHeldRecords = 250_000
)

// CutOptions describe a table, and what to cut from its end.
type CutOptions struct {
	// Records is how many records to cut, not counting blank lines. With 0 the footer is detected.
	Records int
	// Names is the header as it was written, or nil.
	Names []string
	// Width is the number of columns, and Fields the number of fields in a regular record.
	Width, Fields int
	// IsBlank reports whether a record, whose cells lie in the batch, is a blank line.
	IsBlank func(*record.Batch, csv.Record) bool
	// KeepsBlanks says that the blank lines above the footer are records, and must not go with it.
	KeepsBlanks bool
	Report      *record.Report
}

// A Cutter is the text of a scanner's remaining records, without the footer. It counts what it
// leaves out as skipped, and warns of it. It waits for input only when it has nothing to give.
type Cutter struct {
	opts    CutOptions
	scanner *csv.Scanner
	batch   record.Batch
	// finder is nil if a number of records is cut.
	finder *Finder

	// text ends with the latest record. Positions count from the start of the first, so that they
	// stay valid as text is read. The text before ready may be read.
	text  bytes.Buffer
	ready int64
	end   position
	// held lists the records after ready, other than blank lines.
	held []heldRecord
	// blanks is where the blank lines after the latest record start, or end if there are none.
	blanks position
	// keptLine is the start of a run that outgrew the bounds, and is passed on as data.
	keptLine int64
	// dropped is the start of a later table that outgrew them. Its text is discarded as it comes.
	dropped *heldRecord
	// err is returned once the text that is ready has been read.
	err error
}

// A position counts the bytes, the records and the records other than blank lines before some place.
type position struct{ bytes, records, filled int64 }

type heldRecord struct {
	line int64
	// start includes the blank lines before the record.
	start position
}

// NewCutter returns a Cutter, which takes over the scanner.
func NewCutter(scanner *csv.Scanner, opts CutOptions) *Cutter {
	c := &Cutter{opts: opts, scanner: scanner}
	if opts.Records == 0 {
		c.finder = newThoroughFinder(opts.Names, opts.Width)
	}
	return c
}

func (c *Cutter) Read(p []byte) (int, error) {
	for c.unread() == 0 && c.err == nil {
		c.err = c.scan()
		if c.unread() == 0 && c.err == nil {
			c.err = c.scanner.Fill()
		}
		if errors.Is(c.err, io.EOF) {
			c.finish()
		}
	}
	if c.unread() == 0 {
		return 0, c.err
	}
	return c.text.Read(p[:min(int64(len(p)), c.unread())])
}

// unread returns the length of the text that is ready.
func (c *Cutter) unread() int64 { return int64(c.text.Len()) - (c.end.bytes - c.ready) }

// scan takes the records that the scanner has at hand.
func (c *Cutter) scan() error {
	c.scanner.Attach(&c.batch, c.opts.Fields)
	for {
		rec, ok, err := c.scanner.Next(&c.batch)
		if !ok {
			return err
		}
		if err := c.Add(&c.batch, rec); err != nil {
			return err
		}
	}
}

// Add takes a record, whose cells lie in b. The caller adds one that it has already had from the scanner.
func (c *Cutter) Add(b *record.Batch, rec csv.Record) error {
	isBlank := c.opts.IsBlank(b, rec)
	start := c.blanks
	c.append(rec)
	if !isBlank {
		c.end.filled++
	}
	if !isBlank || c.opts.KeepsBlanks {
		c.blanks = c.end
	}
	if !isBlank && c.dropped == nil {
		c.held = append(c.held, heldRecord{line: rec.Line, start: start})
	}
	switch {
	case c.finder == nil:
		return c.holdLast()
	case isBlank:
		c.finder.SeeBlank()
	default:
		c.finder.See(Row{Batch: b, Cells: rec.Cells, Line: rec.Line})
	}
	return c.holdRun(rec.Line)
}

func (c *Cutter) append(rec csv.Record) {
	c.end.records++
	if c.dropped != nil {
		return
	}
	lineEnd := rec.LineEnd
	if string(lineEnd) == "\r" {
		lineEnd = []byte("\n") // A reader would wait to see whether a LF follows the CR.
	}
	c.text.Write(rec.Text)
	c.text.Write(lineEnd)
	c.end.bytes += int64(len(rec.Text) + len(lineEnd))
}

// holdLast releases all but the given number of records.
func (c *Cutter) holdLast() error {
	c.release(max(len(c.held)-c.opts.Records, 0))
	if !c.isOverfull() {
		return nil
	}
	return fault.New(fault.LimitExceeded,
		"line %d: the %d records that footer_records (--footer) holds back take more than the limit of %s",
		c.held[0].line, c.opts.Records, fault.Size(mostHeldBytes))
}

// holdRun releases all but the finder's run, after the record on the given line.
func (c *Cutter) holdRun(line int64) error {
	r := &c.finder.run
	switch {
	case c.dropped != nil && !r.inTable:
		return fault.New(fault.LimitExceeded,
			"line %d: the table goes on below another, from line %d, that was too long to hold back and has "+
				"been left out; read the file without detect_footer (--footer auto)", line, c.dropped.line)
	case c.dropped != nil:
	case r.line == 0 || r.line == c.keptLine:
		c.release(len(c.held))
	case !c.isOverfull():
	case r.inTable:
		c.dropped = new(c.cut(c.indexOf(r.sureLine)))
	default:
		c.keptLine = r.line
		c.release(len(c.held))
	}
	return nil
}

func (c *Cutter) isOverfull() bool {
	return c.end.bytes-c.ready > mostHeldBytes || len(c.held) > mostHeldRecords
}

// release makes ready the first n of the held records.
func (c *Cutter) release(n int) {
	if n < len(c.held) {
		c.held = c.held[n:]
		c.ready = c.held[0].start.bytes
		return
	}
	c.held = c.held[:0]
	// Blank lines wait for the next record, unless there is no end to them.
	if c.end.bytes-c.blanks.bytes > record.BatchBytes {
		c.blanks = c.end
	}
	c.ready = c.blanks.bytes
}

// indexOf returns the place of the held record on a line, or len(c.held).
func (c *Cutter) indexOf(line int64) int {
	for i, rec := range c.held {
		if rec.line == line {
			return i
		}
	}
	return len(c.held)
}

// cut discards the text from one of the held records on, and makes the rest ready.
func (c *Cutter) cut(index int) heldRecord {
	first := c.held[index]
	c.text.Truncate(c.text.Len() - int(c.end.bytes-first.start.bytes))
	c.end.bytes = first.start.bytes
	c.ready = c.end.bytes
	c.held = nil
	return first
}

// finish leaves out the footer at the end of the file.
func (c *Cutter) finish() {
	index := 0
	if c.finder != nil {
		index = c.indexOf(c.finder.run.sureLine)
	}
	if index < len(c.held) {
		c.dropped = new(c.cut(index))
	}
	c.ready = c.end.bytes
	if c.dropped == nil {
		return
	}
	first := c.dropped
	records := c.end.filled - first.start.filled
	c.opts.Report.Skipped.Add(c.end.records - first.start.records)
	what := "records were"
	if records == 1 {
		what = "record was"
	}
	c.opts.Report.WarnN(records, "skipped_footer", first.line,
		"%d %s left out as the footer, from this line on", records, what)
}
