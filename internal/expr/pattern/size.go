package pattern

import "regexp/syntax"

// A programSize describes the program that a pattern compiles to.
type programSize struct {
	// These count each copy that a repetition makes. Readers are the instructions that
	// take a character, and readRanges their ranges of characters.
	instructions, readers, readRanges int
	// These count what the pattern spells out, once.
	ranges, leafBytes int
}

// measure finds a program's size without writing out its repetitions.
func measure(tree *syntax.Regexp) programSize {
	var size programSize
	for _, sub := range tree.Sub {
		size.add(measure(sub))
	}
	switch tree.Op {
	case syntax.OpLiteral:
		ranges := len(tree.Rune)
		if tree.Flags&syntax.FoldCase != 0 {
			const mostCases = 4 // No letter has more forms that differ only in case.
			ranges *= mostCases
		}
		return leafSize(tree, len(tree.Rune), ranges)
	case syntax.OpCharClass:
		return leafSize(tree, 1, len(tree.Rune)/2)
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return leafSize(tree, 1, 2)
	case syntax.OpConcat:
		// It has only the instructions of its parts.
	case syntax.OpAlternate:
		size.instructions += len(tree.Sub) - 1
	case syntax.OpCapture, syntax.OpStar:
		size.instructions += 2
	case syntax.OpRepeat:
		copies := max(tree.Min, tree.Max, 1)
		optional := copies - tree.Min
		size.instructions = copies*size.instructions + optional + 1
		size.readers *= copies
		size.readRanges *= copies
	default:
		size.instructions++
	}
	return size
}

// leafSize returns the size of a literal or a class, which has that many readers and ranges.
func leafSize(leaf *syntax.Regexp, readers, ranges int) programSize {
	return programSize{
		instructions: readers,
		readers:      readers,
		readRanges:   ranges,
		ranges:       ranges,
		leafBytes:    leafBytes + cap(leaf.Rune)*runeBytes,
	}
}

func (s *programSize) add(other programSize) {
	s.instructions += other.instructions
	s.readers += other.readers
	s.readRanges += other.readRanges
	s.ranges += other.ranges
	s.leafBytes += other.leafBytes
}

// tableBytes bounds the program's one-pass table. After an instruction that
// takes no character, any of the pattern's ranges may come next.
func (s *programSize) tableBytes() int {
	ranges := s.readRanges + (s.instructions-s.readers)*s.ranges
	return s.instructions*entryBytes + ranges*rangeBytes
}
