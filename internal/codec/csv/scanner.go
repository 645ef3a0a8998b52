// Package csv reads and writes delimited text.
//
// A Scanner has two paths. The fast one takes runs of regular records, quoted
// or not, 64 bytes at a time. The other takes one record of any shape, and
// confines a stray quote to its own row. What either gives does not depend on
// how the input was cut into reads.
//
// The package assumes that the dialect is known and that the input has been decoded to
// UTF-8; it flags a record that is not. It knows nothing of headers.
package csv

import (
	"bytes"
	"cmp"
	"io"
	"strconv"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// recordWindow is how far the scanner looks for a record's end: the longest record and a CRLF.
const recordWindow = record.MaxRecordBytes + 2

// blankStarts holds the first bytes of white space, a code fence and a byte-order mark.
const blankStarts = " \t\r\n`\xef"

// Options configure a Scanner.
type Options struct {
	// Dialect must be valid.
	Dialect Dialect
	// Alternatives are tried on a record that is irregular under the dialect.
	// The first that makes it regular becomes the dialect.
	Alternatives []Dialect
	// Strict reports StrayQuote for a quote in an unquoted field and for a space or tab after
	// a closing quote. It keeps as text a final Ctrl-Z, a byte-order mark at the start of a
	// record, and the wrapping of a formula such as ="007".
	Strict bool
	// KeepBOM keeps a byte-order mark at the start of a record, even without Strict.
	KeepBOM bool
	// BatchBytes is the most that is read at a time. Default: record.BatchBytes.
	BatchBytes int
}

// A Flaw is what is wrong with a record's text.
type Flaw int

// The flaws.
const (
	NoFlaw Flaw = iota
	// StrayQuote means that the quotes do not pair up, so the cells are a guess.
	StrayQuote
	// BadEncoding means that some cell is not UTF-8.
	BadEncoding
)

// A Record is one record of any shape. It is valid until the next call.
type Record struct {
	// Cells point into the batch's Data.
	Cells []record.Cell
	// Text is the record as it was written, and LineEnd what followed it.
	Text, LineEnd []byte
	Line          int64
	Flaw          Flaw
	// Switched says that this record made an alternative the dialect.
	Switched bool
}

// A Scanner splits a stream into records. For each batch, call Attach, then Regular and
// Next in turn until Next has no record, and then Fill.
//
// Fields are not copied: the batch's Data is the scanner's own buffer, and only values
// that hold escaped quotes are appended to it. Fill writes over that buffer, so a holder
// that needs the batch for longer must first call its DetachData.
type Scanner struct {
	in   input
	line int64
	// dialects holds the dialect and then its alternatives, as does syntaxes.
	dialects []Dialect
	syntaxes []*syntax
	grammar  grammar
	strict   bool
	dropsBOM bool
	fast     fastPath
	parser   parser
	formulas Formulas
	// doubleQuoteInUse says that double quotes have enclosed a field of a sound record.
	doubleQuoteInUse bool
	// awaited is the quote if the next record ran out of input inside quotes, and otherwise
	// nil. Fill reads on until it sees one, so that a long field is not parsed after every read.
	awaited []byte
	// detachData is in.moveTo, bound once so that no batch allocates it.
	detachData func(spare []byte)
}

// NewScanner returns a scanner that has read nothing yet.
func NewScanner(r io.Reader, opts Options) *Scanner {
	s := &Scanner{
		in:       input{r: r, keepCtrlZ: opts.Strict, maxRead: cmp.Or(opts.BatchBytes, record.BatchBytes)},
		line:     1,
		dialects: append([]Dialect{opts.Dialect}, opts.Alternatives...),
		grammar:  grammar{allowsPadding: !opts.Strict},
		strict:   opts.Strict,
		dropsBOM: !opts.Strict && !opts.KeepBOM,
		fast:     fastPath{kernel: fastestKernel(), blankStarts: blankStarts, maxCells: record.BatchCells},
	}
	s.detachData = s.in.moveTo
	for _, d := range s.dialects {
		syntax := newSyntax(d)
		syntax.unwrapsFormulas = !opts.Strict && d.Quote == `"` && !strings.Contains(d.Delimiter, "=")
		s.syntaxes = append(s.syntaxes, syntax)
	}
	return s
}

// Continue returns a scanner for text that follows what s has scanned, and starts on the given
// line. It has the dialect that is in force, and what s has learned of the alternatives.
func (s *Scanner) Continue(r io.Reader, line int64) *Scanner {
	next := NewScanner(r, Options{
		Dialect:      s.dialects[0],
		Alternatives: s.dialects[1:],
		Strict:       s.strict,
		KeepBOM:      !s.dropsBOM,
		BatchBytes:   s.in.maxRead,
	})
	next.line = line
	next.doubleQuoteInUse = s.doubleQuoteInUse
	return next
}

// Line returns the line on which the next record starts.
func (s *Scanner) Line() int64 { return s.line }

// Dialect returns the dialect in force.
func (s *Scanner) Dialect() Dialect { return s.dialects[0] }

// Fill waits for more input, or returns io.EOF if all of it has been scanned.
// It ends the life of the batch that was attached.
func (s *Scanner) Fill() error {
	if s.in.eof && s.in.pos == s.in.end {
		return io.EOF
	}
	if s.in.eof {
		return nil
	}
	return s.in.fill(s.awaited)
}

// Attach empties b and lends it the scanner's buffer as its Data. Records of
// the given width are regular; with 0, none is.
func (s *Scanner) Attach(b *record.Batch, width int) {
	b.Reset(width)
	b.Data = s.in.buf
	b.DetachData = s.detachData
}

// Regular appends to b.Cells and b.Lines the regular records that come next:
// those without a flaw, as wide as b and, if that is one field, not blank. It may leave
// any of them to Next, and stops when b has record.BatchCells.
func (s *Scanner) Regular(b *record.Batch) {
	if b.Width == 0 || !s.syntaxes[0].suitsFastPath() {
		return
	}
	in := &s.in
	s.fast.syntax = s.syntaxes[0]
	lines, _ := in.window(record.MaxRecordBytes)
	start := in.pos
	firstCell := len(b.Cells)
	in.pos, s.line = s.fast.scan(b, start, min(in.valid, len(lines)), s.line)
	if s.dropsBOM && in.beyondASCII {
		in.trimBOMs(b, s.fast.syntax, firstCell)
	}
	if s.fast.syntax.unwrapsFormulas {
		// Only a field with doubled quotes can be a formula and be regular.
		for _, i := range s.fast.shaper.doubled {
			if i < len(b.Cells) && unwrapFormula(b, &b.Cells[i]) {
				s.formulas.add(1, b.Lines[i/b.Width])
			}
		}
	}
	// The quote that the shaper saw may lie beyond the records that were accepted.
	if s.fast.shaper.sawQuote && !s.doubleQuoteInUse && s.dialects[0].Quote == `"` {
		s.doubleQuoteInUse = bytes.IndexByte(in.buf[start:in.pos], '"') >= 0
	}
}

// Next returns the next record without adding it to b, or false if that takes
// more input or there is none. A record past a limit is a fault.LimitExceeded.
func (s *Scanner) Next(b *record.Batch) (Record, bool, error) {
	in := &s.in
	s.awaited = nil
	if s.dropsBOM {
		in.skipBOMs()
	}
	if in.pos == len(in.buf) {
		return Record{}, false, nil
	}
	found, err := s.find(b.Width)
	if err != nil || found.needsInput {
		return Record{}, false, err
	}
	if found.end-in.pos > record.MaxRecordBytes {
		return Record{}, false, s.tooLong()
	}
	rec := Record{
		Cells:    s.parser.cells,
		Text:     in.buf[in.pos:found.end],
		Line:     s.line,
		Flaw:     found.flaw,
		Switched: found.switched,
	}
	if s.strict && rec.Flaw == NoFlaw && s.parser.quoteInPlainField(s.syntaxes[0], in.buf, in.pos) {
		rec.Flaw = StrayQuote
	}
	if rec.Flaw == NoFlaw && s.parser.openings > 0 && s.dialects[0].Quote == `"` {
		s.doubleQuoteInUse = true
	}
	s.decodeCells(b, rec)
	s.line += 1 + countLineEnds(rec.Text)
	in.pos = nextLine(in.buf[:in.end], found.end)
	rec.LineEnd = in.buf[found.end:in.pos]
	if in.valid < found.end {
		rec.Flaw = BadEncoding
		in.validate()
	}
	return rec, true, nil
}

// decodeCells undoes the escapes and formulas of the record that was just parsed.
func (s *Scanner) decodeCells(b *record.Batch, rec Record) {
	syntax := s.syntaxes[0]
	for _, i := range s.parser.escaped {
		rec.Cells[i] = syntax.unescape(b, rec.Cells[i])
	}
	if syntax.unwrapsFormulas {
		s.formulas.add(unwrapFormulas(b, rec.Cells, s.parser.escaped), rec.Line)
		s.formulas.add(unwrapFormulas(b, rec.Cells, s.parser.formulas), rec.Line)
	}
}

func (s *Scanner) tooLong() error {
	return s.overLimit("record_bytes", "is longer than the limit of 3 MiB")
}

func (s *Scanner) tooWide() error {
	return s.overLimit("columns", "has more than the limit of "+strconv.Itoa(record.MaxColumns)+" columns")
}

func (s *Scanner) overLimit(setting, how string) error {
	err := fault.OverLimit(setting, "line %d: the record %s", s.line, how)
	return err.With("line", strconv.FormatInt(s.line, 10))
}
