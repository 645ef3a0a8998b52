package meter

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/expr/pattern"
)

const (
	// weightBytes is what the matcher takes for one instruction of a pattern without groups.
	weightBytes = 128
	// triesPerStep is how many tries of one instruction on one byte count as a step. A match is
	// charged for trying each instruction on each byte, though it seldom tries more than a few.
	triesPerStep = 32
	// A match that might take more than longSteps is charged as it reads, so that it can be stopped.
	longSteps = 1 << 16
	// A pattern that has been used manyUses times is compiled again into a faster and larger form.
	manyUses = 4096
	// parsedBytesPerStep relates the time that parsing takes to its memory.
	parsedBytesPerStep = 32
)

// A Pattern is a compiled regular expression that a Meter can match.
type Pattern struct {
	*regexp.Regexp
	// weight is about the number of its instructions.
	weight int
	plan   *Plan
	// uses counts its matches.
	uses int
}

// Pattern compiles a pattern that may match any part of a text. Equal ones are compiled once.
func (p *Plan) Pattern(source string) (*Pattern, error) {
	if known := p.patterns[source]; known != nil {
		return known, nil
	}
	var lastCost pattern.Cost
	re, err := pattern.Compile(source, func(cost pattern.Cost) error {
		lastCost = cost
		return p.reservePattern(cost)
	})
	if err != nil {
		return nil, err
	}
	p.patterns[source] = &Pattern{Regexp: re, weight: lastCost.Temporary / weightBytes, plan: p}
	return p.patterns[source], nil
}

// wholePattern compiles a pattern that must match the whole of a text.
func (p *Plan) wholePattern(source string) (*Pattern, error) {
	// Unless it is checked alone, a pattern such as "a)(b" would pass within the brackets.
	if err := checkSyntax(source, p.reservePattern); err != nil {
		return nil, err
	}
	whole, err := p.Pattern(`\A(?:` + source + `)\z`)
	if err != nil && !IsRefusal(err) && strings.Contains(source, `\Q`) {
		// The pattern ends in quoted text, which took in the closing bracket.
		return p.Pattern(`\A(?:` + source + `\E)\z`)
	}
	return whole, err
}

// errParsed stops pattern.Compile between parsing and compiling.
var errParsed = errors.New("the pattern has been parsed")

// checkSyntax parses a pattern without compiling it. It first calls reserve with the cost of that.
func checkSyntax(source string, reserve func(pattern.Cost) error) error {
	parsed := false
	_, err := pattern.Compile(source, func(cost pattern.Cost) error {
		if parsed {
			return errParsed
		}
		parsed = true
		return reserve(cost)
	})
	if errors.Is(err, errParsed) {
		return nil
	}
	return err
}

// IsPattern reports whether a value is a regular expression.
func (m *Meter) IsPattern(source string) bool {
	held := 0
	err := checkSyntax(source, func(cost pattern.Cost) error {
		held = cost.Temporary
		m.Spend(held / parsedBytesPerStep)
		m.Reserve(held)
		return m.err
	})
	m.Free(held)
	return err == nil
}

// Match reports whether a text matches a pattern.
func (m *Meter) Match(p *Pattern, text []byte) bool {
	p.uses++
	if p.uses == manyUses {
		p.Regexp = pattern.WithTable(p.Regexp, p.plan.affordTable)
	}
	steps := 1 + (len(text)+1)*p.weight/triesPerStep
	if steps <= longSteps {
		return m.Spend(steps) && p.Match(text)
	}
	return m.Spend(1) && p.MatchReader(&meteredText{meter: m, rest: text, weight: p.weight})
}

// A meteredText gives a text to the matcher and charges for each character. It ends early if
// its meter stops.
type meteredText struct {
	meter  *Meter
	rest   []byte
	weight int
	// pendingTries counts the tries that have not been charged, as they do not yet make a whole step.
	pendingTries int
}

func (t *meteredText) ReadRune() (r rune, size int, err error) {
	t.pendingTries += t.weight
	if len(t.rest) == 0 || !t.meter.Spend(t.pendingTries/triesPerStep) {
		return 0, 0, io.EOF
	}
	t.pendingTries %= triesPerStep
	r, size = utf8.DecodeRune(t.rest)
	t.rest = t.rest[size:]
	return r, size, nil
}
