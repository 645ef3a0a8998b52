package spelling

import "github.com/rowstream/rowstream/internal/record"

// A few rejected rows seldom show their own spelling. So an upload keeps what was found in its
// file, and a value of those rows that comes back in the next append is read as it was then.

// Findings collects the marks and the orders of a file's columns. The zero value is ready.
type Findings struct {
	hasPoints, hasCommas bool
	orders               Order
}

// Locale returns the mark and the order, each if all the columns that needed one agree.
func (f *Findings) Locale() record.Locale {
	locale := record.Locale{DateOrder: f.orders.String()}
	switch {
	case f.hasPoints && !f.hasCommas:
		locale.DecimalMark = string(Point)
	case f.hasCommas && !f.hasPoints:
		locale.DecimalMark = string(Comma)
	}
	return locale
}

// noteFindings tells the findings of a field's column that has been decided.
func (c *Column) noteFindings() {
	f := c.detector.options.Findings
	r := &c.reading
	if f == nil || c.field == nil || !c.closed {
		return
	}
	f.hasPoints = f.hasPoints || r.mark == Point
	f.hasCommas = f.hasCommas || r.mark == Comma
	if r.kind == asMoments && !r.form.orders().isSingle() {
		f.orders |= r.orders
	}
}

// rejectedMark returns the mark of the earlier file, if a doubtful value is from its rejected rows, or else 0.
func (c *Column) rejectedMark(doubtful example) Mark {
	rows := c.detector.options.Rejected
	if rows == nil || rows.Locale.DecimalMark == "" || !c.wasRejected(doubtful) {
		return 0
	}
	return Mark(rows.Locale.DecimalMark[0])
}

// rejectedOrder is rejectedMark for a date.
func (c *Column) rejectedOrder(doubtful example) Order {
	rows := c.detector.options.Rejected
	if rows == nil || rows.Locale.DateOrder == "" || !c.wasRejected(doubtful) {
		return 0
	}
	return ParseOrder(rows.Locale.DateOrder)
}

// wasRejected asks only once for a column, since the answer has to be read from the store.
func (c *Column) wasRejected(doubtful example) bool {
	if !c.askedIfRejected {
		c.askedIfRejected = true
		c.rejected = c.detector.options.Rejected.HasValue(doubtful.text)
	}
	return c.rejected
}
