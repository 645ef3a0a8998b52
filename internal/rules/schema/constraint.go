package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rowstream/rowstream/internal/record"
)

// A constraint is a test of canonical values that are not null.
type constraint struct {
	// rule and code are those of the constraint's rejections, such as "minLength" and "min_length".
	rule, code string
	holds      predicate
	// complaint completes a sentence about a value that fails.
	complaint string
}

type predicate func(value []byte) bool

// A constraintParser turns a constraint's argument into its test and complaint.
type constraintParser func(f *field, argument json.RawMessage) (predicate, string, error)

// constraintParsers is in the order in which a value's faults are reported.
var constraintParsers = []struct {
	rule, code string
	parse      constraintParser
}{
	{"minLength", "min_length", lengthParser("has fewer than %d %s", func(n, limit int) bool { return n >= limit })},
	{"maxLength", "max_length", lengthParser("has more than %d %s", func(n, limit int) bool { return n <= limit })},
	{"minimum", "minimum", boundParser("is not at least", equal, above)},
	{"maximum", "maximum", boundParser("is not at most", below, equal)},
	{"exclusiveMinimum", "exclusive_minimum", boundParser("is not above", above, above)},
	{"exclusiveMaximum", "exclusive_maximum", boundParser("is not below", below, below)},
	{"pattern", "pattern", parsePattern},
	{"enum", "enum", parseEnum},
	{"jsonSchema", "json_schema", parseJSONSchema},
}

func (f *field) parseConstraints(raw json.RawMessage) error {
	o, err := parseObject(raw)
	if err != nil {
		return err
	}
	if err := decode(o, "required", "true or false", &f.required); err != nil {
		return err
	}
	for _, p := range constraintParsers {
		argument := o.take(p.rule)
		if argument == nil {
			continue
		}
		holds, complaint, err := p.parse(f, argument)
		if err != nil {
			return fmt.Errorf("%q: %w", p.rule, err)
		}
		f.constraints = append(f.constraints, constraint{p.rule, p.code, holds, complaint})
	}
	return decode(o, "unique", "true or false", &f.unique)
}

func (f *field) inapplicable() error {
	return fmt.Errorf("does not apply to a field of type %s", f.typeName)
}

// lengthParser returns the parser of minLength or maxLength. The complaint is a format that
// takes the limit and its unit.
func lengthParser(complaint string, fits func(n, limit int) bool) constraintParser {
	return func(f *field, argument json.RawMessage) (predicate, string, error) {
		count := f.kind.length
		if count == nil {
			return nil, "", f.inapplicable()
		}
		limit, err := strconv.Atoi(string(argument))
		if err != nil || limit < 0 {
			return nil, "", errors.New("expected a whole number that is not negative")
		}
		if !f.kind.isText() {
			holds := func(value []byte) bool { return fits(count(value), limit) }
			return holds, fmt.Sprintf(complaint, limit, "items"), nil
		}
		return func(value []byte) bool {
			// If both the most and the fewest characters that the bytes could hold fit, none need counting.
			most := len(value)
			fewest := (len(value) + utf8.UTFMax - 1) / utf8.UTFMax
			if fits(most, limit) && fits(fewest, limit) {
				return true
			}
			return fits(count(value), limit)
		}, fmt.Sprintf(complaint, limit, "characters"), nil
	}
}

// These are the results of comparing a value with a bound.
const (
	below = -1
	equal = 0
	above = 1
)

// shownBoundBytes is the most that a complaint quotes of a bound.
const shownBoundBytes = 80

// boundParser returns the parser of a minimum or a maximum. A value passes if the result of
// comparing it with the bound is from low to high. NaN never passes.
func boundParser(complaint string, low, high int) constraintParser {
	return func(f *field, argument json.RawMessage) (predicate, string, error) {
		compare := f.kind.compare
		if compare == nil {
			return nil, "", f.inapplicable()
		}
		limit, err := f.literal(argument)
		if err != nil {
			return nil, "", err
		}
		if string(limit) == notANumber {
			return nil, "", errors.New("NaN is not a bound")
		}
		compare = f.meterLong(compare, limit)
		return func(value []byte) bool {
			order := compare(value, limit)
			return low <= order && order <= high && string(value) != notANumber
		}, complaint + " " + record.Clip(string(limit), shownBoundBytes), nil
	}
}

// meterLong returns a comparison that charges the meter for reading its second argument, which
// is one of the literals. If they are all short, it returns compare itself.
func (f *field) meterLong(compare func(a, b []byte) int, literals ...[]byte) func(a, b []byte) int {
	const longBytes, bytesPerStep = 256, 16
	if !slices.ContainsFunc(literals, func(literal []byte) bool { return len(literal) > longBytes }) {
		return compare
	}
	f.metered = true
	m := f.plan.Meter
	return func(value, literal []byte) int {
		if !m.Spend(len(literal) / bytesPerStep) {
			return 0
		}
		return compare(value, literal)
	}
}

func parsePattern(f *field, argument json.RawMessage) (predicate, string, error) {
	if !f.kind.isText() {
		return nil, "", f.inapplicable()
	}
	var source string
	if json.Unmarshal(argument, &source) != nil {
		return nil, "", errors.New("expected a string")
	}
	compiled, err := f.plan.FieldPattern(source)
	f.metered = true
	m := f.plan.Meter
	matches := func(value []byte) bool { return m.MatchField(compiled, value) }
	return matches, "does not match the pattern " + record.Quote(source), err
}

// literal returns the canonical form of a value written in the schema. A string
// may be spelled as the field's values are, or canonically.
func (f *field) literal(raw json.RawMessage) ([]byte, error) {
	if string(raw) == "null" || (isContainer(raw) && f.kind.isText()) {
		return nil, errors.New("expected a string, a number, true or false")
	}
	text := []byte(raw)
	codecs := []codec{f.kind.canonical}
	if isContainer(raw) {
		codecs = append(codecs, f.codec)
	}
	var unquoted string
	if json.Unmarshal(raw, &unquoted) == nil {
		text = []byte(unquoted)
		codecs = []codec{f.codec, f.kind.canonical}
	}
	if f.kind.isText() {
		return text, nil
	}
	text = bytes.TrimSpace(text)
	for _, c := range codecs {
		if value, ok := canonicalForm(c, text); ok {
			return value, nil
		}
	}
	// The schema may spell an integer as 18.0 or 1e3.
	if number, ok := canonicalForm(numberKind.canonical, text); ok && f.kind == &integerKind {
		if value, ok := wholeNumber(number); ok {
			return value, nil
		}
	}
	return nil, fmt.Errorf("%s is not a value of type %s", record.Quote(string(text)), f.typeName)
}

// quoteSome shows the start of a list in a message.
func quoteSome(texts []string) string {
	const shown = 5
	var quoted []string
	for _, text := range texts[:min(len(texts), shown)] {
		quoted = append(quoted, record.Quote(text))
	}
	list := strings.Join(quoted, ", ")
	if len(texts) > shown {
		return fmt.Sprintf("%s and %d more", list, len(texts)-shown)
	}
	return list
}
