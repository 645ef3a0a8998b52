package csv

const (
	// repairWindow and repairLines bound how far a damaged record may reach.
	repairWindow = 64 << 10
	repairLines  = 100
	// repairOpenings is how many of a line's opening quotes are suspected in turn.
	repairOpenings = 32
)

// A finding says where the next record ends. Its cells are in the parser.
type finding struct {
	end      int
	flaw     Flaw
	switched bool
	// waits means that more input is needed to tell.
	waits bool
}

var waiting = finding{waits: true}

// find parses the next record, which is expected to have width fields unless
// that is 0.
func (s *Scanner) find(width int) (finding, error) {
	data, settled := s.in.window(recordWindow)
	pos := s.in.pos
	if pos == len(data) {
		if settled {
			return finding{}, s.tooLong()
		}
		return waiting, nil
	}
	end, st := s.parser.parse(s.syntaxes[0], s.exact, data, pos)
	switch {
	case st == tooWide:
		return finding{}, s.tooWide()
	case st == complete && (width == 0 || len(s.parser.cells) == width):
		return finding{end: end}, nil
	case st == unclosed && !settled:
		s.awaited = s.syntaxes[0].quote
		return waiting, nil
	}
	if found, ok := s.tryAlternatives(width); ok {
		return found, nil
	}
	firstEnd := endOfLine(data, pos)
	if st == complete {
		// A record of the wrong width stands, unless it has swallowed a row.
		swallowed := end > firstEnd && s.lineFits(data, nextLine(data, firstEnd), width, s.exact)
		if !swallowed {
			s.parser.parse(s.syntaxes[0], s.exact, data, pos)
			return finding{end: end}, nil
		}
	}
	overlong := st == unclosed && len(s.in.buf)-pos > recordWindow
	if overlong && width > 0 && !s.repairLine(data, nextLine(data, firstEnd), width) {
		return finding{}, s.tooLong()
	}
	return s.repair(width)
}

// tryAlternatives switches to a dialect under which the next record is regular.
func (s *Scanner) tryAlternatives(width int) (finding, bool) {
	if width == 0 || len(s.syntaxes) == 1 {
		return finding{}, false
	}
	data, settled := s.in.window(repairWindow)
	for i := 1; i < len(s.syntaxes) && s.in.pos < len(data); i++ {
		end, st := s.parser.parse(s.syntaxes[i], s.exact, data, s.in.pos)
		if st == unclosed && !settled {
			return waiting, true
		}
		if st == complete && len(s.parser.cells) == width && s.provesAlternative(i, data[s.in.pos:end]) {
			s.syntaxes[0], s.syntaxes[i] = s.syntaxes[i], s.syntaxes[0]
			s.dialects[0], s.dialects[i] = s.dialects[i], s.dialects[0]
			return finding{end: end, switched: true}, true
		}
	}
	return finding{}, false
}

// provesAlternative reports whether the record just parsed shows alternative i
// at work. Another quote must enclose a field of a record of one line, and must
// not merely explain away a stray one.
func (s *Scanner) provesAlternative(i int, text []byte) bool {
	if s.dialects[i].Quote == s.dialects[0].Quote {
		return true
	}
	return s.parser.openings > 0 && indexLineEnd(text) < 0
}

// repair reads a record whose quotes do not pair up. It is one line, unless
// that line leaves a field open, and the lines that close it are not rows.
func (s *Scanner) repair(width int) (finding, error) {
	data, settled := s.in.window(repairWindow)
	pos, loose := s.in.pos, grammar{padded: true, loose: true}
	end := endOfLine(data, pos)
	for lines := 1; width > 1 && pos < len(data) && lines <= repairLines; lines++ {
		_, st := s.parser.parse(s.syntaxes[0], loose, data[:end], pos)
		if st == complete && lines > 1 && len(s.parser.cells) == width {
			return finding{end: end, flaw: StrayQuote}, nil
		}
		next := nextLine(data, end)
		if st == unclosed && next == len(data) && !settled {
			return waiting, nil
		}
		if st != unclosed || next == len(data) || s.repairLine(data, next, width) {
			break
		}
		end = endOfLine(data, next)
	}
	data, _ = s.in.window(recordWindow)
	end = endOfLine(data, pos)
	if !s.repairLine(data, pos, width) {
		loose.mustClose = true
		if _, st := s.parser.parse(s.syntaxes[0], loose, data[:end], pos); st == tooWide {
			return finding{}, s.tooWide()
		}
	}
	return finding{end: end, flaw: StrayQuote}, nil
}

// repairLine looks for a reading of the line at pos that has width fields, and
// leaves it in the parser.
func (s *Scanner) repairLine(data []byte, pos, width int) bool {
	g := grammar{padded: true, loose: true}
	if s.lineFits(data, pos, width, g) || s.lineFits(data, pos, width, grammar{padded: true, loose: true, undoubled: true}) {
		return true
	}
	g.mustClose = true
	for ; g.literal <= repairOpenings; g.literal++ {
		if s.lineFits(data, pos, width, g) {
			return true
		}
		if g.literal > s.parser.openings {
			break
		}
	}
	return false
}

func (s *Scanner) lineFits(data []byte, pos, width int, g grammar) bool {
	_, st := s.parser.parse(s.syntaxes[0], g, data[:endOfLine(data, pos)], pos)
	return st == complete && len(s.parser.cells) == width
}
