package property_test

import (
	"math/rand/v2"
	"strings"
	"time"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A locale is what all the columns of a file have in common.
type locale struct {
	delimiter   rune
	mark, group string
	// isIndian says that the groups before the last have two digits.
	isIndian bool
	order    pb.DateOrder
}

func randomLocale(random *rand.Rand) locale {
	l := pick(random,
		locale{mark: ".", group: ","},
		locale{mark: ".", group: ","},
		locale{mark: ".", group: ",", isIndian: true},
		locale{mark: ".", group: pick(random, "'", "’", " ")},
		locale{mark: ",", group: "."},
		locale{mark: ",", group: "."},
		locale{mark: ",", group: pick(random, " ", "\u00a0", "\u202f")},
	)
	l.delimiter = pick(random, ',', ',', ';', ';', '\t', '|')
	l.order = pick(random, pb.DateOrder_DATE_ORDER_DMY, pb.DateOrder_DATE_ORDER_MDY, pb.DateOrder_DATE_ORDER_YMD)
	return l
}

// A decimal is a number by its digits.
type decimal struct {
	isNegative      bool
	whole, fraction string
}

func (d decimal) stored() string { return storedNumbers.spell(d) }

var storedNumbers = numberStyle{locale: locale{mark: "."}, negative: "-¤#"}

// A numberStyle is how one column writes numbers.
type numberStyle struct {
	locale
	// groupsFrom is the least number of whole digits that is grouped, or 0 if none is.
	groupsFrom int
	// negative is a pattern in which # stands for the digits and what follows them, and ¤ for what comes before.
	negative      string
	before, after string
	isFullWidth   bool
}

func randomNumberStyle(random *rand.Rand, l locale) numberStyle {
	style := numberStyle{locale: l, groupsFrom: pick(random, 0, 4, 4, 4, 5), isFullWidth: oneIn(random, 30)}
	style.negative = pick(random, "-¤#", "-¤#", "-¤#", "¤-#", "−¤#", "(¤#)", "¤#-")
	switch random.IntN(5) {
	case 0:
		style.before = pick(random, "$", "£", "€", "€ ", "R$ ", "US$", "CHF ", "₹", "Rs. ", "¥", "kr ")
	case 1:
		style.after = pick(random, " €", "€", "\u00a0€", " EUR", " kr", " zł", " Kč", "円", " $", " руб.")
	}
	return style
}

func (s numberStyle) spell(d decimal) string {
	digits := s.grouped(d.whole)
	if d.fraction != "" {
		digits += s.mark + d.fraction
	}
	if s.isFullWidth {
		digits = strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' {
				return r - '0' + '０'
			}
			return r
		}, digits)
	}
	if !d.isNegative {
		return s.before + digits + s.after
	}
	return strings.Replace(strings.Replace(s.negative, "¤", s.before, 1), "#", digits+s.after, 1)
}

func (s numberStyle) grouped(whole string) string {
	if s.groupsFrom == 0 || len(whole) < s.groupsFrom {
		return whole
	}
	size := 3
	if s.isIndian {
		size = 2
	}
	for at := len(whole) - 3; at > 0; at -= size {
		whole = whole[:at] + s.group + whole[at:]
	}
	return whole
}

// A dateStyle is how one column writes dates.
type dateStyle struct {
	// layout is for time.Time.Format, and empty for a spreadsheet's serial numbers.
	layout string
	// hasShortYear says that the year has two digits, and isDigits that nothing stands between the parts.
	hasShortYear, isDigits bool
	hasMonthName           bool
}

func randomDateStyle(random *rand.Rand, l locale) dateStyle {
	switch random.IntN(10) {
	case 0:
		return dateStyle{layout: pick(random, time.DateOnly, "2006/1/2", "2006年1月2日", "2006. 01. 02.")}
	case 1:
		layout := pick(random, "2 Jan 2006", "02-Jan-2006", "January 2, 2006", "Mon, 02 Jan 2006", "2-Jan-06")
		return dateStyle{layout: layout, hasMonthName: true, hasShortYear: !strings.Contains(layout, "2006")}
	case 2:
		return dateStyle{layout: pick(random, "", "20060102", l.inOrder("02", "01", "2006", "")), isDigits: true}
	}
	year := pick(random, "2006", "2006", "06")
	separator := pick(random, "/", "/", ".", "-", " ")
	layout := pick(random, l.inOrder("02", "01", year, separator), l.inOrder("2", "1", year, separator))
	return dateStyle{layout: layout, hasShortYear: year == "06"}
}

func (l locale) inOrder(day, month, year, separator string) string {
	parts := map[pb.DateOrder][]string{
		pb.DateOrder_DATE_ORDER_DMY: {day, month, year},
		pb.DateOrder_DATE_ORDER_MDY: {month, day, year},
		pb.DateOrder_DATE_ORDER_YMD: {year, month, day},
	}
	return strings.Join(parts[l.order], separator)
}

// A clockStyle is how one column writes times of day.
type clockStyle struct {
	layout string
	// step is the least that the layout shows.
	step time.Duration
	// zone is written after each time, and storedZone is its stored form.
	zone, storedZone string
}

func randomClockStyle(random *rand.Rand) clockStyle {
	style := pick(random,
		clockStyle{layout: "15:04:05", step: time.Second},
		clockStyle{layout: "15:04", step: time.Minute},
		clockStyle{layout: "3:04 PM", step: time.Minute},
		clockStyle{layout: "03:04:05pm", step: time.Second},
		clockStyle{layout: "3:04:05\u202fPM", step: time.Second},
	)
	if oneIn(random, 3) {
		zone := pick(random,
			[2]string{" UTC", "Z"},
			[2]string{" GMT", "Z"},
			[2]string{"+05:30", "+05:30"},
			[2]string{" +0100", "+01:00"},
			[2]string{" GMT+2", "+02:00"},
			[2]string{" -0500", "-05:00"},
		)
		style.zone = zone[0]
		style.storedZone = zone[1]
	}
	return style
}
