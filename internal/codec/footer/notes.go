package footer

import (
	"bytes"
	"math/bits"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// asNote judges a row by its wording, and by whether it has text where figures belong.
func (b *body) asNote(s *shape, at setting) certainty {
	switch {
	case s.texts == 0:
		return ordinary
	case s.isLoneText():
		return b.asLoneNote(s, at)
	case s.texts+s.figures == 2 && s.span == 2 && s.labelColumn == 0 && s.dates == 0:
		if c := b.asLabelAndValue(s, at); c != ordinary {
			return c
		}
	}
	// Delimiters in a sentence cut it into fields, none of which is a figure in its place.
	if s.fits > 0 || s.labelColumn > 0 {
		return ordinary
	}
	isSentence := isCutSentence(s)
	isMisfit := s.labelClashes || isSentence && (s.clashes > 0 || len(s.Cells) != len(b.columns))
	if !isMisfit {
		return ordinary
	}
	isWorded := b.unusualWording(s) != 0 || isSentence && bytes.HasSuffix(s.field(s.span-1), []byte("."))
	return firstOf(isSentence && (isWorded || at.inFooter || at.afterBlank), isSentence || isWorded || at.inFooter)
}

// isCutSentence reports whether a space follows each delimiter, as in prose.
func isCutSentence(s *shape) bool {
	for _, c := range s.Cells[1:s.span] {
		if !bytes.HasPrefix(s.Batch.Bytes(c), []byte(" ")) {
			return false
		}
	}
	return bytes.Contains(s.label, []byte(" ")) || bytes.Contains(s.field(1), []byte(" "))
}

// unusualWording returns the wording of a row's label that the texts in its column do not have.
func (b *body) unusualWording(s *shape) wording {
	w := wordingOf(s.label)
	if s.labelColumn < len(b.columns) {
		w &^= b.columns[s.labelColumn].wording
	}
	return w
}

// asLoneNote judges a row with one field of text, which may also be a sparse record.
func (b *body) asLoneNote(s *shape, at setting) certainty {
	signs := bits.OnesCount8(uint8(b.unusualWording(s)))
	if labellingOf(s.label) >= bareWord {
		signs++
	}
	if len(b.columns) == 1 {
		return firstOf(s.labelClashes && signs > 0 && (at.afterBlank || at.inFooter), s.labelClashes && signs > 0)
	}
	if s.gaps == 0 || b.hasLoneTexts && signs == 0 && !s.labelClashes {
		return ordinary
	}
	hasSpace := bytes.Contains(s.label, []byte(" "))
	isSetOff := at.afterBlank || b.isShort(s) || s.labelClashes && hasSpace
	// One word among figures, in a row of the right width, may stand for a missing value.
	if s.labelClashes && (isSetOff || signs > 0) {
		signs++
	}
	// Notes start at the left, so text in a later column of text may be what that column is for.
	isInPlace := s.labelColumn > 0 && s.labelColumn < len(b.columns) && b.columns[s.labelColumn].kind == figure.Text
	isLong := bytes.Count(s.label, []byte(" ")) > 1
	isLonePhrase := s.labelColumn == 0 && !b.columns[0].hasPhrases && isPhrase(s.label)
	switch {
	case at.inFooter || signs > 1 && !isInPlace || signs > 0 && isSetOff:
		return sure
	case signs > 0 || isLonePhrase || at.afterBlank && (b.isShort(s) || isLong):
		return likely
	}
	return possible
}

// asLabelAndValue judges a row such as "Printed on,31.01.2024".
func (b *body) asLabelAndValue(s *shape, at setting) certainty {
	isMarked := b.unusualWording(s)&(hasColon|opensAsNote) != 0
	isSetOff := at.afterBlank || at.inFooter
	if s.gaps == 0 {
		// The table has two columns itself.
		isMisfit := s.clashes+s.strays > 0
		return firstOf(isMarked && isMisfit && isSetOff, isMarked && isMisfit)
	}
	if s.labelClashes {
		isNumber := figure.Of(s.field(1)).IsFigure()
		return firstOf(isMarked || isSetOff || b.isShort(s) && isNumber, isNumber)
	}
	isMisfit := s.clashes+s.strays > 0
	endsInColon := isMarked && bytes.HasSuffix(s.label, []byte(":"))
	// After a blank line, a word in a figure's place may be a value, as in "Glue,Backorder".
	isSure := endsInColon || isSetOff && (isMarked || s.strays > 0) || at.inFooter && (isMisfit || b.isShort(s))
	return firstOf(isSure, isMisfit && (isMarked || isSetOff))
}

// mayRunOnTo reports whether the last field of a record may go on in a row directly below it.
// A sentence below a mere name is a note.
func (b *body) mayRunOnTo(s *shape) bool {
	last := &b.columns[len(b.columns)-1]
	if len(b.columns) == 1 || last.kind != figure.Text {
		return false
	}
	isFreeText := b.endsInPhrase || last.wording&(inProse|hasFullStop) != 0
	return isFreeText || startsInLowerCase(s.label) || wordingOf(s.label) == 0
}
