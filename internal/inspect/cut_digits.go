package inspect

import (
	"bytes"
	"fmt"

	"github.com/rowstream/rowstream/internal/record"
)

// A spreadsheet takes a long code for a number. It shows one of twelve digits or more as 4.00638E+12,
// and saves what it shows. Told to show them all, it puts zeros for those after the fifteenth.
const (
	shownFractionDigits = 5
	// These bound the exponent of a code: the longest usual ones, such as a parcel's, have 22 digits.
	leastExponent, greatestExponent = 11, 21
	// codeDigits is the fewest in a code that may stand beside such long ones.
	codeDigits = 8
	// telltaleZeros is how many zeros after a fifteenth digit are too many for chance.
	telltaleZeros = 2
)

// cutDigits gathers the evidence that a spreadsheet has cut a column's codes.
type cutDigits struct {
	// shortened is the first value such as 4.00638E+12, and the two exponents bound those of all of them.
	shortened       string
	lowest, highest int
	// hasSeveral says that there is more than one.
	hasSeveral bool
	// hasFullFraction says that one has all the digits that a spreadsheet shows, and no zero to pad them.
	hasFullFraction bool
	// hasMeasure says that some other value has a fraction or an exponent, as scientific data has.
	hasMeasure bool
	// hasIntact says that some value is digits alone, although a spreadsheet would have shortened so many.
	// hasShort says that one has too few for a code, and hasPlain that there is one of any length.
	hasIntact, hasShort, hasPlain bool

	// rounded is the first value of over fifteen digits, and zeros counts all zeros from the sixteenth digit on.
	rounded string
	zeros   int
	// hasLateZeros says that the zeros of some value begin near that digit.
	hasLateZeros bool
	// hasUnrounded says that some value has other digits there.
	hasUnrounded bool
}

func (c *cutDigits) add(text []byte) {
	if c.hasMeasure {
		return
	}
	whole := countDigits(text)
	switch {
	case whole == 0:
	case whole == len(text):
		c.addDigits(text)
	case text[whole] == '.' || text[whole] == ',':
		fraction := text[whole+1:]
		size := countDigits(fraction)
		c.addScientific(text, fraction[:size], fraction[size:])
	case text[whole] == 'E' && whole+1 < len(text):
		c.addScientific(text, nil, text[whole:])
	}
}

func (c *cutDigits) addDigits(text []byte) {
	c.hasPlain = true
	c.hasIntact = c.hasIntact || len(text) > leastExponent
	c.hasShort = c.hasShort || len(text) < codeDigits
	if len(text) <= exactDigits || c.hasUnrounded {
		return
	}
	significant := len(bytes.TrimRight(text, "0"))
	c.hasUnrounded = significant > exactDigits
	c.zeros += len(text) - exactDigits
	// Times in nanoseconds end in zeros too, but those begin sooner.
	c.hasLateZeros = c.hasLateZeros || significant >= exactDigits-1
	if c.rounded == "" {
		c.rounded = example(text)
	}
}

// addScientific takes a text that may be a number, with the digits of its fraction and all that follows them.
func (c *cutDigits) addScientific(text, fraction, suffix []byte) {
	digits, hasExponent := bytes.CutPrefix(suffix, []byte("E+"))
	exponent := 0
	if hasExponent && len(digits) == 2 && countDigits(digits) == 2 {
		exponent = 10*int(digits[0]-'0') + int(digits[1]-'0')
	}
	isShortened := countDigits(text) == 1 && len(fraction) <= shownFractionDigits &&
		exponent >= leastExponent && exponent <= greatestExponent
	if !isShortened {
		isNumber := len(suffix) == 0 || hasExponent || bytes.HasPrefix(suffix, []byte("E-"))
		c.hasMeasure = isNumber
		return
	}
	c.hasSeveral = c.shortened != ""
	if c.shortened == "" {
		c.shortened = example(text)
		c.lowest = exponent
	}
	c.lowest = min(c.lowest, exponent)
	c.highest = max(c.highest, exponent)
	c.hasFullFraction = c.hasFullFraction || len(fraction) == shownFractionDigits && fraction[len(fraction)-1] != '0'
}

// mayBeCodes reports whether all the values are shortened from one length. Codes would be, but so may large amounts.
func (c *cutDigits) mayBeCodes() bool {
	return c.hasSeveral && c.hasFullFraction && c.lowest == c.highest && !c.hasPlain && !c.hasMeasure
}

// describeCut says how a column's codes seem to have been cut, or returns "" if they do not.
func (c *column) describeCut() string {
	cut := &c.cut
	// Codes of one kind are about as long as one another.
	areAlike := cut.hasIntact && !cut.hasShort && cut.highest-cut.lowest <= 2
	areCodes := c.hint.namesCodes() || c.isText() || areAlike
	areRounded := c.hint.namesCodes() || cut.hasLateZeros && cut.zeros >= telltaleZeros
	switch {
	case cut.hasMeasure:
		return ""
	case cut.shortened != "" && areCodes:
		return fmt.Sprintf("%s looks like a code that a spreadsheet has shortened", record.Quote(cut.shortened))
	case cut.rounded != "" && !cut.hasUnrounded && areRounded:
		return fmt.Sprintf("codes such as %s have only zeros after the %dth digit, as a spreadsheet leaves them",
			record.Quote(cut.rounded), exactDigits)
	}
	return ""
}
