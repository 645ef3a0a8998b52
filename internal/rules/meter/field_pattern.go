package meter

import (
	"strings"

	"github.com/rowstream/rowstream/internal/expr/pattern"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rules/xsdpattern"
)

// A FieldPattern is the "pattern" of a Table Schema's field. A text passes if the whole of it matches as
// package regexp reads the pattern, or else as XML Schema does. The first is much the smaller and
// faster, so the second is compiled only once a text needs it.
type FieldPattern struct {
	ascii *Pattern
	// unicodeSource is XML Schema's reading, and unicode is that compiled, or nil.
	unicodeSource string
	unicode       *Pattern
	// alphabetMatters says that the readings differ on texts beyond plain ASCII, and
	// subtracts that they may differ on any text.
	alphabetMatters, subtracts bool
}

// FieldPattern compiles a field's pattern. Equal ones are compiled once.
func (p *Plan) FieldPattern(source string) (*FieldPattern, error) {
	if known := p.fieldPatterns[source]; known != nil {
		return known, nil
	}
	field, err := p.compileFieldPattern(source)
	if err != nil {
		return nil, err
	}
	p.fieldPatterns[source] = field
	return field, p.Reserve(len(field.unicodeSource))
}

func (p *Plan) compileFieldPattern(source string) (*FieldPattern, error) {
	// A pattern that package regexp takes is given to it as it is.
	ascii, err := p.wholePattern(source)
	if IsRefusal(err) {
		return nil, err
	}
	asciiSource, asciiErr := xsdpattern.Translate(source, xsdpattern.ASCII, p.reserveTranslation)
	if ascii == nil {
		if asciiErr != nil {
			return nil, asciiErr
		}
		if ascii, err = p.wholePattern(asciiSource); err != nil {
			return nil, err
		}
	}
	field := &FieldPattern{ascii: ascii}
	field.unicodeSource, err = xsdpattern.Translate(source, xsdpattern.Unicode, p.reserveTranslation)
	if IsRefusal(err) {
		return nil, err
	}
	// Without a reading by XML Schema, the first is the only one.
	if err == nil {
		field.alphabetMatters = field.unicodeSource != asciiSource
		field.subtracts = strings.Contains(source, "-[")
	}
	return field, nil
}

// reserveTranslation counts the bytes of a translation as what it will take to parse them.
func (p *Plan) reserveTranslation(bytes int) error {
	const parsingBytes = 128
	return p.reservePattern(pattern.Cost{Temporary: bytes * parsingBytes})
}

// MatchField reports whether a text passes a field's pattern.
func (m *Meter) MatchField(p *FieldPattern, text []byte) bool {
	if m.Match(p.ascii, text) {
		return true
	}
	mayDiffer := p.subtracts || (p.alphabetMatters && !xsdpattern.IsAlike(text))
	if !mayDiffer || m.err != nil {
		return false
	}
	if p.unicode == nil {
		compiled, err := p.ascii.plan.wholePattern(p.unicodeSource)
		if err != nil && !IsRefusal(err) {
			err = fault.New(fault.LimitExceeded, "the pattern is too large to match all of Unicode")
		}
		if err != nil {
			m.Stop(err)
			return false
		}
		p.unicode = compiled
	}
	return m.Match(p.unicode, text)
}
