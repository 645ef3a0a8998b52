// Package figure tells values from words, one field at a time, for the detection of headers and
// footers. It takes package spelling's verdict, and adds what is plainly a value although no
// type reads it, such as 12% or a part number.
package figure

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// A Kind is what a field holds.
type Kind uint8

// These are the kinds. Those from Number on are figures.
const (
	Missing Kind = iota // nothing, N/A or a dash
	Text
	Number // 1.234,50, ($5.00), 12% or 45.50 DR
	Date   // with or without a time of day
	Time
	Code // other digits and punctuation, such as 2024-01 or 555-0100
	// Kinds is the number of kinds.
	Kinds
)

// IsFigure reports whether the kind is a value that is written in digits.
func (k Kind) IsFigure() bool { return k >= Number }

// Of returns the kind of a field.
func Of(field []byte) Kind {
	field = bytes.TrimSpace(field)
	if len(field) == 0 {
		return Missing
	}
	if isPlainNumber(field) {
		return Number
	}
	if !bytes.ContainsFunc(field, isDigit) {
		if spelling.IsPlaceholder(field) {
			return Missing
		}
		return Text
	}
	switch spelling.TypeOf(field) {
	case record.Number:
		return Number
	case record.Date, record.Datetime:
		return Date
	case record.Time:
		return Time
	default:
		return ofUntyped(field)
	}
}

// isPlainNumber is a quick test for the commonest figures: digits, with one point among them or none.
func isPlainNumber(field []byte) bool {
	points := 0
	for i, c := range field {
		if c == '.' && i > 0 && i < len(field)-1 {
			points++
		} else if c < '0' || c > '9' {
			return false
		}
	}
	return points <= 1
}

// foreignDate matches a date whose month is named in any language, such as 14. März 2025.
var foreignDate = regexp.MustCompile(`^[0-3]?\d[-./ ]+(de )?\pL{3,12}[-./ ]+(de )?(\d\d|\d{4})$`)

// numberSuffixes may follow a number: a percent sign, and a bank's marks for debit and credit.
var numberSuffixes = []string{"%", "DR", "CR", "Dr", "Cr"}

func ofUntyped(field []byte) Kind {
	for _, suffix := range numberSuffixes {
		number, found := bytes.CutSuffix(field, []byte(suffix))
		if found && spelling.TypeOf(number) == record.Number {
			return Number
		}
	}
	switch {
	case isCode(field):
		return Code
	case isDigit(rune(field[0])) && isDigit(rune(field[len(field)-1])) && foreignDate.Match(field):
		return Date
	}
	return Text
}

// isCode reports whether a field with digits has nothing else but punctuation.
func isCode(field []byte) bool {
	for i, r := range string(field) {
		// These letters are in exponents and in ISO 8601.
		isInnerLetter := i > 0 && strings.ContainsRune("eETZ", r)
		if !isDigit(r) && !isInnerLetter && !strings.ContainsRune("+-−.,:/%$€£¥' \u00a0", r) {
			return false
		}
	}
	return true
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' || '０' <= r && r <= '９' }
