package footer

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// isHeader reports whether a row repeats the table's own header.
func (b *body) isHeader(row Row) bool {
	for i, name := range b.names {
		if !bytes.EqualFold(row.field(i), bytes.TrimSpace([]byte(name))) {
			return false
		}
	}
	return len(b.names) > 0 && isDivider(row.Cells[min(len(b.names)-1, len(row.Cells)):])
}

// asRepeatedHeader judges a row that repeats the header. In a table of text, it may be a record all the same.
func (b *body) asRepeatedHeader(s *shape, at setting) certainty {
	isSetOff := at.afterBlank || at.inFooter
	if s.clashes > 0 || b.rows > 0 && s.span > 1 && isSetOff {
		return sure
	}
	return possible
}

// asHeading judges a row after a blank line or a title. Words where figures belong are not enough
// to be sure of it, since a record may have those too, as "Glue,Backorder" has.
func (b *body) asHeading(s *shape, at setting) certainty {
	// No record has this many different words in place of its figures.
	const manyClashes = 3
	if b.rows == 0 || !at.afterBlank && !at.afterTitle || !b.mayBeNames(s) {
		return ordinary
	}
	sharesName := b.sharesName(s)
	switch {
	case s.figures > 0 && !sharesName && !s.labelClashes && len(s.Cells) == len(b.columns):
		// Its years may be values, so they prove nothing.
		if endsInSuccessiveYears(s) {
			return likely
		}
		return ordinary
	case s.clashes >= manyClashes || b.isWordedAsHeader(s, at):
		return sure
	case sharesName && (s.figures == 0 || s.clashes > 0):
		return likely
	}
	return possible
}

// asUndividedHeading judges a row that directly follows a record.
func (b *body) asUndividedHeading(s *shape) certainty {
	if b.rows == 0 || s.figures > 0 || s.texts < 2 {
		return ordinary
	}
	// This spares most records of a table of text the rest.
	if s.clashes == 0 && !figure.IsColumnName(s.label) {
		return ordinary
	}
	switch {
	case !b.mayBeNames(s) || !b.isWordedAsHeader(s, setting{}):
		return ordinary
	case s.clashes > 0:
		return likely
	}
	return possible
}

func (b *body) mayBeNames(s *shape) bool {
	return isNames(s) && !isCutSentence(s) && !b.mayBeOneValue(s)
}

// isWordedAsHeader reports whether enough of a row's fields are the table's own names, or common
// ones. The less the row clashes with the columns of figures, the more of them it takes.
func (b *body) isWordedAsHeader(s *shape, at setting) bool {
	var names, overFigures int
	for i := s.labelColumn; i < min(s.span, comparedNames); i++ {
		if !figure.IsColumnName(s.field(i)) && !b.hasName(s.field(i)) {
			continue
		}
		names++
		if i < len(b.columns) && b.columns[i].kind.IsFigure() {
			overFigures++
		}
	}
	switch s.clashes {
	case 0:
		return names > 1 && names*3 >= min(s.texts, comparedNames)*2
	case 1:
		return overFigures > 0 && (names > 1 || at.inFooter) || names > 2
	}
	return names > 0
}

// comparedNames is how many of a wide row's fields, and of a header's names, are compared.
const comparedNames = 32

// sharesName reports whether one of a row's first fields is among the table's first names.
func (b *body) sharesName(s *shape) bool {
	for i := range min(s.span, comparedNames) {
		if b.hasName(s.field(i)) {
			return true
		}
	}
	return false
}

func (b *body) hasName(field []byte) bool {
	isField := func(name string) bool { return bytes.EqualFold(field, bytes.TrimSpace([]byte(name))) }
	return slices.ContainsFunc(b.names[:min(len(b.names), comparedNames)], isField) && figure.Of(field) == figure.Text
}

// isNames reports whether a row could name columns: it has distinct words and years, without gaps.
func isNames(s *shape) bool {
	const longestName = 80
	values := s.texts + s.figures
	if s.texts == 0 || values < 2 || s.labelColumn > 1 || values != s.span-s.labelColumn {
		return false
	}
	for i := s.labelColumn; i < s.span; i++ {
		name := s.field(i)
		if len(name) > longestName || statusWords.Has(name) || bytes.HasSuffix(name, []byte(":")) {
			return false
		}
		if s.figures > 0 && figure.Of(name).IsFigure() && (s.figures == 1 || !isYear(name)) {
			return false
		}
		if i > 0 && i < comparedNames && bytes.Equal(name, s.field(i-1)) {
			return false
		}
	}
	return true
}

func isYear(text []byte) bool {
	return len(text) == len("2024") && (bytes.HasPrefix(text, []byte("19")) || bytes.HasPrefix(text, []byte("20")))
}

func endsInSuccessiveYears(s *shape) bool {
	earlier, _ := strconv.Atoi(string(s.field(s.span - 2)))
	later, _ := strconv.Atoi(string(s.field(s.span - 1)))
	return later == earlier+1
}
