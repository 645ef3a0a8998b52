package footer

// A heading is a row that may be the header of a later table. The record after it decides.
type heading struct {
	// certainty is that of the row alone.
	certainty
	// fields is the row's width. Its span and clashes are as in its shape.
	fields, span, clashes int
	// isUndivided says that it directly follows a record. That is never enough to leave a table out.
	isUndivided bool
	// start is the first record of the table, which may be its title.
	start Suspect
	// sureLine is what the run's would be, with the table.
	sureLine int64
}

// asFirstRecord says how plain it is that a row is the first record of a table under a heading.
func (b *body) asFirstRecord(s *shape, h heading) certainty {
	if s.span > h.fields || s.texts+s.figures < 2 {
		return ordinary
	}
	isWider := len(s.Cells) == h.fields && s.span > len(b.columns)
	isOtherWidth := isWider || len(s.Cells) == h.fields && b.isShort(s) ||
		s.span == h.span && s.span < len(b.columns) && s.gaps > 0
	misfits := s.clashes + s.strays
	if h.certainty == sure {
		return firstOf(s.figures > 0 || misfits > 0 || isOtherWidth, true)
	}
	// One value of another type is common in data, such as a list of settings.
	hasOtherTypes := s.figures > 0 && s.span <= h.span && (misfits > 1 || misfits > 0 && isOtherWidth)
	hasFiguresUnderWords := s.figures > 0 && (h.clashes > 0 || isOtherWidth || s.strays > 0 && s.span <= h.span)
	isLikely := h.certainty == likely
	return firstOf(hasOtherTypes || isWider && isLikely, isLikely || isWider || hasFiguresUnderWords)
}

// isLikeBody reports whether a row has all that the table's records have, figures among it.
func (b *body) isLikeBody(s *shape) bool {
	return s.fits > 0 && s.clashes+s.strays+s.gaps == 0 && s.span <= len(b.columns)
}
