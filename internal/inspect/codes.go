package inspect

import (
	"bytes"

	"github.com/rowstream/rowstream/internal/value/spelling"
)

const (
	// exactDigits is the most digits that a double, and so a spreadsheet, holds.
	exactDigits = 15
	// phoneDigits is the fewest in a telephone number.
	phoneDigits = 7
	// groupedCodeDigits is the fewest in a code that is written in threes, as 612 345 678 is.
	groupedCodeDigits = 9
	// idDigits is the fewest in an id whose fixed width is no accident.
	idDigits = 5
)

// codeSigns gathers the evidence that a column's values are made of digits, but are not meant as numbers.
type codeSigns struct {
	// fewestDigits and mostDigits are those of any one value.
	fewestDigits, mostDigits int
	hasPlus, hasLongPlus     bool
	// hasMinus is for a plain one, and hasNonNegative says that some value has no minus of any kind.
	hasMinus, hasNonNegative bool
	hasLiteral               bool
	hasAddress               bool

	// The rest is for versions. notVersion says that some value is none, as 1.05 and -1.5 are not.
	notVersion bool
	// hasShortMinor is for a value such as 1.9, and hasRoundMinor for one such as 1.10.
	hasShortMinor, hasRoundMinor bool
	// notLongVersion says that some value is not such as 10.100.200, as 1.500 and 10.050.000 are not.
	notLongVersion bool
}

// add reports false for a value that a number would change, or that can only be a code.
func (s *codeSigns) add(n spelling.Number, v value) bool {
	whole := countDigits(n.Digits)
	rest := n.Digits[whole:]
	hasLeadingZero := whole > 1 && n.Digits[0] == '0'
	isLong := len(rest) == 0 && whole > exactDigits
	// 12E3 is a code. A program would write 12e3, 1.2E4 or 12E+3.
	hasLetter := len(rest) > 1 && rest[0] == 'E' && isDigit(rest[1]) && !v.isLiteral
	if hasLeadingZero || isLong || hasLetter {
		return false
	}
	digits := whole
	for _, c := range rest {
		if isDigit(c) {
			digits++
		}
	}
	if s.mostDigits == 0 || digits < s.fewestDigits {
		s.fewestDigits = digits
	}
	s.mostDigits = max(s.mostDigits, digits)
	if v.text[0] == '+' {
		s.hasPlus = true
		s.hasLongPlus = s.hasLongPlus || isLongLikePhone(n, digits)
	}
	s.hasMinus = s.hasMinus || v.text[0] == '-'
	s.hasNonNegative = s.hasNonNegative || !n.Negative
	s.hasLiteral = s.hasLiteral || v.isLiteral
	s.hasAddress = s.hasAddress || len(v.text) >= len("1.100.100.100") && spelling.IsAddress(v.text)
	s.addVersion(n, rest)
	return true
}

// isLongLikePhone reports whether a number has the digits of +4930123 or +1.5551234567, and does not end in cents.
func isLongLikePhone(n spelling.Number, digits int) bool {
	const centDigits = 2
	mark := bytes.LastIndexAny(n.Digits, ".,")
	hasCents := mark >= 0 && len(n.Digits)-mark-1 <= centDigits
	return digits >= phoneDigits && !hasCents && !bytes.ContainsAny(n.Digits, "eE")
}

// addVersion takes a number, and what follows its first digits.
func (s *codeSigns) addVersion(n spelling.Number, rest []byte) {
	if !s.notLongVersion {
		hasParts := bytes.Count(rest, []byte(".")) >= 2 && bytes.IndexByte(rest, ',') < 0
		s.notLongVersion = !hasParts || n.Negative || bytes.Contains(rest, []byte(".0"))
	}
	switch {
	case n.Negative || n.Decorated || len(rest) > len(".10") || len(rest) > 0 && rest[0] != '.':
		s.notVersion = true
	case len(rest) == len(".9"):
		s.hasShortMinor = true
	case len(rest) == len(".10"):
		s.notVersion = s.notVersion || rest[1] == '0'
		// A price that is typed by hand may well be 2.50 beside 3.5, so only low minors count.
		s.hasRoundMinor = s.hasRoundMinor || rest[2] == '0' && rest[1] <= '3'
	}
}

// areCodes reports whether a column's values should stay text, although they all read as numbers.
func (p *numbers) areCodes(hint nameHint) bool {
	s := &p.codes
	r := &p.point
	if r.misfit != "" {
		r = &p.comma
	}
	isWhole := !r.hasFraction
	switch {
	case !p.hasDigits:
		return true
	case s.hasLiteral:
		return false
	case p.affix.text != "":
		return p.affix.mayBeWord() && isWhole && r.group == 0
	case hint == codeHint, hint == versionHint && (!isWhole || r.group != 0):
		return true
	case hint == phoneHint && s.fewestDigits >= phoneDigits, hint == listHint && p.point.misfit != "" && !isWhole:
		return true
	case s.hasPlus && !s.hasMinus && (isWhole || s.hasLongPlus):
		return true
	case !isWhole:
		return !s.notVersion && s.hasShortMinor && s.hasRoundMinor
	case s.hasAddress:
		return true
	case !s.hasNonNegative && !s.hasMinus:
		return true // All are such as (1) or 5-.
	case s.fewestDigits != s.mostDigits || s.hasMinus:
		return false
	case r.group == ' ' || r.group == '.':
		return s.mostDigits >= groupedCodeDigits
	}
	return hint == idHint && r.group == 0 && s.mostDigits >= idDigits
}
