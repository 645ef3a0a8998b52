package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// A matchMode is what a value of fieldsMatch demands of a source's columns.
// The zero value, for a schema without the property, demands the least.
type matchMode struct {
	name string
	// allFields demands a column for every field, and noExtra a field for every column.
	allFields, noExtra bool
	// sorted demands that the columns be in the fields' order.
	sorted bool
}

// fixesHeader reports whether the schema states the whole header. Such a schema is a test of
// the names, which one that is only alike must not pass.
func (m matchMode) fixesHeader() bool { return m.allFields && m.noExtra }

var matchModes = map[string]matchMode{
	"exact":    {allFields: true, noExtra: true, sorted: true},
	"equal":    {allFields: true, noExtra: true},
	"subset":   {allFields: true},
	"superset": {noExtra: true},
	"partial":  {},
}

func parseMatchMode(o object) (matchMode, error) {
	var name *string
	if err := decode(o, "fieldsMatch", "a string", &name); err != nil || name == nil {
		return matchMode{}, err
	}
	mode, ok := matchModes[*name]
	if !ok {
		return mode, fmt.Errorf(`"fieldsMatch" must be one of %s`, keysOf(matchModes))
	}
	mode.name = *name
	return mode, nil
}

// locate returns the source's column for each field, or -1. Columns without names of their own
// go by position. Others match by the exact name, then by the name without regard to case and
// outer spaces, then by an alias, and last by a name, an alias or a title that is alike.
func (s *Schema) locate(source record.Header) ([]int, error) {
	if source.Generated {
		return s.locateByPosition(source), nil
	}
	columns := slices.Repeat([]int{-1}, len(s.fields))
	ownName := func(f *field) []string { return []string{f.name} }
	aliases := func(f *field) []string { return f.aliases }
	exact := func(name string) string { return name }
	loose := func(name string) string { return strings.ToLower(strings.ToUpper(strings.TrimSpace(name))) }
	for _, pass := range []matchPass{{ownName, exact}, {ownName, loose}, {aliases, loose}} {
		if err := s.matchRemaining(columns, source, pass); err != nil {
			return nil, err
		}
	}
	if !s.match.fixesHeader() {
		source.PairAlike(s.targets(), columns)
	}
	if slices.Max(columns) < 0 && source.HasOnlyDefaultNames() {
		return s.locateByPosition(source), nil
	}
	return columns, nil
}

// MatchesAny reports whether a field has a column in a source.
func (s *Schema) MatchesAny(source record.Header) bool {
	columns, err := s.locate(source)
	return err != nil || slices.Max(columns) >= 0
}

func (s *Schema) locateByPosition(source record.Header) []int {
	columns := slices.Repeat([]int{-1}, len(s.fields))
	for i := range min(len(columns), len(source.Columns)) {
		columns[i] = i
	}
	return columns
}

// targets returns all the names of each field.
func (s *Schema) targets() []record.Target {
	targets := make([]record.Target, len(s.fields))
	for i := range s.fields {
		targets[i] = s.fields[i].target()
	}
	return targets
}

func (f *field) target() record.Target {
	return record.Target{Name: f.name, Aliases: f.aliases, Title: f.title}
}

// A matchPass is one way to pair fields with columns.
type matchPass struct {
	// names returns the names under which to look for a field.
	names func(*field) []string
	// normalize gives the same result for names that count as equal.
	normalize func(name string) string
}

// matchRemaining fills in columns for the fields that have none yet, from the source's unused ones.
func (s *Schema) matchRemaining(columns []int, source record.Header, pass matchPass) error {
	free := map[string][]int{}
	for _, column := range source.Unused(columns) {
		name := pass.normalize(source.Columns[column].Name)
		free[name] = append(free[name], column)
	}
	for i := range s.fields {
		if columns[i] >= 0 {
			continue
		}
		var found []int
		for _, name := range pass.names(&s.fields[i]) {
			name = pass.normalize(name)
			found = append(found, free[name]...)
			delete(free, name)
		}
		if len(found) > 1 {
			return s.mismatch("the field %s could be any of the columns %s",
				record.Quote(s.fields[i].name), quoteSome(source.NamesAt(found)))
		}
		if len(found) == 1 {
			columns[i] = found[0]
		}
	}
	return nil
}

// noHeaderHint ends the error for a header that has nothing in common with the schema.
const noHeaderHint = "; if those are values, set no_header (--header none)"

// checkMatch refuses a match that the schema does not allow, and warns of the
// columns and fields that an allowed one leaves over.
func (s *Schema) checkMatch(columns []int, source record.Header, report *record.Report) error {
	var absent, needed []record.Target
	for i := range s.fields {
		if columns[i] >= 0 {
			continue
		}
		f := &s.fields[i]
		absent = append(absent, f.target())
		if f.required || s.match.allFields {
			needed = append(needed, f.target())
		}
	}
	extra := source.NamesAt(source.Unused(columns))
	fallbackHint := ""
	if len(absent) == len(s.fields) {
		fallbackHint = noHeaderHint
	}
	switch {
	case len(needed) > 0:
		return s.mismatch("there is no column for the required %s; the columns are %s%s",
			quoteTargets(needed), quoteSome(source.Names()), cmp.Or(record.AliasHint(needed, extra), fallbackHint))
	case len(absent) == len(s.fields):
		return s.mismatch("there is no column for any of %s; the columns are %s%s",
			quoteTargets(absent), quoteSome(source.Names()), cmp.Or(record.AliasHint(absent, extra), fallbackHint))
	case len(extra) > 0 && s.match.noExtra:
		return s.mismatch("there is no field for %s%s", quoteSome(extra), record.AliasHint(absent, extra))
	case s.match.sorted && !slices.IsSorted(columns):
		i := firstMoved(columns)
		return s.mismatch("column %d is %s, not %s",
			i+1, record.Quote(source.Columns[i].Name), record.Quote(s.fields[i].name))
	}
	if len(extra) > 0 {
		report.WarnN(int64(len(extra)), "extra_column", 0, "left out, since %s has no such field: %s",
			s.label, quoteSome(extra))
	}
	if len(absent) > 0 {
		report.WarnN(int64(len(absent)), "missing_column", 0,
			"null in every record, since %s has the field and the source does not: %s%s",
			s.label, quoteTargets(absent), record.AliasHint(absent, extra))
	}
	return nil
}

// firstMoved returns the first field whose column is in another place, or -1.
func firstMoved(columns []int) int {
	for i, column := range columns {
		if column != i {
			return i
		}
	}
	return -1
}

func (s *Schema) mismatch(format string, args ...any) error {
	label := s.label
	if s.match.name != "" {
		label += fmt.Sprintf(` ("fieldsMatch": %q)`, s.match.name)
	}
	return fault.New(fault.ColumnMismatch, "the columns do not fit %s: %s", label, fmt.Sprintf(format, args...))
}

func quoteTargets(targets []record.Target) string {
	names := make([]string, len(targets))
	for i, target := range targets {
		names[i] = target.Name
	}
	return quoteSome(names)
}
