package textform

import (
	"bytes"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
)

// A Layout is a strptime pattern, such as "%d/%m/%Y". Its methods assume that it has no shorthands and that all
// its directives are known, so a pattern from a request must go through NewLayout.
//
// Package time does not do the parsing, since its layouts cannot hold arbitrary literal text, and it keeps neither
// the digits of a fraction nor whether a zone was given.
type Layout string

// These are the letters that may follow a % in a Layout.
const (
	numericDirectives = "YymdjHIMSf"
	directives        = numericDirectives + "baBApzZ%"
)

// shorthands rewrites the directives that are spelled with others.
var shorthands = strings.NewReplacer(
	"%%", "%%", // This keeps the second % from starting a shorthand.
	"%F", "%Y-%m-%d",
	"%D", "%m/%d/%y",
	"%T", "%H:%M:%S",
	"%e", "%d",
	"%h", "%b",
	"%-d", "%d",
	"%-m", "%m",
)

// NewLayout expands the shorthands of a pattern, and refuses one that has an unknown directive.
func NewLayout(format string) (Layout, error) {
	pattern := shorthands.Replace(format)
	for i := 0; i < len(pattern); i++ {
		if pattern[i] != '%' {
			continue
		}
		i++
		if i == len(pattern) || strings.IndexByte(directives, pattern[i]) < 0 {
			_, size := utf8.DecodeRuneInString(pattern[i:])
			directive := pattern[i-1 : i+size]
			return "", fmt.Errorf("the format %s has the unsupported directive %s",
				record.Quote(format), record.Quote(directive))
		}
	}
	return Layout(pattern), nil
}

// Has reports whether the layout has any of the directives with these letters. Has("Yy") asks for a year.
func (l Layout) Has(letters string) bool {
	for i := 0; i < len(l); i++ {
		if l[i] != '%' {
			continue
		}
		i++
		if strings.IndexByte(letters, l[i]) >= 0 {
			return true
		}
	}
	return false
}

// Parse reads the whole of text, and reports whether it fits the layout and names a day that exists.
// A year, month or day that the layout lacks is 1.
//
// A number may lack its leading zeros unless it touches another number, as in "%Y%m%d". Names may be in any case,
// and in full or cut to three letters. A space in the layout matches one space or more. A day may have an ordinal
// suffix, as in "1st", where the layout goes on with a space or a comma, or ends.
//
// %Z takes UTC, GMT, UT or Z, which an offset may follow, as in UTC+01:00. It takes another name only if
// %z gives the offset.
func (l Layout) Parse(text []byte) (Moment, bool) {
	s := dateScanner{rest: text, Moment: Moment{Date: Date{1, 1, 1}}}
	s.scan(l)
	return s.Moment, s.succeeded() && !s.lacksOffset()
}

// scan consumes what the whole of a layout stands for.
func (s *dateScanner) scan(l Layout) {
	afterNumber := false
	for i := 0; i < len(l) && !s.failed; i++ {
		isNumber := l.numericAt(i)
		switch l[i] {
		case '%':
			beforeNumber := l.numericAt(i + 2)
			s.fixedWidth = afterNumber || beforeNumber
			i++
			if beforeNumber && l[i] == 'f' {
				s.microseconds() // A fraction of any length would take the next number's digits too.
			} else {
				s.directive(l[i])
			}
			if l[i] == 'Z' && !l.Has("z") {
				s.offsetAfterName(l[i+1:])
			}
			if l[i] == 'd' && l.wordEndsAt(i+1) {
				s.accept("st", "nd", "rd", "th")
			}
		case ' ':
			s.literal(' ')
			isLastSpace := i+1 == len(l) || l[i+1] != ' '
			if isLastSpace {
				s.rest = bytes.TrimLeft(s.rest, " ")
			}
		default:
			s.literal(l[i])
		}
		afterNumber = isNumber
	}
	if s.yearDay != 0 {
		s.applyYearDay()
	}
	if s.halfDay != 0 {
		s.applyHalfDay()
	}
}

// numericAt reports whether a directive that reads a number begins at index i.
func (l Layout) numericAt(i int) bool {
	return i+1 < len(l) && l[i] == '%' && strings.IndexByte(numericDirectives, l[i+1]) >= 0
}

// wordEndsAt reports whether the layout has a space, a comma or its end at index i.
func (l Layout) wordEndsAt(i int) bool { return i == len(l) || l[i] == ' ' || l[i] == ',' }

// goLayouts holds the time package's spelling of the directives that Append leaves to it.
var goLayouts = map[byte]string{
	'j': "002", 'I': "03", 'b': "Jan", 'B': "January", 'a': "Mon", 'A': "Monday", 'p': "PM", 'z': "-0700", '%': "%",
}

// Append appends t as the layout spells it. Numbers have their leading zeros, and %f gives microseconds.
func (l Layout) Append(dst []byte, t time.Time) []byte {
	year, month, day := t.Date()
	for i := 0; i < len(l); i++ {
		if l[i] != '%' {
			dst = append(dst, l[i])
			continue
		}
		i++
		switch l[i] {
		case 'Y':
			dst = appendYear(dst, year)
		case 'y':
			dst = appendTwoDigits(dst, year)
		case 'm':
			dst = appendTwoDigits(dst, int(month))
		case 'd':
			dst = appendTwoDigits(dst, day)
		case 'H':
			dst = appendTwoDigits(dst, t.Hour())
		case 'M':
			dst = appendTwoDigits(dst, t.Minute())
		case 'S':
			dst = appendTwoDigits(dst, t.Second())
		case 'f':
			dst = fmt.Appendf(dst, "%06d", t.Nanosecond()/1000)
		case 'Z':
			dst = l.appendZoneName(dst, t)
		default:
			dst = t.AppendFormat(dst, goLayouts[l[i]])
		}
	}
	return dst
}
