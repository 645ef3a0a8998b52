package record

import "slices"

// A Target is something that takes one column of a source, such as a schema's field.
type Target struct {
	Name string
	// Aliases and Title are other names for it. They may be empty.
	Aliases []string
	Title   string
}

// The kinds of a target's names, in the order in which they are tried.
const (
	ownName = iota
	alias
	title
	nameKinds
)

// pairingRounds is 2 since a column that two targets want is freed when one of them finds another.
const pairingRounds = 2

// PairAlike gives columns to the targets that still lack one. Positions holds each target's
// column in h or -1, and is filled in. Names are alike as in Find.
//
// Where there is any doubt, a target stays without a column:
//   - Two free columns are like it.
//   - Another target's name is like its own, as "_id" is like "id". That difference is meant.
//   - Another target that lacks a column wants the same one, say by its title.
func (h Header) PairAlike(targets []Target, positions []int) {
	free := h.Unused(positions)
	if len(free) == 0 || !slices.Contains(positions, -1) {
		return
	}
	p := pairing{positions: positions, free: map[int]likeKeys{}}
	for _, column := range free {
		p.free[column] = newLikeKeys(h.Columns[column].Name)
	}
	for i, target := range targets {
		p.addName(ownName, i, target.Name)
		for _, name := range target.Aliases {
			p.addName(alias, i, name)
		}
		p.addName(title, i, target.Title)
	}
	for range pairingRounds {
		for kind := range nameKinds {
			for level := range len(likeKeys{}) {
				p.pair(kind, level)
			}
		}
	}
}

// Unused returns the columns that are not among positions.
func (h Header) Unused(positions []int) []int {
	used := make([]bool, len(h.Columns))
	for _, column := range positions {
		if column >= 0 {
			used[column] = true
		}
	}
	var rest []int
	for column := range used {
		if !used[column] {
			rest = append(rest, column)
		}
	}
	return rest
}

// A pairing is the state of PairAlike.
type pairing struct {
	positions []int
	// free holds the keys of the columns that no target has.
	free map[int]likeKeys
	// names holds the targets' names of each kind.
	names [nameKinds][]targetName
}

type targetName struct {
	target int
	keys   likeKeys
}

func (p *pairing) addName(kind, target int, name string) {
	if name != "" {
		p.names[kind] = append(p.names[kind], targetName{target: target, keys: newLikeKeys(name)})
	}
}

// pair makes the pairs that names of one kind settle, under one of likeKeys.
func (p *pairing) pair(kind, level int) {
	owners := keyIndex{}
	for _, name := range p.names[kind] {
		owners.add(name.keys[level], name.target)
	}
	// wanted holds the column of each target that is the only one with its key, or several.
	wanted := map[int]int{}
	for column, keys := range p.free {
		target := owners.find(keys[level])
		if target < 0 || p.positions[target] >= 0 {
			continue
		}
		if _, ok := wanted[target]; ok {
			column = several
		}
		wanted[target] = column
	}
	claims := p.claimsBesides(kind)
	for target, column := range wanted {
		if column == several {
			continue
		}
		if rival := claims.find(p.free[column].words()); rival == -1 || rival == target {
			p.positions[target] = column
			delete(p.free, column)
		}
	}
}

// claimsBesides indexes the targets that lack a column by their names of the other kinds.
func (p *pairing) claimsBesides(kind int) keyIndex {
	claims := keyIndex{}
	for other, names := range p.names {
		for _, name := range names {
			if other != kind && p.positions[name.target] < 0 {
				claims.add(name.keys.words(), name.target)
			}
		}
	}
	return claims
}

// HasOnlyDefaultNames reports whether the names are column_1, column_2 and so on. They are in the
// header of an export of a source that had none.
func (h Header) HasOnlyDefaultNames() bool {
	for i, c := range h.Columns {
		if c.Name != ColumnName(i) {
			return false
		}
	}
	return len(h.Columns) > 0
}
