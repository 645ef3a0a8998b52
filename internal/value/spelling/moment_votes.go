package spelling

import "math/bits"

// maxForms bounds the forms that are counted in one column.
const maxForms = 8

// momentVotes counts what a column's dates and times show.
type momentVotes struct {
	// forms is in order of appearance.
	forms []formVotes
	// hasSpelled says that some value was not in a stored form.
	hasSpelled bool
}

// formVotes counts the values of one form.
type formVotes struct {
	form  Form
	count int
	// clocks counts those with a time of day, and twelveHour those with AM or PM.
	clocks, twelveHour int
	// exists counts, for each of orders, those that name a day in it.
	exists [len(orders)]int
	// earliest holds the orders that are left when each value in turn rules some out.
	earliest Order
	// differing holds the first value that names two days, for each pair of orders. Its index
	// is that of the third order.
	differing [len(orders)]example
	// firsts and lasts have a bit for each number up to 63 that has been a first or a last part.
	firsts, lasts uint64
	// yearsFirst counts those whose first part can be no day.
	yearsFirst int
}

// add counts a moment, and reports whether it exists in any order.
func (v *momentVotes) add(m *Moment, text []byte, line int64) bool {
	valid := m.Orders()
	if valid == 0 {
		return false
	}
	v.hasSpelled = v.hasSpelled || !m.isStored(text)
	f := v.of(m.Form)
	if f == nil && len(v.forms) < maxForms {
		v.forms = append(v.forms, formVotes{form: m.Form, earliest: valid})
		f = &v.forms[len(v.forms)-1]
	}
	if f != nil {
		f.add(m, valid, text, line)
	}
	return true
}

func (f *formVotes) add(m *Moment, valid Order, text []byte, line int64) {
	f.count++
	if m.HasClock {
		f.clocks++
	}
	if m.TwelveHour {
		f.twelveHour++
	}
	if f.earliest&valid != 0 {
		f.earliest &= valid
	}
	if m.parts[0] == 0 || m.parts[0] > 31 {
		f.yearsFirst++
	}
	f.firsts |= 1 << min(m.parts[0], 63)
	f.lasts |= 1 << min(m.parts[2], 63)
	for i, order := range orders {
		if valid&order != 0 {
			f.exists[i]++
		}
		pair := (DMY | MDY | YMD) &^ order
		if valid&pair == pair && f.differing[i].text == "" && !m.readsAlike(pair) {
			f.differing[i] = example{string(text), line}
		}
	}
}

func (v *momentVotes) of(form Form) *formVotes {
	for i := range v.forms {
		if v.forms[i].form == form {
			return &v.forms[i]
		}
	}
	return nil
}

// commonest returns the form with the most values, or in a tie the first. It is nil if there are none.
func (v *momentVotes) commonest() *formVotes {
	var best *formVotes
	for i := range v.forms {
		if best == nil || v.forms[i].count > best.count {
			best = &v.forms[i]
		}
	}
	return best
}

// mostReadAlike returns the most values that one form and one order read.
func (v *momentVotes) mostReadAlike() int {
	f := v.commonest()
	if f == nil {
		return 0
	}
	return f.existsIn(f.best().first())
}

func (f *formVotes) existsIn(order Order) int { return f.exists[bits.TrailingZeros8(uint8(order))] }

// best returns the orders in which the most values exist. Where the choice among those
// only says which values are faults, the earliest values make it.
func (f *formVotes) best() Order {
	candidates := f.form.orders()
	// 31/02/24 is a slip, and no reason to read a column of this year's dates as 2031-02-24.
	if f.yearSeemsLast() && f.existsIn(YMD) <= 2*max(f.existsIn(DMY), f.existsIn(MDY)) && !f.tiesWithYearFirst() {
		candidates &^= YMD
	}
	var best Order
	most := 0
	for i, order := range orders {
		switch {
		case candidates&order == 0 || f.exists[i] < most:
		case f.exists[i] > most:
			best = order
			most = f.exists[i]
		default:
			best |= order
		}
	}
	if best&f.earliest != 0 && !f.differWithin(best) {
		return best & f.earliest
	}
	return best
}

func (f *formVotes) tiesWithYearFirst() bool {
	return f.existsIn(YMD) == max(f.existsIn(DMY), f.existsIn(MDY))
}

// yearSeemsLast reports whether dates with short years vary far more in their first part than in their last.
// A monthly series with the year first does so too, but gives itself away by years such as 99 and 00,
// of which one may be a slip, or by the day 01.
func (f *formVotes) yearSeemsLast() bool {
	const firstOfMonth = 1 << 1
	variesFirst := bits.OnesCount64(f.firsts) >= 2*bits.OnesCount64(f.lasts)
	return f.form.Layout == ShortYear && variesFirst && f.yearsFirst <= 1 && f.lasts != firstOfMonth
}

// firstDiffering returns a value that names different days in two of some orders, and those
// two. They are 0 if there is none.
func (f *formVotes) firstDiffering(among Order) (example, Order) {
	for i := len(orders) - 1; i >= 0; i-- {
		pair := (DMY | MDY | YMD) &^ orders[i]
		if among&pair == pair && f.differing[i].text != "" {
			return f.differing[i], pair
		}
	}
	return example{}, 0
}

func (f *formVotes) differWithin(among Order) bool {
	_, pair := f.firstDiffering(among)
	return pair != 0
}
