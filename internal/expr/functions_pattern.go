package expr

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// patternFunctions are those whose second argument is a pattern.
func patternFunctions() map[string]function {
	return map[string]function{
		"matches":       {2, 2, matches},
		"regex.extract": {2, 2, extractPattern},
		"regex.replace": {3, 3, replacePattern},
	}
}

// A patternSource gives a call's compiled pattern for each row.
type patternSource struct {
	text *term
	// constant is nil if the pattern comes from the row.
	constant *regexp.Regexp
}

// pattern takes the second argument for a pattern. One that is written out is compiled now, so that a bad one is
// refused before any data flows.
func (c call) pattern() patternSource {
	p := patternSource{text: c.text(1)}
	source, isConstant := p.text.constantText()
	if !isConstant {
		return p
	}
	var err error
	p.constant, err = compilePattern(c.limits, source)
	if fault.ReasonOf(err) == fault.LimitExceeded {
		c.failWith(p.text.at, err)
	} else if err != nil {
		c.fail(p.text.at, "%v", err)
	}
	return p
}

// compiled returns the pattern that a row's text is about to be matched against.
func (p patternSource) compiled(m *machine, source, text string) (*regexp.Regexp, error) {
	m.charge(patternWork * len(text))
	if p.constant != nil {
		return p.constant, nil
	}
	heldBefore := m.held
	re, err := recentPatterns.compile(&m.meter, source)
	if m.rowCount > 1 {
		m.held = heldBefore // The next row's pattern takes its place.
	}
	return re, err
}

func matches(c call) *term {
	p := c.pattern()
	return c.result(truthKind, apply2(c.text(0), p.text, func(m *machine, text, source string) (bool, error) {
		re, err := p.compiled(m, source, text)
		return err == nil && re.MatchString(text), err
	}))
}

// extractPattern gives the first match, or its first group if it has one.
func extractPattern(c call) *term {
	p := c.pattern()
	return c.textResult(fromCleaning, apply2(c.text(0), p.text, func(m *machine, text, source string) (string, error) {
		re, err := p.compiled(m, source, text)
		if err != nil {
			return "", err
		}
		match := re.FindStringSubmatch(text)
		if match == nil {
			return "", errNull
		}
		return match[min(1, len(match)-1)], nil
	}))
}

// replacePattern replaces every match.
func replacePattern(c call) *term {
	p := c.pattern()
	template := c.text(2)
	written, isConstant := template.constantText()
	constant := parseReplacement(written)
	if p.constant != nil {
		c.checkConstant(template, func(string) error { return constant.checkGroups(p.constant) })
	}
	replaceAll := func(m *machine, text, source, written string) (string, error) {
		re, err := p.compiled(m, source, text)
		if err != nil {
			return "", err
		}
		if isConstant {
			return constant.apply(m, re, text)
		}
		m.hold(2 * len(written))
		return parseReplacement(written).apply(m, re, text)
	}
	return c.textResult(fromCleaning, apply3(c.text(0), p.text, template, replaceAll))
}

// A replacement is what takes the place of each match.
type replacement struct {
	// template is in the spelling of the regexp package.
	template string
	// literalBytes is the length of its plain text.
	literalBytes int
	// references counts its references to groups, of which lastGroup is the highest.
	references, lastGroup int
}

// parseReplacement reads text in which \1 stands for a group. A backslash before anything but a digit escapes it.
func parseReplacement(text string) replacement {
	if !strings.ContainsAny(text, `\$`) {
		return replacement{template: text, literalBytes: len(text)}
	}
	var r replacement
	template := make([]byte, 0, 2*len(text))
	for i := 0; i < len(text); i++ {
		escaped := text[i] == '\\' && i+1 < len(text)
		if escaped {
			i++
		}
		char := text[i]
		if escaped && '0' <= char && char <= '9' {
			template = append(template, '$', '{', char, '}')
			r.references++
			r.lastGroup = max(r.lastGroup, int(char-'0'))
			continue
		}
		if char == '$' {
			template = append(template, '$')
		}
		template = append(template, char)
		r.literalBytes++
	}
	r.template = string(template)
	return r
}

func (r replacement) checkGroups(re *regexp.Regexp) error {
	if r.lastGroup > re.NumSubexp() {
		return fmt.Errorf("the pattern has no group %d", r.lastGroup)
	}
	return nil
}

// apply replaces every match of a pattern in a text.
func (r replacement) apply(m *machine, re *regexp.Regexp, text string) (string, error) {
	if err := r.checkGroups(re); err != nil && re.MatchString(text) {
		return "", err
	}
	m.require(r.sizeBound(&m.meter, re, text))
	result := re.ReplaceAllString(text, r.template)
	m.reserve(len(result))
	if len(result) > record.MaxRecordBytes {
		return "", errTooLong
	}
	return result, nil
}

// sizeBound returns the most bytes that the result can have, by taking each group to be as long as its match.
// It ends the evaluation as soon as the matches so far need more than the meter has.
func (r replacement) sizeBound(m *meter, re *regexp.Regexp, text string) int {
	// This supposes a match at every position. Only if that does not fit are the matches counted.
	rough := (len(text) + 1) * (1 + r.literalBytes + r.references)
	if rough <= m.free() {
		return rough
	}
	unmatched := len(text)
	replaced := 0
	re.ReplaceAllStringFunc(text, func(match string) string {
		unmatched -= len(match)
		replaced += r.literalBytes + r.references*len(match)
		m.require(replaced)
		return ""
	})
	return unmatched + replaced
}
