package schema

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// The canonical numbers that have no digits.
const (
	notANumber       = "NaN"
	infinity         = "INF"
	negativeInfinity = "-INF"
)

// maxExponentDigits keeps the arithmetic on exponents within an int64.
const maxExponentDigits = 18

var numberKind = kind{
	column:    record.Number,
	newCodec:  newNumberCodec,
	canonical: &numberCodec{plainNotation},
	compare:   compareNumbers,
}

type numberCodec struct{ notation }

func newNumberCodec(format string, o object) (codec, error) {
	c := &numberCodec{plainNotation}
	c.stated = o["decimalChar"] != nil
	if err := decode(o, "decimalChar", "a string", &c.point); err != nil {
		return nil, err
	}
	if err := c.parseOptions(format, o); err != nil {
		return nil, err
	}
	if c.point == "" || c.point == c.group {
		return nil, errors.New(`"decimalChar", which is "." by default, must not be empty or the same as "groupChar"`)
	}
	return c, nil
}

func (c *numberCodec) read(scratch, text []byte) ([]byte, bool) {
	if c.isPlain(text) {
		return scratch, true
	}
	for _, special := range [...]string{notANumber, infinity, negativeInfinity} {
		if len(text) == len(special) && bytes.EqualFold(text, []byte(special)) {
			return append(scratch, special...), true
		}
	}
	out, rest, hasDigits := c.appendWhole(scratch, text)
	if after, found := bytes.CutPrefix(rest, []byte(c.point)); found {
		size := countDigits(after)
		if size > 0 {
			out = append(out, '.')
			out = append(out, after[:size]...)
			hasDigits = true
		}
		rest = after[size:]
	}
	return append(out, rest...), hasDigits && (len(rest) == 0 || isExponent(rest))
}

// isPlain recognises the commonest canonical numbers, such as 12 and 0.50.
func (c *numberCodec) isPlain(text []byte) bool {
	size := countDigits(text)
	if size == 0 || (size > 1 && text[0] == '0') {
		return false
	}
	if size == len(text) {
		return true
	}
	if c.point != "." || text[size] != '.' {
		return false
	}
	fraction := text[size+1:]
	return len(fraction) > 0 && countDigits(fraction) == len(fraction)
}

// isExponent reports whether all of text is a suffix such as e7 or E-07.
func isExponent(text []byte) bool {
	const lowerCaseBit = 0x20 // One comparison for e and E keeps this small enough to inline.
	if len(text) < 2 || text[0]|lowerCaseBit != 'e' {
		return false
	}
	text = text[1:]
	if text[0] == '+' || text[0] == '-' {
		text = text[1:]
	}
	return len(text) > 0 && len(text) <= maxExponentDigits && countDigits(text) == len(text)
}

func (c *numberCodec) explain(text []byte) string {
	return "is not a number" + accepting(numberSettings(text)...)
}

// numberSettings returns the usual options under which a text is a number.
func numberSettings(text []byte) []string {
	return settingsThatAccept(text, func(n notation) *numberCodec { return &numberCodec{n} })
}

// String spells the codec's options.
func (c *numberCodec) String() string {
	if options := c.options(); c.point == "." && c.group == "" && len(options) > 0 {
		return options[0] // The point is the default.
	}
	return strings.Join(append([]string{fmt.Sprintf(`"decimalChar": %q`, c.point)}, c.options()...), " and ")
}
