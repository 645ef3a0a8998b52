package expr

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// characterFunctions are those that count a text's characters.
func characterFunctions() map[string]function {
	return map[string]function{
		"substring":   {2, 3, substring},
		"charAt":      {2, 2, charAt},
		"indexOf":     {2, 3, indexOf},
		"lastIndexOf": {2, 3, lastIndexOf},
		"reverse":     {1, 1, reverse},
		"padStart":    {2, 3, padded(padBefore)},
		"padEnd":      {2, 3, padded(padAfter)},
	}
}

// byteOffset returns where the character at a position starts, or the nearer end of the text.
func byteOffset(text string, position int) int {
	if position >= len(text) {
		return len(text)
	}
	for offset := range text {
		if position <= 0 {
			return offset
		}
		position--
	}
	return len(text)
}

func characterCount(text string) int { return textform.CountCharacters(bytesOf(text)) }

func characterNumber(text string) number.Number { return number.Int(int64(characterCount(text))) }

func outOfRange(position int) error { return fmt.Errorf("index out of range: %d", position) }

// position is numberOr for an argument that must not be negative.
func (c call) position(i int, otherwise int64) *term {
	t := c.numberOr(i, otherwise)
	if t.constant != nil && clampedInt(t.constant.value.number) < 0 {
		c.fail(t.at, "%v", outOfRange(clampedInt(t.constant.value.number)))
	}
	return t
}

// substring cuts between two characters' positions, or as near as the text allows.
func substring(c call) *term {
	cut := func(_ *machine, text string, from, to number.Number) (string, error) {
		text = text[:byteOffset(text, clampedInt(to))]
		return text[byteOffset(text, clampedInt(from)):], nil
	}
	return c.textResult(fromFunction, apply3(c.text(0), c.number(1), c.numberOr(2, math.MaxInt32), cut))
}

// charAt gives the character at a position, or "" at the position just after the last.
func charAt(c call) *term {
	pick := func(_ *machine, text string, at number.Number) (string, error) {
		position := clampedInt(at)
		rest := text[byteOffset(text, position):]
		pastEnd := rest == "" && position > characterCount(text)
		if position < 0 || pastEnd {
			return "", outOfRange(position)
		}
		return rest[:byteOffset(rest, 1)], nil
	}
	return c.textResult(fromFunction, apply2(c.text(0), c.position(1, 0), pick))
}

// indexOf takes a text, a part to find, and optionally the position at which to start looking.
func indexOf(c call) *term {
	find := func(_ *machine, text, part string, from number.Number) (number.Number, error) {
		if clampedInt(from) < 0 {
			return from, outOfRange(clampedInt(from))
		}
		start := byteOffset(text, clampedInt(from))
		found := strings.Index(text[start:], part)
		if found < 0 {
			return number.Int(-1), nil
		}
		return characterNumber(text[:start+found]), nil
	}
	return c.result(integerKind, apply3(c.text(0), c.text(1), c.position(2, 0), find))
}

// lastIndexOf takes a text, a part to find, and optionally the last position at which that may begin.
func lastIndexOf(c call) *term {
	hasPosition := len(c.args) == 3
	find := func(_ *machine, text, part string, from number.Number) (number.Number, error) {
		if clampedInt(from) < 0 {
			return from, outOfRange(clampedInt(from))
		}
		start := byteOffset(text, clampedInt(from))
		found := strings.LastIndex(text[:min(start+len(part), len(text))], part)
		// CEL finds nothing from a position beyond the last character.
		fromPastEnd := hasPosition && start == len(text) && part != ""
		if found < 0 || fromPastEnd {
			return number.Int(-1), nil
		}
		return characterNumber(text[:found]), nil
	}
	return c.result(integerKind, apply3(c.text(0), c.text(1), c.position(2, math.MaxInt32), find))
}

func reverse(c call) *term {
	return c.textResult(fromFunction, apply1(c.text(0), func(m *machine, text string) (string, error) {
		reversed := m.startText(len(text))
		for text != "" {
			_, size := utf8.DecodeLastRuneInString(text)
			reversed = append(reversed, text[len(text)-size:]...)
			text = text[:len(text)-size]
		}
		return m.endText(reversed), nil
	}))
}

// A padSide says where padding goes.
type padSide uint8

const (
	padBefore padSide = iota
	padAfter
)

// padded compiles a function that takes a value, a width, and optionally the text to repeat in place of spaces.
func padded(side padSide) func(call) *term {
	return func(c call) *term {
		text := c.args[0]
		if !text.kind.isText() {
			text = c.toText(text, stringKind)
		}
		return c.textResult(fromFunction, apply3(text, c.number(1), c.textOr(2, " "), side.pad))
	}
}

func (side padSide) pad(m *machine, text string, width number.Number, fill string) (string, error) {
	missing := clampedInt(width) - characterCount(text)
	if missing <= 0 || fill == "" {
		return text, nil
	}
	repeats := missing / characterCount(fill)
	part := fill[:byteOffset(fill, missing%characterCount(fill))]
	length := len(text) + repeats*len(fill) + len(part)
	m.require(length)
	if length > record.MaxRecordBytes {
		return "", errTooLong
	}
	result := m.startText(length)
	if side == padAfter {
		result = append(result, text...)
	}
	for range repeats {
		result = append(result, fill...)
	}
	result = append(result, part...)
	if side == padBefore {
		result = append(result, text...)
	}
	return m.endText(result), nil
}
