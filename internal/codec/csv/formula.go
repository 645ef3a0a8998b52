package csv

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// Exporters write ="00451" so that a spreadsheet keeps a value as text. Such a formula is
// one string and nothing else. It stands in a file as it is, or as the value of a quoted field.

const formulaStart = `="`

// Formulas counts the formulas that were taken for their text.
type Formulas struct {
	Count int64
	// Line is the line of the record that held the first.
	Line int64
}

func (f *Formulas) add(count int, line int64) {
	if f.Count == 0 {
		f.Line = line
	}
	f.Count += int64(count)
}

// TakeFormulas returns the formulas that were unwrapped since the last call.
func (s *Scanner) TakeFormulas() Formulas {
	taken := s.formulas
	s.formulas = Formulas{}
	return taken
}

// formulaLen returns the length of the ="..." with which text begins, or 0 if there is none.
func formulaLen(text []byte) int {
	if !bytes.HasPrefix(text, []byte(formulaStart)) {
		return 0
	}
	for at := len(formulaStart); ; at++ {
		quote := bytes.IndexByte(text[at:], '"')
		if quote < 0 {
			return 0
		}
		at += quote + 1
		if at == len(text) || text[at] != '"' {
			return at
		}
	}
}

// formulaField adds the unquoted field at line[pos:] if it is a formula, in which a delimiter
// is text. It returns the field's end, or false if the field is anything else.
func (p *parser) formulaField(s *syntax, line []byte, pos int) (end int, ok bool) {
	size := formulaLen(line[pos:])
	if size == 0 {
		return 0, false
	}
	end = skipPadding(line, pos+size, s.delimiter)
	if end < len(line) && prefixLen(line[end:], s.delimiter) == 0 {
		return 0, false
	}
	p.formulas = append(p.formulas, len(p.cells))
	p.cells = append(p.cells, record.Cell{Off: uint32(pos), Len: int32(size)})
	return end, true
}

// unwrapFormulas points each of the listed cells that is a formula at its text, and returns
// how many there were.
func unwrapFormulas(b *record.Batch, cells []record.Cell, listed []int) (count int) {
	for _, i := range listed {
		if unwrapFormula(b, &cells[i]) {
			count++
		}
	}
	return count
}

// unwrapFormula points a cell at its formula's text, or reports false if it is no formula.
// A text that holds quotes is appended to b.Data.
func unwrapFormula(b *record.Batch, c *record.Cell) bool {
	value := b.Bytes(*c)
	if len(value) == 0 || formulaLen(value) != len(value) {
		return false
	}
	text := value[len(formulaStart) : len(value)-1]
	if bytes.IndexByte(text, '"') < 0 {
		*c = record.Cell{Off: c.Off + uint32(len(formulaStart)), Len: int32(len(text))}
		return true
	}
	*c = b.Add(text)
	c.Len = int32(undoublePortable(b.Bytes(*c), text, '"'))
	return true
}
