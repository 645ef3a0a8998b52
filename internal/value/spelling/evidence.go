package spelling

import "github.com/rowstream/rowstream/internal/record"

// evidence is what all of a file's columns show, for those whose own values leave a doubt.
type evidence struct {
	// fields is what the schema's numbers and dates show. undeclared is what the columns outside
	// the schema show, and anyFields those that it gives no type. Its text fields show nothing.
	fields, undeclared, anyFields showing
	// These say that some column is not spelled as its field states.
	numbersBreakStatement, datesBreakStatement bool
	otherDelimiter                             bool
}

// A showing counts some columns by the mark or the order that they show.
type showing struct {
	points, commas int
	orders         [len(orders)]int
}

func (s showing) plus(other showing) showing {
	s.points += other.points
	s.commas += other.commas
	for i, count := range other.orders {
		s.orders[i] += count
	}
	return s
}

func (d *Detector) gatherEvidence() *evidence {
	e := &evidence{otherDelimiter: d.options.Origin.OtherDelimiter}
	for _, c := range d.fields {
		e.fields = e.fields.plus(c.shows())
		if c.breaksStatement() {
			e.numbersBreakStatement = e.numbersBreakStatement || c.isNumeric()
			e.datesBreakStatement = e.datesBreakStatement || c.isMoment()
		}
	}
	for i := range d.untyped {
		c := &d.untyped[i]
		if !c.isDeclared {
			e.undeclared = e.undeclared.plus(c.shows())
		} else if c.declared == record.Untyped {
			e.anyFields = e.anyFields.plus(c.shows())
		}
	}
	return e
}

// shows returns a column's own evidence. Without a type, it must be numbers or dates nearly throughout.
func (c *Column) shows() (s showing) {
	const percentNeeded = 90
	v := c.votes
	if v == nil || c.rewritten {
		return s
	}
	isMost := func(count int) bool { return c.field != nil || 100*count >= percentNeeded*v.values }
	mark := v.numbers.shown()
	// Without a type, groups alone may be a code such as 612.345.678.
	if mark != 0 && isMost(v.numbers.count(mark)) && (c.field != nil || v.numbers.of(mark).fractions > 0) {
		if mark == Point {
			s.points = 1
		} else {
			s.commas = 1
		}
	}
	f := v.moments.commonest()
	if f == nil || f.form.orders().isSingle() || !isMost(f.count) {
		return s
	}
	best := f.best()
	for i, order := range orders {
		if best == order {
			s.orders[i] = 1
		}
	}
	return s
}

// without returns the columns other than those whose showing is given.
func (s showing) without(own showing) showing {
	s.points = max(s.points-own.points, 0)
	s.commas = max(s.commas-own.commas, 0)
	for i, count := range own.orders {
		s.orders[i] = max(s.orders[i]-count, 0)
	}
	return s
}

// around returns what the typed and the untyped columns other than c show, as far as that counts for c.
func (e *evidence) around(c *Column) (typed, untyped showing) {
	if c.field != nil {
		return e.fields.without(c.shows()), e.undeclared
	}
	return e.fields, e.undeclared.plus(e.anyFields).without(c.shows())
}

// marksAround is around, with only the decimal commas that count. In a file that commas delimit, a
// quoted 1,2 is as likely a list, unless both columns are numbers by the schema.
func (e *evidence) marksAround(c *Column) showing {
	typed, untyped := e.around(c)
	if !e.otherDelimiter {
		untyped.commas = 0
		if c.field == nil {
			typed.commas = 0
		}
	}
	if typed.points+typed.commas > 0 {
		return typed
	}
	return untyped
}

// markFor returns the mark that the other columns agree on, or 0.
func (e *evidence) markFor(c *Column) Mark {
	s := e.marksAround(c)
	switch {
	case s.commas == 0 && s.points > 0:
		return Point
	case s.points == 0 && s.commas > 0 && !c.rewritten:
		return Comma
	}
	return 0
}

// mayShowCommas reports whether any other column has decimal commas that count for c.
func (e *evidence) mayShowCommas(c *Column) bool { return e.marksAround(c).commas > 0 }

// ignoresCommas reports whether another column seems to have decimal commas that do not count for c.
func (e *evidence) ignoresCommas(c *Column) bool {
	typed, untyped := e.around(c)
	return typed.commas+untyped.commas > 0
}

// orderFor returns the order that the other columns agree on, or 0.
func (e *evidence) orderFor(c *Column) Order {
	typed, untyped := e.around(c)
	if typed.orders == [len(orders)]int{} {
		typed = untyped
	}
	var shown Order
	for i, order := range orders {
		if typed.orders[i] > 0 {
			shown |= order
		}
	}
	if !shown.isSingle() {
		return 0
	}
	return shown
}
