package inspect

import (
	"bytes"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// maxPlaceholders is the most words for no value that a typed column may have.
const maxPlaceholders = 16

// A column is the profile of one of a source's columns.
type column struct {
	name string
	hint nameHint
	// isTyped says that the source gives a type, and sourceType is a schema's name for that.
	isTyped    bool
	sourceType record.Type
	literals   bool

	hasNull, hasEmpty bool
	// placeholders lists the words for no value, such as N/A, and values counts the other texts.
	placeholders []string
	values       int64

	// These are made at the first value, and each is dropped at the first that rules it out.
	numbers  *numbers
	moments  *moments
	booleans *booleans
	// textSince is the line of the value that ruled out the last of them, unless that was the first value.
	textSince int64

	cut cutDigits
}

func newColumn(given record.Column, sourceType record.Type) column {
	return column{
		name:       given.Name,
		hint:       hintOf(given.Name),
		isTyped:    given.Type != record.Untyped,
		sourceType: sourceType,
		literals:   given.Literals,
	}
}

// addRows looks at the column's cells in the first rows of a batch.
func (c *column) addRows(b *record.Batch, position, rows int, codecs *codecs) {
	for row := range rows {
		cell := b.Cell(row, position)
		switch {
		case cell.IsNull():
			c.hasNull = true
		case cell.Len == 0:
			c.hasEmpty = true
		case !c.isTyped:
			c.add(value{bytes.TrimSpace(b.Bytes(cell)), c.literals && b.IsLiteral(cell)}, b.Lines[row], codecs)
		}
	}
}

// A value is a cell's text without its outer spaces.
type value struct {
	text []byte
	// isLiteral says that JSON has it without quotes.
	isLiteral bool
}

func (c *column) add(v value, line int64, codecs *codecs) {
	if len(v.text) == 0 {
		return
	}
	if !v.isLiteral {
		c.cut.add(v.text)
	}
	if c.isText() || c.addPlaceholder(v.text) {
		return
	}
	c.values++
	if c.values == 1 {
		c.numbers = &numbers{}
		c.moments = &moments{}
		c.booleans = &booleans{}
	}
	if c.numbers != nil && !c.numbers.add(v, codecs) {
		c.numbers = nil
	}
	if c.moments != nil && !c.moments.add(v, codecs) {
		c.moments = nil
	}
	if c.booleans != nil && !c.booleans.add(v.text) {
		c.booleans = nil
	}
	if c.isText() && c.values > 1 {
		c.textSince = line
	}
}

// isText reports whether the values have ruled out every other type.
func (c *column) isText() bool {
	return c.values > 0 && c.numbers == nil && c.moments == nil && c.booleans == nil
}

// addPlaceholder reports whether a text is taken for no value, and if so lists it.
func (c *column) addPlaceholder(text []byte) bool {
	if isDigit(text[len(text)-1]) {
		return false
	}
	if slices.ContainsFunc(c.placeholders, func(word string) bool { return word == string(text) }) {
		return true
	}
	if len(c.placeholders) == maxPlaceholders || c.booleans.knows(text) || !spelling.IsPlaceholder(text) {
		return false
	}
	c.placeholders = append(c.placeholders, string(text))
	return true
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// countDigits returns the number of digits at the start of a text.
func countDigits(text []byte) int {
	for i, c := range text {
		if !isDigit(c) {
			return i
		}
	}
	return len(text)
}
