package footer

// A certainty is how plain it is that a record is no data.
type certainty int

const (
	ordinary certainty = iota
	// possible is for a record that is data unless what follows it shows otherwise, such as a title.
	possible
	// likely is enough for a warning, and only sure is enough to leave a record out.
	likely
	sure
)

// A role is what a record looks like, as a message says it.
type role string

const (
	totalsRow      role = "a totals row"
	note           role = "a note under the table"
	laterTable     role = "the start of another table"
	repeatedHeader role = "a copy of the header"
)

type verdict struct {
	certainty
	role role
}

// A setting says what precedes a record.
type setting struct {
	afterBlank bool
	// afterTitle says that the record before had only a first field.
	afterTitle bool
	// inFooter says that the record before is surely no data, unless data follows.
	inFooter bool
	// afterTotals says that the records before are likely to be totals.
	afterTotals bool
}

// judge says what a record that is not blank looks like.
func (b *body) judge(s *shape, at setting) verdict {
	if b.isHeader(s.Row) {
		return verdict{b.asRepeatedHeader(s, at), repeatedHeader}
	}
	if b.rows == 0 {
		return verdict{b.asOnlyNote(s), note}
	}
	if b.mayBeOneValue(s) {
		return verdict{}
	}
	best := verdict{b.asTotals(s, at), totalsRow}
	if c := b.asNote(s, at); c > best.certainty {
		best = verdict{c, note}
	}
	return best
}

// mayBeOneValue reports whether a row of several fields may be a value with delimiters, in a table of one column.
func (b *body) mayBeOneValue(s *shape) bool {
	return len(b.columns) == 1 && s.span > 1 && !s.labelClashes
}

// asOnlyNote judges a record that has no body above it, as in a statement without transactions.
func (b *body) asOnlyNote(s *shape) certainty {
	if len(b.columns) > 2 && s.isLoneText() && b.isShort(s) && wordingOf(s.label)&hasFullStop != 0 {
		return likely
	}
	return ordinary
}

// firstOf returns sure, likely or ordinary, whichever is the first to hold.
func firstOf(isSure, isLikely bool) certainty {
	switch {
	case isSure:
		return sure
	case isLikely:
		return likely
	}
	return ordinary
}
