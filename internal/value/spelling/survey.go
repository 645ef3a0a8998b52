package spelling

import "github.com/rowstream/rowstream/internal/record"

// A Survey finds the spellings of a table that has no schema yet, once all its values have been
// seen. It goes by a Detector's rules, but takes no value for a slip, and leaves open most of what
// a Detector would assume with a warning. Declare each column before asking about any.
type Survey struct {
	detector *Detector
	others   *evidence
}

// NewSurvey returns a survey of a file with the given origin.
func NewSurvey(origin record.Origin) *Survey {
	return &Survey{detector: NewDetector(record.Header{}, Options{Origin: origin, Report: &record.Report{}})}
}

// A Tally counts what one column's values show. The zero value is ready.
type Tally struct {
	votes  votes
	column *Column
}

// AddNumber counts a number, and reports whether it is one under any mark.
func (t *Tally) AddNumber(n Number, text []byte) bool { return t.votes.numbers.add(n, text, 0) }

// AddLiteral counts a JSON number with a fraction.
func (t *Tally) AddLiteral() { t.votes.numbers.addLiteral() }

// AddMoment counts a date or a time, and reports whether it exists in any order.
func (t *Tally) AddMoment(m *Moment, text []byte) bool { return t.votes.moments.add(m, text, 0) }

// HasTwoWayNumbers reports whether some number was such as 1,500 or 1.500.
func (t *Tally) HasTwoWayNumbers() bool { return t.votes.numbers.twoWay > 0 }

// HasStoredTwoWayNumbers reports whether some number was such as 1.500, and so valid in the stored form.
func (t *Tally) HasStoredTwoWayNumbers() bool { return t.votes.numbers.twoWayStored > 0 }

// FirstTwoWayNumber returns the first number that reads two ways, or "".
func (t *Tally) FirstTwoWayNumber() string { return t.votes.numbers.firstTwoWay.text }

// MixesGroups reports whether a number such as 1,500 stands beside one such as 1500. A Detector may
// then refuse the first, unless its field states the group's mark.
func (t *Tally) MixesGroups(mark Mark) bool {
	v := &t.votes.numbers
	grouped := v.twoWayCommas
	if mark == Comma {
		grouped = v.twoWay - v.twoWayCommas
	}
	return grouped > 0 && v.ungrouped > 0
}

// Declare gives a column its type, and makes it evidence for the others.
func (s *Survey) Declare(t *Tally, columnType record.Type) {
	t.column = &Column{detector: s.detector, field: &Field{Type: columnType}, votes: &t.votes}
	s.detector.fields = append(s.detector.fields, t.column)
}

func (s *Survey) evidence() *evidence {
	if s.others == nil {
		s.others = s.detector.gatherEvidence()
	}
	return s.others
}

// A Basis is what the choice of a decimal mark rests on.
type Basis uint8

// These are the bases.
const (
	ByOwnValues    Basis = iota // The column's values, or the request, leave no doubt.
	ByOtherColumns              // The other columns agree on it.
	ByLikelihood                // It is far likelier than the other mark.
)

// Mark returns the decimal mark of a column of numbers, or 0 if that is in doubt.
func (s *Survey) Mark(t *Tally) (Mark, Basis) {
	v := &t.votes.numbers
	own := v.shown()
	others := *s.evidence()
	if !others.otherDelimiter {
		others.fields.commas = 0 // No schema has said that a quoted 3,7 is a number and not a list.
	}
	fileMark := others.markFor(t.column)
	switch {
	case s.detector.mark != 0:
		return s.detector.mark, ByOwnValues
	case own != 0 && (fileMark == 0 || fileMark == own || v.twoWay <= valuesPerStray*v.of(own).values):
		return own, ByOwnValues
	case v.twoWay == 0:
		return Point, ByOwnValues
	case fileMark != 0:
		return fileMark, ByOtherColumns
	case v.twoWayStored > 0 && (v.unmarked > 0 || others.otherDelimiter):
		return 0, ByLikelihood // Here a point before three digits may well be grouping them.
	}
	return t.column.likelyMark(&others), ByLikelihood
}

// OthersShowAnotherMark reports whether some other column has a decimal mark that is not the given one.
// Any column of numbers counts, as it will for a Detector that is given the schema.
func (s *Survey) OthersShowAnotherMark(t *Tally, mark Mark) bool {
	shown := s.evidence().marksAround(t.column)
	if mark == Comma {
		return shown.points > 0
	}
	return shown.commas > 0
}

// Order returns the order of a column of dates, which all have one form. If that is in doubt, rival
// is an order in which some date names another day. Otherwise it is 0.
func (s *Survey) Order(t *Tally) (order, rival Order) {
	f := t.votes.moments.commonest()
	candidates := t.column.chooseOrders(f, s.evidence())
	_, pair := f.firstDiffering(candidates)
	if pair == 0 {
		return candidates.first(), 0
	}
	return pair.first(), pair &^ pair.first()
}

// BorrowsOrder reports whether a column of dates would be in doubt without the other columns.
func (s *Survey) BorrowsOrder(t *Tally) bool {
	f := t.votes.moments.commonest()
	return f.differWithin(t.column.chooseOrders(f, &evidence{}))
}

// OthersShowAnotherOrder reports whether some other column has dates in an order that is not the given one.
func (s *Survey) OthersShowAnotherOrder(t *Tally, order Order) bool {
	shown, _ := s.evidence().around(t.column)
	for i, other := range orders {
		if other != order && shown.orders[i] > 0 {
			return true
		}
	}
	return false
}

// PossibleOrders returns the set of those in which a form may be written. It is DMY alone if the
// order does not matter.
func (f Form) PossibleOrders() Order { return f.orders() }

// IsAddress reports whether a text is an IP address, which would pass for groups of digits.
func IsAddress(text []byte) bool { return isAddress(text) }

// ScanUnit takes apart a number that a unit follows, as in 12% and 3.5 kg. Any text that cannot change
// the number's value is taken for a unit.
func ScanUnit(text []byte) (n Number, unit []byte, ok bool) {
	n, before, after, ok := split(text)
	return n, after, ok && len(before) == 0 && !MayChangeValue(before, after)
}
