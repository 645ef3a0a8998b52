package schema

import (
	"regexp"
	"regexp/syntax"
)

// compilePattern returns a test of whether a whole value matches.
func compilePattern(source string) (predicate, error) {
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return nil, err
	}
	re, err := regexp.Compile(`\A(?:` + tree.String() + `)\z`)
	if err != nil {
		return nil, err
	}
	return re.Match, nil
}
