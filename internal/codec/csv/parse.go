package csv

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/record"
)

// A status says how parsing a record ended.
type status int

const (
	complete status = iota
	unclosed        // the data ended inside quotes
	stray           // a closing quote is followed by text
	tooWide         // there are more than record.MaxColumns fields
)

// A grammar says which quotes open and close fields. The zero value is RFC 4180, and the
// others are ways to read a damaged record.
type grammar struct {
	// allowsPadding allows spaces and tabs after a closing quote, as in `"a" ,b`.
	allowsPadding bool
	// looseQuotes makes a quote that is followed by text part of its field, as in `"a "b" c"`.
	looseQuotes bool
	// noEscapes lets the second quote of a pair close a field, as in `"say "hi"",b`.
	noEscapes bool
	// mustClose makes plain text of an opening quote that never closes, as in `"a,b`.
	mustClose bool
	// literalOpening, unless it is 0, makes plain text of one opening quote, counted from 1.
	literalOpening int
}

// A parser reads one record at a time, of any shape. Its memory is reused.
type parser struct {
	cells []record.Cell
	// escaped lists the cells whose content holds quotes.
	escaped []int
	// formulas lists the unquoted cells that are formulas such as ="007".
	formulas []int
	// openings counts the fields that begin with a quote.
	openings int
}

// parse reads the record at data[pos:]. The end of data counts as a line end.
// It returns where the record's text ends, before its line end.
func (p *parser) parse(s *syntax, g grammar, data []byte, pos int) (end int, st status) {
	p.cells = p.cells[:0]
	p.escaped = p.escaped[:0]
	p.formulas = p.formulas[:0]
	p.openings = 0
	// Once one quote has failed to close, no later one is tried.
	quotesClose := true
	// The line end is searched for once, and not for each field.
	lineEnd := -1
	for len(p.cells) < record.MaxColumns {
		if s.skipSpaces && len(p.cells) > 0 {
			pos = skipSpaces(data, pos, s.delimiter)
		}
		quoted := quotesClose && prefixLen(data[pos:], s.quote) > 0
		if quoted {
			p.openings++
			quoted = p.openings != g.literalOpening
		}
		if quoted {
			end, st = p.quotedField(s, g, data, pos)
			switch {
			case st == unclosed && g.mustClose:
				quoted = false
				quotesClose = false
			case st != complete:
				return end, st
			}
		}
		if !quoted {
			if lineEnd < pos {
				lineEnd = endOfLine(data, pos)
			}
			end = p.plainField(s, data[:lineEnd], pos)
		}
		if atLineEnd(data, end) {
			return end, complete
		}
		pos = end + len(s.delimiter)
	}
	return pos, tooWide
}

// plainField adds the unquoted field at line[pos:], and returns its end.
func (p *parser) plainField(s *syntax, line []byte, pos int) int {
	if s.unwrapsFormulas && pos < len(line) && line[pos] == formulaStart[0] {
		if end, ok := p.formulaField(s, line, pos); ok {
			return end
		}
	}
	end := len(line)
	if i := bytes.Index(line[pos:], s.delimiter); i >= 0 {
		end = pos + i
	}
	p.cells = append(p.cells, record.Cell{Off: uint32(pos), Len: int32(end - pos)})
	return end
}

// quotedField adds the field whose opening quote is at pos, and returns its end.
func (p *parser) quotedField(s *syntax, g grammar, data []byte, pos int) (end int, st status) {
	start := pos + len(s.quote)
	pos = start
	// Each turn looks at one quote or escape. If there is another turn, that one was content.
	for holdsQuotes := false; ; holdsQuotes = true {
		at, size, escapedSize := s.nextMark(data[pos:])
		if at < 0 {
			return len(data), unclosed
		}
		at += pos
		pos = at + size
		if escapedSize > 0 && !g.noEscapes {
			pos += escapedSize
			continue
		}
		end = pos
		if g.allowsPadding {
			end = skipPadding(data, end, s.delimiter)
		}
		isQuote := prefixLen(data[at:], s.quote) > 0
		endsField := atLineEnd(data, end) || prefixLen(data[end:], s.delimiter) > 0
		if isQuote && endsField {
			if holdsQuotes {
				p.escaped = append(p.escaped, len(p.cells))
			}
			p.cells = append(p.cells, record.Cell{Off: uint32(start), Len: int32(at - start)})
			return end, complete
		}
		if !g.looseQuotes {
			return end, stray
		}
	}
}

// quoteInPlainField reports whether an unquoted field of the record just parsed, which
// begins at start, holds a quote.
func (p *parser) quoteInPlainField(s *syntax, data []byte, start int) bool {
	if s.quote == nil {
		return false
	}
	for _, c := range p.cells {
		off := int(c.Off)
		quoted := bytes.HasSuffix(data[start:off], s.quote)
		if !quoted && bytes.Contains(data[off:off+int(c.Len)], s.quote) {
			return true
		}
	}
	return false
}

// skipPadding is skipSpaces for spaces and tabs.
func skipPadding(data []byte, pos int, delimiter []byte) int {
	for pos < len(data) && (data[pos] == ' ' || data[pos] == '\t') && prefixLen(data[pos:], delimiter) == 0 {
		pos++
	}
	return pos
}

// skipSpaces returns the position after the spaces at pos, but does not pass the start of a delimiter.
func skipSpaces(data []byte, pos int, delimiter []byte) int {
	for pos < len(data) && data[pos] == ' ' && prefixLen(data[pos:], delimiter) == 0 {
		pos++
	}
	return pos
}
