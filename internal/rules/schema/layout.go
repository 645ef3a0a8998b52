package schema

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// A layout is a strptime pattern whose directives are all known.
type layout string

const (
	numericDirectives = "YymdjHIMSf"
	directives        = numericDirectives + "baBApz%"
)

var (
	shorthands = strings.NewReplacer("%%", "%%", "%F", "%Y-%m-%d", "%D", "%m/%d/%y", "%T", "%H:%M:%S",
		"%e", "%d", "%h", "%b", "%-d", "%d", "%-m", "%m")
	monthNames   = strings.Fields("January February March April May June July August September October November December")
	weekdayNames = strings.Fields("Monday Tuesday Wednesday Thursday Friday Saturday Sunday")
)

func newLayout(format string) (layout, error) {
	pattern := shorthands.Replace(format)
	hasYear := false
	for i := 0; i < len(pattern); i++ {
		if pattern[i] != '%' {
			continue
		}
		if i++; i == len(pattern) || strings.IndexByte(directives, pattern[i]) < 0 {
			return "", fmt.Errorf("the format %s has the unsupported directive %s",
				record.Quote(format), record.Quote(pattern[i-1:min(i+1, len(pattern))]))
		}
		hasYear = hasYear || pattern[i]|0x20 == 'y'
	}
	if !hasYear {
		return "", fmt.Errorf(`the format %s is not "default", "any" or a pattern with a year, such as "%%d/%%m/%%Y"`, record.Quote(format))
	}
	return layout(pattern), nil
}

// parse reads the whole of text. A month or day that the layout lacks is the first.
func (l layout) parse(text []byte) (date, bool) {
	s := dateScanner{rest: text, date: date{month: 1, day: 1}}
	afterNumber := false
	for i := 0; i < len(l) && !s.failed; i++ {
		isNumber := l.numericAt(i)
		switch l[i] {
		case '%':
			s.packed = afterNumber || l.numericAt(i+2)
			i++
			s.directive(l[i])
			if l[i] == 'd' && (i+1 == len(l) || l[i+1] == ' ' || l[i+1] == ',') {
				s.word("st", "nd", "rd", "th")
			}
		case ' ':
			s.literal(' ')
			if i+1 == len(l) || l[i+1] != ' ' {
				s.rest = bytes.TrimLeft(s.rest, " ")
			}
		default:
			s.literal(l[i])
		}
		afterNumber = isNumber
	}
	for s.byYearDay && s.month >= 1 && s.month < 12 && s.day > s.monthLength() {
		s.day -= s.monthLength()
		s.month++
	}
	return s.date, !s.failed && len(s.rest) == 0 && s.exists()
}

func (l layout) numericAt(i int) bool {
	return i+1 < len(l) && l[i] == '%' && strings.IndexByte(numericDirectives, l[i+1]) >= 0
}

// A dateScanner consumes a text piece by piece, and remembers any failure.
type dateScanner struct {
	date
	rest      []byte
	failed    bool
	byYearDay bool
	// packed means that the next number touches another, so needs all its digits.
	packed bool
}

func (s *dateScanner) directive(letter byte) {
	switch letter {
	case 'Y':
		s.year = s.number(4, 4, 9999)
	case 'y':
		s.year = 1969 + (s.number(2, 2, 99)+31)%100
	case 'm':
		s.month = s.number(1, 2, 12)
	case 'd':
		s.day = s.number(1, 2, 31)
	case 'j':
		s.month, s.day, s.byYearDay = 1, s.number(1, 3, 366), true
	case 'b', 'B':
		s.month = s.name(monthNames)
	case 'a', 'A':
		s.name(weekdayNames)
	case '%':
		s.literal('%')
	default:
		s.timeDirective(letter)
	}
}

// timeDirective checks a part of a time of day, which a date then leaves out.
func (s *dateScanner) timeDirective(letter byte) {
	switch letter {
	case 'H':
		s.number(1, 2, 23)
	case 'I':
		s.number(1, 2, 12)
	case 'M':
		s.number(1, 2, 59)
	case 'S':
		s.number(1, 2, 60)
	case 'f':
		s.number(1, 9, 999_999_999)
	case 'p':
		s.require(s.word("AM", "PM"))
	case 'z':
		if !s.word("Z") {
			s.require(s.word("+", "-"))
			s.number(2, 2, 23)
			s.word(":")
			s.number(2, 2, 59)
		}
	}
}

func (s *dateScanner) require(ok bool) { s.failed = s.failed || !ok }

func (s *dateScanner) literal(c byte) {
	if s.require(len(s.rest) > 0 && s.rest[0] == c); !s.failed {
		s.rest = s.rest[1:]
	}
}

func (s *dateScanner) number(minDigits, maxDigits, limit int) int {
	size := countDigits(s.rest[:min(maxDigits, len(s.rest))])
	value := atoi(s.rest[:size])
	s.require(size >= minDigits && value <= limit && (!s.packed || size == maxDigits))
	s.rest = s.rest[size:]
	return value
}

// word consumes one of the words, in any case, if it is next.
func (s *dateScanner) word(words ...string) bool {
	for _, w := range words {
		if len(s.rest) >= len(w) && bytes.EqualFold(s.rest[:len(w)], []byte(w)) {
			s.rest = s.rest[len(w):]
			return true
		}
	}
	return false
}

// name consumes a name or its first three letters, and returns its place from 1.
func (s *dateScanner) name(names []string) int {
	for i, name := range names {
		if s.word(name, name[:3]) {
			return i + 1
		}
	}
	s.failed = true
	return 0
}
