package footer

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// A heading is a row that may be the header of a later table. The record after it decides.
type heading struct {
	// certainty is that of the row alone.
	certainty
	fields, span int
	// start is the first record of the table, which may be its title.
	start Suspect
	// sureLine is what the run's would be, with the table.
	sureLine int64
}

// isHeader reports whether a row repeats the table's own header.
func (b *body) isHeader(row Row) bool {
	for i, name := range b.names {
		if !bytes.EqualFold(row.field(i), bytes.TrimSpace([]byte(name))) {
			return false
		}
	}
	return len(b.names) > 0 && isDivider(row.Cells[min(len(b.names)-1, len(row.Cells)):])
}

// asHeading judges a row after a blank line or a title.
func (b *body) asHeading(s *shape, at setting) certainty {
	if b.rows == 0 || !at.afterBlank && !at.afterTitle {
		return ordinary
	}
	if !isNames(s) || isCutSentence(s) || b.mayBeOneValue(s) {
		return ordinary
	}
	sharesName := b.sharesName(s)
	isOtherWidth := s.span > len(b.columns) || b.isShort(s) || s.gaps > 0 && s.gaps > s.keyGaps
	switch {
	case s.figures > 0 && !sharesName && !s.labelClashes && len(s.Cells) == len(b.columns):
		// Its years may be values, so they prove nothing.
		if endsInSuccessiveYears(s) {
			return likely
		}
		return ordinary
	case s.clashes > 1 || s.clashes == 1 && (sharesName || at.afterTitle || b.isInHeaderCase(s)):
		return sure
	case sharesName && s.figures == 0:
		return likely
	case s.clashes == 1 || isOtherWidth || at.afterTitle && at.inFooter:
		return possible
	}
	return ordinary
}

// isNames reports whether a row could name columns: it has distinct words and years, without gaps.
func isNames(s *shape) bool {
	const longestName, comparedNames = 80, 64
	values := s.texts + s.figures
	if s.texts == 0 || values < 2 || s.labelColumn > 1 || values != s.span-s.labelColumn {
		return false
	}
	for i := s.labelColumn; i < s.span; i++ {
		name := s.field(i)
		if len(name) > longestName || isIn(statusWords, name) || bytes.HasSuffix(name, []byte(":")) {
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

// sharesName reports whether one of a row's first fields is among the table's first names.
func (b *body) sharesName(s *shape) bool {
	const compared = 32
	for i := range min(s.span, compared) {
		field := s.field(i)
		isField := func(name string) bool { return bytes.EqualFold(field, bytes.TrimSpace([]byte(name))) }
		if figure.Of(field) == figure.Text && slices.ContainsFunc(b.names[:min(len(b.names), compared)], isField) {
			return true
		}
	}
	return false
}

// isInHeaderCase reports whether all of a row's fields begin in the case in which the header does.
func (b *body) isInHeaderCase(s *shape) bool {
	if len(b.names) == 0 {
		return false
	}
	isUpper := startsInUpperCase([]byte(b.names[0]))
	for i := s.labelColumn; i < s.span; i++ {
		if startsInUpperCase(s.field(i)) != isUpper {
			return false
		}
	}
	return true
}

// asFirstRecord says how plain it is that a row is the first record of a table under a heading.
func (b *body) asFirstRecord(s *shape, h heading) certainty {
	if s.span > h.fields || s.texts+s.figures < 2 {
		return ordinary
	}
	isOtherWidth := len(s.Cells) == h.fields && (b.isShort(s) || s.span > len(b.columns)) ||
		s.span == h.span && s.span < len(b.columns) && s.gaps > 0
	isUnlikeBody := s.clashes+s.strays > 0
	switch {
	case h.certainty == sure && (s.figures > 0 || isUnlikeBody || isOtherWidth):
		return sure
	case isUnlikeBody && (isOtherWidth || s.strays > 0), isOtherWidth && h.certainty == likely:
		return sure
	case h.certainty >= likely, isOtherWidth && (s.figures > 0 || s.span > len(b.columns)):
		return likely
	}
	return ordinary
}

// isLikeBody reports whether a row has all that the table's records have, figures among it.
func (b *body) isLikeBody(s *shape) bool {
	return s.fits > 0 && s.clashes+s.strays+s.gaps == 0 && s.span <= len(b.columns)
}
