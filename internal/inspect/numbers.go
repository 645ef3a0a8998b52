package inspect

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/schema"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// numbers is the profile of a column whose values are all numbers in some spelling.
type numbers struct {
	tally spelling.Tally
	codes codeSigns
	affix affix
	// point and comma are the column as it reads under each decimal mark.
	point, comma numberReading
	// hasDigits says that some value is not infinite.
	hasDigits, hasInfinity bool
	// hasLiteralFraction says that some value is a JSON number with a point.
	hasLiteralFraction bool
}

// A numberReading is a column of numbers under one decimal mark.
type numberReading struct {
	// misfit is the start of the first value that is no number under the mark. The reading ends there.
	misfit string
	// unstated is the start of the first value that only detection reads, such as (5.00).
	unstated string
	// group is the first mark that has been seen between groups of digits.
	group rune
	// hasFraction says that some value has a fraction or an exponent.
	hasFraction bool
	// checker is that of the field that the values so far need, or nil until a value needs it. A
	// field that gains a group mark, or allows an affix, reads the earlier values as it did before.
	checker *schema.Checker
}

func (p *numbers) under(mark spelling.Mark) *numberReading {
	if mark == spelling.Comma {
		return &p.comma
	}
	return &p.point
}

// add reports whether the column may still be of numbers.
func (p *numbers) add(v value, codecs *codecs) bool {
	hadAffix := p.affix.text != ""
	n, ok := p.affix.scan(v.text)
	if !ok {
		p.hasInfinity = true
		return bytes.EqualFold(bytes.TrimPrefix(v.text, []byte("-")), []byte("INF"))
	}
	p.hasDigits = true
	if !hadAffix && p.affix.text != "" {
		p.point.checker = nil
		p.comma.checker = nil
	}
	if v.isLiteral && bytes.IndexByte(v.text, '.') >= 0 {
		p.hasLiteralFraction = true
		p.tally.AddLiteral()
	} else if !p.tally.AddNumber(n, v.text) {
		return false
	}
	if !p.codes.add(n, v) {
		return false
	}
	if countDigits(v.text) == len(v.text) {
		return true // Every field of numbers reads these alike.
	}
	p.read(spelling.Point, n, v.text, codecs)
	p.read(spelling.Comma, n, v.text, codecs)
	return p.point.misfit == "" || p.comma.misfit == ""
}

// read takes a number under one mark, and tests that the field for that mark stores it so.
func (p *numbers) read(mark spelling.Mark, n spelling.Number, text []byte, codecs *codecs) {
	r := p.under(mark)
	if r.misfit != "" {
		return
	}
	stored, ok := n.Append(codecs.want[:0], mark)
	if !ok {
		r.misfit = example(text)
		return
	}
	r.hasFraction = r.hasFraction || bytes.ContainsAny(stored, ".eE")
	if r.group == 0 {
		r.group = groupMark(n, mark)
		if r.group != 0 {
			r.checker = nil
		}
	}
	if r.unstated != "" {
		return
	}
	if r.checker == nil {
		f := p.field(mark)
		f.Type = record.Number // This reads an integer as a field of integers does.
		f.DecimalChar = string(rune(mark))
		r.checker = codecs.of(f)
	}
	if !codecs.reads(r.checker, text, stored) {
		r.unstated = example(text)
	}
}

// groupMark returns what separates the groups of a number's digits, or 0. A field takes any space for a plain one.
func groupMark(n spelling.Number, mark spelling.Mark) rune {
	rest := n.Digits[countDigits(n.Digits):]
	if len(rest) == 0 || rest[0] == byte(mark) || rest[0] == 'e' || rest[0] == 'E' {
		return 0
	}
	r, _ := utf8.DecodeRune(rest)
	if unicode.IsSpace(r) {
		return ' '
	}
	return r
}

// field returns the field that states the column's spelling under a mark.
func (p *numbers) field(mark spelling.Mark) field {
	r := p.under(mark)
	f := field{Type: record.Number}
	if !r.hasFraction && !p.hasInfinity && !p.affix.isCurrency {
		f.Type = record.Integer
	}
	if r.group != 0 {
		f.GroupChar = string(r.group)
	}
	if mark == spelling.Comma && f.Type == record.Number {
		f.DecimalChar = ","
	}
	if p.affix.text != "" {
		f.BareNumber = new(false)
	}
	return f
}

// example copies as much of a value as a message shows.
func example(text []byte) string {
	const maxBytes = 40
	return record.Clip(string(text), maxBytes)
}
