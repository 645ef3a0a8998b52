package jsoncheck

import (
	"bytes"
	"unicode/utf8"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rowstream/rowstream/internal/rules/meter"
)

func (c *Checker) passesString(s *jsonschema.Schema, content []byte) bool {
	if s.MinLength != nil || s.MaxLength != nil {
		c.meter.Spend(len(content) / bytesPerStep)
		if !within(utf8.RuneCount(content), s.MinLength, s.MaxLength) {
			return false
		}
	}
	if s.Pattern != nil && !c.matches(s.Pattern, content) {
		return false
	}
	return s.Format == nil || c.hasFormat(s.Format, content)
}

func (c *Checker) matches(re jsonschema.Regexp, content []byte) bool {
	pattern, ok := re.(*meter.Pattern) // Compile makes no other kind.
	return ok && c.meter.Match(pattern, content)
}

func (c *Checker) hasFormat(format *jsonschema.Format, content []byte) bool {
	if format.Name == "regex" {
		return c.meter.IsPattern(string(content))
	}
	// Some formats split the text, into as many strings as it has separators.
	const stringBytes, leastSteps = 16, 4
	held := 2*len(content) + stringBytes*countSeparators(content)
	defer c.meter.Free(held)
	if !c.meter.Reserve(held) || !c.meter.Spend(leastSteps+len(content)/2) {
		return false
	}
	return format.Validate(string(content)) == nil
}

func countSeparators(content []byte) (count int) {
	for _, separator := range []string{"/", ".", ":", "-"} {
		count += bytes.Count(content, []byte(separator))
	}
	return count
}
