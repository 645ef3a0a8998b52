package spelling

import "math/bits"

// decideMoments chooses the form and the clock, and as much of the order as the values so far need.
func (c *Column) decideMoments(others *evidence) choice {
	f := c.chooseForm()
	if f == nil {
		c.close(asField)
		return chosen
	}
	candidates := c.chooseOrders(f, others)
	doubtful, pair := f.firstDiffering(candidates)
	if pair != 0 {
		candidates &= c.rejectedOrder(doubtful)
	}
	if candidates == 0 {
		return ambiguous
	}
	r := &c.reading
	if r.kind == undecided {
		r.kind = asMoments
		r.form = f.form
		r.twelveHour = 2*f.twelveHour > f.clocks && !c.isStoredFromStart()
	}
	r.orders = candidates
	c.closed = candidates.isSingle()
	return chosen
}

// isStoredFromStart reports whether a field that states nothing has a first value in the stored form.
func (c *Column) isStoredFromStart() bool {
	return c.field != nil && c.field.Stated == nil && !c.field.AnyForm && c.votes.startsStored
}

// chooseForm returns the votes of the column's form, or nil if it has none.
func (c *Column) chooseForm() *formVotes {
	v := &c.votes.moments
	switch {
	case c.reading.kind == asMoments:
		return v.of(c.reading.form)
	case c.isStoredFromStart():
		return &v.forms[0]
	case c.field != nil && c.field.AnyForm:
		// The field reads every form by itself, except where the order is in doubt.
		for i := range v.forms {
			if !v.forms[i].form.orders().isSingle() {
				return &v.forms[i]
			}
		}
	}
	return v.commonest()
}

// chooseOrders returns the orders that the column may have, by the request, its own values and the other columns.
func (c *Column) chooseOrders(f *formVotes, others *evidence) Order {
	possible := f.form.orders()
	if possible.isSingle() {
		return possible
	}
	if possible&c.detector.order != 0 {
		return c.detector.order
	}
	if c.reading.kind == asMoments {
		possible = c.reading.orders
	}
	own := f.best() & possible
	if own == 0 {
		own = possible
	}
	fileOrder := others.orderFor(c) & possible
	if fileOrder != 0 {
		strays := f.existsIn(own.first()) - f.existsIn(fileOrder)
		if own&fileOrder != 0 || f.existsIn(fileOrder) > valuesPerStray*strays {
			return fileOrder
		}
	}
	// Most dates of this century with short years exist in both dmy and ymd, so their spread has to tell.
	// With points, in a file that commas do not delimit, it is enough that the last part varies no more.
	isContinental := f.form.Separator == '.' && c.detector.options.Origin.OtherDelimiter
	variesNoMore := bits.OnesCount64(f.lasts) <= bits.OnesCount64(f.firsts) && f.yearsFirst == 0
	mayBeEither := own&YMD != 0 && own != YMD
	if mayBeEither && (f.yearSeemsLast() || isContinental && variesNoMore) {
		return own &^ YMD
	}
	return own
}
