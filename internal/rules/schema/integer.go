package schema

import (
	"cmp"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

var integerKind = kind{
	column:    record.Integer,
	newCodec:  newIntegerCodec,
	canonical: &integerCodec{plainNotation},
	compare:   compareIntegers,
}

type integerCodec struct{ notation }

func newIntegerCodec(format string, o object) (codec, error) {
	c := &integerCodec{plainNotation}
	return c, c.parseOptions(format, o)
}

func (c *integerCodec) read(scratch, text []byte) ([]byte, bool) {
	if isNatural(text) {
		return scratch, true
	}
	out, rest, hasDigits := c.appendWhole(scratch, text)
	if string(out) == "-0" {
		out = append(scratch, '0')
	}
	return out, hasDigits && len(rest) == 0
}

func (c *integerCodec) explain(text []byte) string {
	settings := settingsThatAccept(text, func(n notation) *integerCodec { return &integerCodec{n} })
	if _, ok := numberKind.canonical.read(nil, text); ok {
		settings = append(settings, `"type": "number"`)
	} else if len(settings) == 0 {
		for _, options := range numberSettings(text) {
			settings = append(settings, `"type": "number" with `+options)
		}
	}
	return "is not an integer" + accepting(settings...)
}

// String spells the codec's options.
func (c *integerCodec) String() string { return strings.Join(c.options(), " and ") }

// compareIntegers orders canonical integers of any length.
func compareIntegers(a, b []byte) int {
	sign := 1
	switch {
	case a[0] == '-' && b[0] == '-':
		sign = -1
	case a[0] == '-':
		return -1
	case b[0] == '-':
		return 1
	}
	if len(a) != len(b) {
		return sign * cmp.Compare(len(a), len(b))
	}
	for i := range a {
		if a[i] != b[i] {
			return sign * cmp.Compare(a[i], b[i])
		}
	}
	return 0
}
