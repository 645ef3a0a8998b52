package expr

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/expr/advice"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
	"github.com/rowstream/rowstream/internal/value/temporal"
	"github.com/rowstream/rowstream/internal/value/textform"
)

// This file compiles the functions that read and write dates by a strptime pattern.

// layoutGrowth allows for a pattern's shorthands, such as %F, and for what they print.
const layoutGrowth = 16

// A layoutSource gives a call's layout for each row.
type layoutSource struct {
	pattern *term
	// constant is empty if the pattern comes from the row.
	constant textform.Layout
}

// layout takes the second argument for a pattern. One that is written out is checked now.
func (c call) layout() layoutSource {
	source := layoutSource{pattern: c.text(1)}
	c.checkConstant(source.pattern, func(pattern string) (err error) {
		source.constant, err = newLayout(pattern)
		return err
	})
	return source
}

func (s layoutSource) layout(m *machine, pattern string) (textform.Layout, error) {
	if s.constant != "" {
		return s.constant, nil
	}
	m.hold(layoutGrowth * len(pattern))
	return newLayout(pattern)
}

var weekDirective = regexp.MustCompile(`%[GUVW]`)

// newLayout refuses a pattern without any directive, which is likely in the letters of another language.
func newLayout(pattern string) (textform.Layout, error) {
	if strings.Contains(pattern, "%") {
		layout, err := textform.NewLayout(pattern)
		if err != nil && weekDirective.MatchString(pattern) {
			err = fmt.Errorf(`%w; truncateDate(d, "week") gives the Monday of a week`, err)
		}
		return layout, err
	}
	if ours := advice.DatePattern(excerpt(pattern)); ours != "" {
		return "", fmt.Errorf("the pattern %s is written %s", record.Quote(pattern), record.Quote(ours))
	}
	return "", fmt.Errorf("%s is not a pattern such as %%Y-%%m-%%d", record.Quote(pattern))
}

func formatDate(c call) *term {
	source := c.layout()
	instant := c.typed(c.args[0])
	if instant.kind != timeKind {
		instant = c.instant(0)
	}
	write := func(m *machine, instant number.Number, pattern string) (string, error) {
		layout, err := source.layout(m, pattern)
		if err != nil {
			return "", err
		}
		return m.endText(layout.Append(m.startText(layoutGrowth*len(pattern)), temporal.ToTime(instant))), nil
	}
	return c.result(stringKind, apply2(instant, source.pattern, write))
}

// readByPattern compiles a function that takes a text and a pattern. It gives the seconds of the moment that it reads.
func (c call) readByPattern(k kind, seconds func(textform.Moment) number.Number) *term {
	source := c.layout()
	read := func(m *machine, text, pattern string) (number.Number, error) {
		layout, err := source.layout(m, pattern)
		if err != nil {
			return number.Number{}, err
		}
		trimmed := bytesOf(strings.TrimSpace(text))
		if moment, ok := layout.Parse(trimmed); ok {
			return seconds(moment), nil
		}
		if layout.Has("Z") && layout.ZoneComplaint(trimmed) != "" {
			return number.Number{}, unreadable(text, errors.New(layout.ZoneComplaint(trimmed)))
		}
		return number.Number{}, unreadable(text, formatError(excerpt(pattern)))
	}
	return c.result(k, apply2(c.text(0), source.pattern, read))
}

// A formatError names the format that a date is not in.
type formatError string

func (e formatError) Error() string { return "is not a date of the form " + record.Quote(string(e)) }
