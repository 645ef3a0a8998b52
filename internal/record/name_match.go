package record

import (
	"slices"

	"github.com/rowstream/rowstream/internal/fault"
)

// Match returns, for each of h's columns, its position in source, or -1 if source lacks it.
// Columns go by name as in Index, and then as in PairAlike. They go by position if source has
// no names of its own. A column of source that h lacks is refused. Owner is what errors call h,
// such as `dataset "people"`.
func (h Header) Match(source Header, owner string) ([]int, error) {
	if source.Generated {
		return h.matchByPosition(source, owner)
	}
	positions, err := h.matchSameNames(source, owner)
	if err != nil {
		return nil, err
	}
	targets := make([]Target, len(h.Columns))
	for i, c := range h.Columns {
		targets[i].Name = c.Name
	}
	source.PairAlike(targets, positions)
	extra := source.Unused(positions)
	switch {
	case len(extra) == 0:
		return positions, nil
	case len(extra) == len(source.Columns) && source.HasOnlyDefaultNames():
		return h.matchByPosition(source, owner)
	}
	var missing []Target
	for to, from := range positions {
		if from < 0 {
			missing = append(missing, targets[to])
		}
	}
	name := source.Columns[extra[0]].Name
	hint := AliasHint(missing, source.NamesAt(extra))
	if hint == "" && len(extra) == len(source.Columns) {
		hint = "; if the first row holds values, set no_header (--header none)"
	}
	mismatch := fault.New(fault.ColumnMismatch, "%s has no column %s; %s%s", owner, Quote(name), h.suggest(name), hint)
	return nil, mismatch.With("column", name)
}

func (h Header) matchByPosition(source Header, owner string) ([]int, error) {
	if len(source.Columns) != len(h.Columns) {
		return nil, fault.New(fault.ColumnMismatch, "the records have %d columns without names, and %s has %d",
			len(source.Columns), owner, len(h.Columns))
	}
	positions := make([]int, len(h.Columns))
	for i := range positions {
		positions[i] = i
	}
	return positions, nil
}

// matchSameNames pairs the columns that Index finds.
func (h Header) matchSameNames(source Header, owner string) ([]int, error) {
	index := newNameIndex(h)
	positions := slices.Repeat([]int{-1}, len(h.Columns))
	for from, c := range source.Columns {
		to := index.findSame(c.Name)
		if to < 0 {
			continue
		}
		if earlier := positions[to]; earlier >= 0 {
			err := fault.New(fault.ColumnMismatch, "the columns %s and %s both match %s in %s",
				Quote(source.Columns[earlier].Name), Quote(c.Name), Quote(h.Columns[to].Name), owner)
			return nil, err.With("column", c.Name)
		}
		positions[to] = from
	}
	return positions, nil
}

// NamesAt returns the names of the columns at some positions.
func (h Header) NamesAt(positions []int) []string {
	names := make([]string, len(positions))
	for i, position := range positions {
		names[i] = h.Columns[position].Name
	}
	return names
}
