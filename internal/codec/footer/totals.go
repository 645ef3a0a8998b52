package footer

import "github.com/rowstream/rowstream/internal/codec/figure"

// asTotals judges a row by its label, by what it lacks, and by the sums of the columns.
func (b *body) asTotals(s *shape, at setting) certainty {
	if s.figures == 0 {
		return ordinary
	}
	label, column := b.findLabel(s)
	if label == noLabel {
		return max(b.asUnlabelledTotals(s, at), b.asPartOfTotals(s, at))
	}
	t := b.tallyOf(s)
	// The label stands where a figure belongs, or the record lacks what identifies the others.
	isMisplaced := column < len(b.columns) && b.columns[column].kind.IsFigure()
	lacksKey := isMisplaced || s.keyGaps > 0
	// A record that is identified in another column, by a date or a number, has only a name here.
	isIdentified := !lacksKey && (s.dates > 0 || column > 0)
	isBare := s.texts == 1 && !isIdentified
	switch label {
	case totalPhrase:
		isLikeData := !lacksKey && s.gaps == 0 && !t.addsUp() && !at.inFooter && !at.afterBlank
		if isLikeData && (b.hasTotals || s.texts > 1 && isIdentified) {
			return ordinary
		}
		if isLikeData && (s.texts > 1 || isIdentified && !namesAnEnd(s.field(column))) {
			return likely
		}
		return sure
	case bareWord:
		isSetOff := s.textGaps > 0 || b.isShort(s) || at.afterBlank || at.inFooter
		isBacked := isSetOff || t.columns > 0 || b.hasTotals || plainTotals.Has(s.label) && !b.hasIdentifier(s)
		return firstOf(lacksKey || isBare && isBacked || t.isBeyondChance(), isBare || !isIdentified && t.addsUp())
	default:
		isBacked := isMisplaced || at.inFooter || t.isBeyondChance() || t.addsUp() && (lacksKey || s.textGaps > 0)
		return firstOf(isBare && isBacked, isBare && (lacksKey || t.mayBeSum))
	}
}

// hasIdentifier reports whether a row has a figure in a column that is named as one of identifiers.
func (b *body) hasIdentifier(s *shape) bool {
	for i, name := range b.names {
		if figure.NamesIdentifier([]byte(name)) && figure.Of(s.field(i)).IsFigure() {
			return true
		}
	}
	return false
}

// asPartOfTotals judges a row that may go with totals, as Tax does with Subtotal, and SD with Mean.
func (b *body) asPartOfTotals(s *shape, at setting) certainty {
	if s.texts != 1 || s.dates > 0 {
		return ordinary
	}
	// The label is indented into a column of figures, as on an invoice.
	isIndented := s.labelClashes && s.labelColumn > 0 && len(s.field(0)) == 0 && s.keyGaps > 0
	if !isIndented && !at.inFooter && !at.afterTotals {
		return firstOf(false, s.labelColumn == 0 && plainStatistics.Has(s.label))
	}
	isKnown := isWordedFrom(chargeWords, s.label) || isWordedFrom(statisticWords, s.label) ||
		plainStatistics.Has(s.label)
	if isIndented {
		return firstOf(isKnown || at.inFooter, at.afterTotals)
	}
	if !isKnown || s.labelColumn > 0 && s.keyGaps == 0 {
		return ordinary
	}
	// Where data has followed totals before, a full row may begin the next group.
	return firstOf(at.inFooter && (s.gaps > 0 || !b.hasTotals), true)
}

// findLabel returns the plainest label of a total among a row's first texts, and its position.
func (b *body) findLabel(s *shape) (best labelling, column int) {
	const mostTexts = 3
	if s.texts == 0 || s.texts > mostTexts && s.keyGaps+s.clashes == 0 {
		return noLabel, 0
	}
	for i := s.labelColumn; i < s.span; i++ {
		if label := labellingOf(s.field(i)); label > best {
			best = label
			column = i
		}
	}
	return best, column
}

// asUnlabelledTotals judges a row of figures that has no label, or one in unknown words.
func (b *body) asUnlabelledTotals(s *shape, at setting) certainty {
	if s.texts > 1 || s.dates > 0 {
		return ordinary
	}
	t := b.tallyOf(s)
	switch {
	case s.texts == 0 && s.keyGaps > 0:
		// Where the sums are not known, or are of other columns, the empty fields must speak alone.
		isEmptyEnough := b.partial && (t.mayBeSum || s.textGaps > 0) || s.fits == 0 && s.gaps > 2
		return firstOf(t.addsUp() || at.inFooter && s.textGaps > 0, t.columns > 0 || isEmptyEnough)
	case s.labelClashes && s.labelColumn == 0 || s.keyGaps > 0:
		return firstOf(t.isBeyondChance() || t.addsUp() && s.gaps > 0, t.addsUp())
	}
	// The record is like the others, so to leave it out, several sums of several numbers must agree.
	allAgree := t.columns > 1 && t.columns == s.figures && t.terms > 2*t.columns
	halfAgree := t.isBeyondChance() && t.columns*2 >= s.figures
	return firstOf(allAgree && s.texts == 1, allAgree || halfAgree && s.texts == 1 && s.labelColumn == 0)
}
