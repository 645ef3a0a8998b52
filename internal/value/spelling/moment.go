package spelling

import (
	"time"

	"github.com/rowstream/rowstream/internal/value/textform"
)

// An Order is that of a date's parts. The zero value means that it is not known.
// Each is one bit, so that an Order can also be a set of them.
type Order uint8

// These are the orders.
const (
	DMY Order = 1 << iota
	MDY
	YMD
)

var orders = [...]Order{DMY, MDY, YMD}

// String returns dmy, mdy or ymd, and "" for anything else.
func (o Order) String() string {
	return map[Order]string{DMY: "dmy", MDY: "mdy", YMD: "ymd"}[o]
}

// ParseOrder is the reverse of String.
func ParseOrder(name string) Order {
	return map[string]Order{"dmy": DMY, "mdy": MDY, "ymd": YMD}[name]
}

// first returns the first order of a set.
func (o Order) first() Order { return o & -o }

func (o Order) isSingle() bool { return o != 0 && o == o.first() }

// A Layout is a family of ways to write a date.
type Layout uint8

// These are the layouts.
const (
	NoDate           Layout = iota // 13:05
	YearFirst                      // 2024-01-31, 2024/1/31, 2024年1月31日
	YearLast                       // 31.01.2024, 1/31/2024
	ShortYear                      // 31.01.24, 24/01/31
	CompactYearFirst               // 20240131
	CompactYearLast                // 31012024
	MonthName                      // 31-Jan-24, January 31st, 2024
	Serial                         // 45322, as a spreadsheet counts days
)

// A Form is what all the dates of a column have in common. A file that a spreadsheet has half
// converted has 01-02-2024 beside 13/01/2024, in different orders, so the separator is part of it.
type Form struct {
	Layout Layout
	// Separator is 0 in the layouts that have none, or in which it does not matter.
	Separator byte
}

var storedForm = Form{YearFirst, '-'}

// orders returns those in which the form may be written. It is one if the order does not matter.
func (f Form) orders() Order {
	switch f.Layout {
	case YearLast, CompactYearLast:
		return DMY | MDY
	case ShortYear:
		return DMY | MDY | YMD
	default:
		return DMY
	}
}

// A Moment is a date, a time of day or both, taken apart. Which day it names, if any, may
// depend on the order. It shares the text's bytes.
type Moment struct {
	Form Form
	// HasClock says that there is a time of day, and TwelveHour that it has AM or PM.
	HasClock, TwelveHour bool
	// TwoDigitYear says that the century has to be guessed.
	TwoDigitYear bool

	// parts holds the date's three numbers as they were written, and widths their numbers of
	// digits. With a month's name, they are the day, the month and the year.
	parts, widths [3]int
	// weekday is from 1 for Sunday to 7, or 0 if the text names none.
	weekday int
	// clock has the time of day.
	clock textform.Moment
}

// In returns the moment as it reads in an order, and reports whether that day exists.
// The order is ignored where the layout leaves no doubt.
func (m *Moment) In(order Order) (textform.Moment, bool) {
	result := m.clock
	if m.Form.Layout == NoDate {
		result.Date = textform.Date{Year: 1, Month: 1, Day: 1}
		return result, true
	}
	year, month, day := m.positions(order)
	result.Date = textform.Date{Year: m.parts[year], Month: m.parts[month], Day: m.parts[day]}
	if m.widths[day] > 2 || m.widths[year] != 2 && m.widths[year] != 4 {
		return result, false
	}
	if m.widths[year] == 2 {
		result.Year = fullYear(result.Year)
	}
	if !result.Exists() {
		return result, false
	}
	return result, m.weekday == 0 || result.Midnight().Weekday() == time.Weekday(m.weekday-1)
}

// positions returns where among the parts the year, the month and the day are.
func (m *Moment) positions(order Order) (year, month, day int) {
	switch m.Form.Layout {
	case YearFirst, CompactYearFirst, Serial:
		order = YMD
	case MonthName:
		order = DMY
	default:
	}
	switch order {
	case YMD:
		return 0, 1, 2
	case MDY:
		return 2, 0, 1
	default:
		return 2, 1, 0
	}
}

// fullYear guesses a century as POSIX does: 69 to 99 are 1969 to 1999, and 00 to 68 are 2000 to 2068.
func fullYear(twoDigits int) int {
	if twoDigits >= 69 {
		return 1900 + twoDigits
	}
	return 2000 + twoDigits
}

// Orders returns the set of the orders in which the moment exists.
func (m *Moment) Orders() Order {
	var valid Order
	for _, order := range orders {
		if m.Form.orders()&order == 0 {
			continue
		}
		if _, ok := m.In(order); ok {
			valid |= order
		}
	}
	return valid
}

// readsAlike reports whether all of some orders give the same day, or all give none.
func (m *Moment) readsAlike(among Order) bool {
	first, firstExists := m.In(among.first())
	for _, order := range orders {
		if among&order == 0 {
			continue
		}
		other, exists := m.In(order)
		if exists != firstExists || exists && other.Date != first.Date {
			return false
		}
	}
	return true
}

// isMidnight reports whether dropping the time of day loses nothing.
func (m *Moment) isMidnight() bool {
	for _, digit := range m.clock.Fraction {
		if digit != '0' {
			return false
		}
	}
	return m.clock.Hour+m.clock.Minute+m.clock.Second == 0 && !m.clock.Zoned
}

// isStored reports whether the moment, whose text is given, is in a stored form.
func (m *Moment) isStored(text []byte) bool {
	if !m.HasClock {
		return m.Form == storedForm && len(text) == len(time.DateOnly) && m.widths == [3]int{4, 2, 2}
	}
	_, ok := textform.ParseISO(text, m.Form.Layout != NoDate)
	return ok
}
