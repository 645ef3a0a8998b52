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
	out, rest, digits := c.whole(scratch, text)
	if after, found := bytes.CutPrefix(rest, []byte(c.point)); found {
		size := countDigits(after)
		if size > 0 {
			out, digits = append(append(out, '.'), after[:size]...), true
		}
		rest = after[size:]
	}
	return append(out, rest...), digits && (len(rest) == 0 || isExponent(rest))
}

// isPlain recognises the commonest canonical numbers, such as 12 and 0.50.
func (c *numberCodec) isPlain(text []byte) bool {
	size := countDigits(text)
	if size == 0 || size > 1 && text[0] == '0' {
		return false
	}
	return size == len(text) ||
		c.point == "." && text[size] == '.' && size+1 < len(text) && size+1+countDigits(text[size+1:]) == len(text)
}

func isExponent(text []byte) bool {
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return false
	}
	if text = text[1:]; text[0] == '+' || text[0] == '-' {
		text = text[1:]
	}
	return len(text) > 0 && len(text) <= maxExponentDigits && countDigits(text) == len(text)
}

func (c *numberCodec) explain(text []byte) string {
	return "is not a number" + accepting(numberSettings(text)...)
}

func numberSettings(text []byte) []string {
	return settingsThatAccept(text, func(n notation) *numberCodec { return &numberCodec{n} })
}

// String spells the codec's options.
func (c *numberCodec) String() string {
	return strings.Join(append([]string{fmt.Sprintf(`"decimalChar": %q`, c.point)}, c.options()...), " and ")
}
