package csv

import "math/bits"

// A shape is the structure of one chunk once its quotes are understood. Its masks have bit i
// for byte i, as here, where $ stands for a LF:
//
//	text    a,"b,$c"$d,
//	ends    01000000101
//	quoted  00000000100
//	rows    00000000100
//	breaks  00000100100
type shape struct {
	ends   uint64 // the separator after each field
	quoted uint64 // those ends whose field is quoted
	rows   uint64 // those ends that also end a record
	breaks uint64 // the first byte of each line end, in quotes or not
	first  int    // the index of the cell of the first end
}

// A shaper turns classes into shapes, carrying its state from chunk to chunk.
type shaper struct {
	// inQuotes is all ones if the last chunk ended inside quotes, and otherwise zero.
	inQuotes uint64
	// Each of these is 1 if the last chunk's last byte was a separator, a closing quote or
	// a CR, and otherwise 0. They are shifted into the next chunk's masks as bit 0.
	afterSeparator, afterClose, afterCR uint64
	// sawDoubled is 1 if the field that is open holds a doubled quote.
	sawDoubled uint64
	// sawQuote says that some chunk held a quote.
	sawQuote bool

	cells   int   // the index of the next cell
	doubled []int // the indexes of the cells that hold doubled quotes, ascending
}

// resolve fills shapes from classes, and returns them. At a byte that RFC 4180 does not
// allow, or at an unquoted CR if forbiddenCR is all ones, it stops and reports false.
// The last shape then has only the fields that end before that byte.
func (s *shaper) resolve(shapes []shape, classes []class, forbiddenCR uint64) ([]shape, bool) {
	shapes = shapes[:len(classes)]
	for i := range classes {
		c := &classes[i]
		// The LF of a CRLF is not a line end of its own.
		breaks := c.cr | c.lf&^(c.cr<<1|s.afterCR)
		separators := c.delimiter | c.cr | c.lf
		ends := c.delimiter | breaks
		bad := c.cr & forbiddenCR
		var afterClose uint64
		if c.quote|s.inQuotes|s.afterClose != 0 {
			// Quotes open and close in turn, so a doubled quote closes and at once reopens.
			// An opening quote counts as inside, and a closing quote does not.
			inside := prefixXOR(c.quote) ^ s.inQuotes
			opens := c.quote & inside
			closes := c.quote &^ inside
			afterClose = closes<<1 | s.afterClose
			ends &^= inside

			openInText := opens &^ (separators<<1 | s.afterSeparator | afterClose)
			textAfterClose := afterClose &^ (separators | opens)
			bad = bad&^inside | openInText | textAfterClose
			s.inQuotes = uint64(int64(inside) >> 63)
			s.afterClose = closes >> 63
			s.sawQuote = true

			// In ^ends, each field is a run of ones. Adding a bit at a doubled quote sets off
			// a carry that runs to the end of its field, even if that is in a later chunk.
			var marked uint64
			marked, s.sawDoubled = bits.Add64(^ends, opens&afterClose&^ends, s.sawDoubled)
			for marked &= ends; marked != 0; marked &= marked - 1 {
				s.doubled = append(s.doubled, s.cells+bits.OnesCount64(ends&throughLowest(marked))-1)
			}
		}
		// Keep the ends below the first bad byte, which is all of them if there is none.
		ends &= (bad - 1) &^ bad
		out := &shapes[i]
		out.ends = ends
		out.quoted = afterClose & ends
		out.rows = breaks & ends
		out.breaks = breaks
		out.first = s.cells
		s.cells += bits.OnesCount64(ends)
		if bad != 0 {
			return shapes[:i+1], false
		}
		s.afterSeparator = separators >> 63
		s.afterCR = c.cr >> 63
	}
	return shapes, true
}

// prefixXOR sets each bit to the parity of the bits up to and including it.
func prefixXOR(x uint64) uint64 {
	x ^= x << 1
	x ^= x << 2
	x ^= x << 4
	x ^= x << 8
	x ^= x << 16
	return x ^ x<<32
}

// throughLowest returns the bits up to and including the lowest one of x.
func throughLowest(x uint64) uint64 { return x ^ (x - 1) }
