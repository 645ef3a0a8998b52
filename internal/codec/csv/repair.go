package csv

const (
	// repairWindow and repairLines bound how far a damaged record may reach.
	repairWindow = 64 << 10
	repairLines  = 100
	// repairOpenings is how many of a line's opening quotes are tried in turn as the stray one.
	repairOpenings = 32
)

// A recordEnd says where the next record ends, and how it was read. Its cells are in the parser.
type recordEnd struct {
	end      int
	flaw     Flaw
	switched bool
	// needsInput means that the end cannot be told yet. The other fields are then unset.
	needsInput bool
}

var waiting = recordEnd{needsInput: true}

// The grammars under which a damaged record is tried, from the least forgiving.
var (
	looseGrammar     = grammar{allowsPadding: true, looseQuotes: true}
	noEscapesGrammar = grammar{allowsPadding: true, looseQuotes: true, noEscapes: true}
	unclosedGrammar  = grammar{allowsPadding: true, looseQuotes: true, mustClose: true}
)

// find parses the next record, which is expected to have width fields unless that is 0.
// If it is not regular under the dialect, find tries the alternatives, and then a repair.
func (s *Scanner) find(width int) (recordEnd, error) {
	data, final := s.in.window(recordWindow)
	pos := s.in.pos
	if pos == len(data) {
		if final {
			return recordEnd{}, s.tooLong()
		}
		return waiting, nil
	}
	end, st := s.parser.parse(s.syntaxes[0], s.grammar, data, pos)
	switch {
	case st == tooWide:
		return recordEnd{}, s.tooWide()
	case st == complete && (width == 0 || len(s.parser.cells) == width):
		return recordEnd{end: end}, nil
	case st == unclosed && !final:
		s.awaited = s.syntaxes[0].quote
		return waiting, nil
	}
	if found, ok := s.tryAlternatives(width); ok {
		return found, nil
	}
	firstEnd := endOfLine(data, pos)
	if st == complete {
		// A record of the wrong width stands, unless its second line is a row of its own,
		// which two stray quotes have enclosed.
		swallowed := end > firstEnd && s.lineFits(data, nextLine(data, firstEnd), width, s.grammar)
		if !swallowed {
			s.parser.parse(s.syntaxes[0], s.grammar, data, pos)
			return recordEnd{end: end}, nil
		}
	}
	// A quote that stays open past the limit is either stray, or begins a field that is too
	// long. It is taken for stray if the next line looks like a row.
	overlong := st == unclosed && len(s.in.buf)-pos > recordWindow
	if overlong && width > 0 && !s.repairLine(data, nextLine(data, firstEnd), width) {
		return recordEnd{}, s.tooLong()
	}
	return s.repair(width)
}

// tryAlternatives switches to a dialect under which the next record is regular.
func (s *Scanner) tryAlternatives(width int) (recordEnd, bool) {
	if width == 0 || len(s.syntaxes) == 1 {
		return recordEnd{}, false
	}
	data, final := s.in.window(repairWindow)
	for i := 1; i < len(s.syntaxes) && s.in.pos < len(data); i++ {
		end, st := s.parser.parse(s.syntaxes[i], s.grammar, data, s.in.pos)
		if st == unclosed && !final {
			return waiting, true
		}
		if st == complete && len(s.parser.cells) == width && s.provesAlternative(i, data[s.in.pos:end]) {
			s.syntaxes[0], s.syntaxes[i] = s.syntaxes[i], s.syntaxes[0]
			s.dialects[0], s.dialects[i] = s.dialects[i], s.dialects[0]
			return recordEnd{end: end, switched: true}, true
		}
	}
	return recordEnd{}, false
}

// provesAlternative reports whether the record just parsed shows alternative i
// at work. Another quote must enclose a field of a record of one line, and must
// not merely explain away a stray one. It never replaces a double quote that is in use.
func (s *Scanner) provesAlternative(i int, text []byte) bool {
	if s.dialects[i].Quote == s.dialects[0].Quote {
		return true
	}
	return !s.doubleQuoteInUse && s.parser.openings > 0 && indexLineEnd(text) < 0
}

// repair reads a record whose quotes do not pair up. It is one line, unless
// that line leaves a field open, and the lines that close it are not rows.
func (s *Scanner) repair(width int) (recordEnd, error) {
	if found, ok := s.repairAcrossLines(width); ok {
		return found, nil
	}
	data, _ := s.in.window(recordWindow)
	pos := s.in.pos
	end := endOfLine(data, pos)
	if !s.repairLine(data, pos, width) {
		// No reading has the right width, so the record keeps the width that it has.
		_, st := s.parser.parse(s.syntaxes[0], unclosedGrammar, data[:end], pos)
		if st == tooWide {
			return recordEnd{}, s.tooWide()
		}
	}
	return recordEnd{end: end, flaw: StrayQuote}, nil
}

// repairAcrossLines adds one line after another to a damaged record, until its open field
// closes. It reports false if that does not give width fields, or would take in a row.
func (s *Scanner) repairAcrossLines(width int) (recordEnd, bool) {
	data, final := s.in.window(repairWindow)
	pos := s.in.pos
	if width <= 1 || pos >= len(data) {
		return recordEnd{}, false
	}
	end := endOfLine(data, pos)
	for lines := 1; lines <= repairLines; lines++ {
		_, st := s.parser.parse(s.syntaxes[0], looseGrammar, data[:end], pos)
		if st == complete && lines > 1 && len(s.parser.cells) == width {
			return recordEnd{end: end, flaw: StrayQuote}, true
		}
		if st != unclosed {
			break
		}
		next := nextLine(data, end)
		if next == len(data) && !final {
			return waiting, true
		}
		if next == len(data) || s.repairLine(data, next, width) {
			break
		}
		end = endOfLine(data, next)
	}
	return recordEnd{}, false
}

// repairLine looks for a reading of the line at pos that has width fields, and
// leaves it in the parser.
func (s *Scanner) repairLine(data []byte, pos, width int) bool {
	if s.lineFits(data, pos, width, looseGrammar) || s.lineFits(data, pos, width, noEscapesGrammar) {
		return true
	}
	for g := unclosedGrammar; g.literalOpening <= repairOpenings; g.literalOpening++ {
		if s.lineFits(data, pos, width, g) {
			return true
		}
		if g.literalOpening > s.parser.openings {
			break
		}
	}
	return false
}

// lineFits reports whether the line at pos is a whole record of width fields under g.
// It overwrites the parser's cells.
func (s *Scanner) lineFits(data []byte, pos, width int, g grammar) bool {
	_, st := s.parser.parse(s.syntaxes[0], g, data[:endOfLine(data, pos)], pos)
	return st == complete && len(s.parser.cells) == width
}
