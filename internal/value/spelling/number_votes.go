package spelling

import (
	"bytes"
	"slices"
)

// maxCurrencies bounds the currencies that are counted in one column.
const maxCurrencies = 8

// wholeCurrencies have no fractions in use.
var wholeCurrencies = setOf("円 JPY 원 KRW")

// numberVotes counts what a column's numbers show.
type numberVotes struct {
	// unmarked counts those with neither a point nor a comma, and twoWay those such as 1,500.
	unmarked, twoWay int
	// point and comma count the rest, which can be read under only that mark. first is that of the first.
	point, comma markVotes
	first        Mark
	// spelled counts those that are not in the stored form.
	spelled int

	// These describe the values that read two ways. firstTwoWay is the first of them.
	firstTwoWay example
	// twoWayStored counts those such as 1.500, twoWayCommas those with a comma, and twoWayDollars
	// those such as $1,500. twoWayFractions counts those that do not end in 000, and
	// twoWayPadded those that end in a zero.
	twoWayStored, twoWayCommas, twoWayDollars, twoWayFractions, twoWayPadded int
	// hasWhole says that there was a number without a mark, other than 0.
	hasWhole bool

	// currencies counts the values other than zero by their currency, which may be none, in order of appearance.
	currencies []currencyVotes
	// ungrouped counts the values of four whole digits or more that have no groups, and
	// longestUngrouped is their greatest length. grouped counts those that have groups for certain.
	ungrouped, longestUngrouped, grouped int
}

type markVotes struct {
	values int
	// fractions counts those that have the mark. The others only have the other one, between groups.
	fractions int
}

type currencyVotes struct {
	currency string
	values   int
}

// add counts a number, and reports whether it is one under any mark.
func (v *numberVotes) add(n Number, text []byte, line int64) bool {
	var buffer [32]byte
	mark := Point
	_, s, ok := n.read(buffer[:0], mark)
	if !ok {
		mark = Comma
		_, s, ok = n.read(buffer[:0], mark)
	}
	if !ok {
		return false
	}
	isStored := mark == Point && !s.grouped && !n.Decorated
	if !isStored {
		v.spelled++
	}
	v.addCurrency(n)
	switch {
	case n.ReadsTwoWays():
		v.addTwoWay(n, text, line)
		return true
	case n.hasMark():
		v.addMarked(mark, s)
	default:
		v.unmarked++
		v.hasWhole = v.hasWhole || string(n.Digits) != "0"
	}
	if s.grouped {
		v.grouped++
	} else if s.wholeDigits > 3 {
		v.ungrouped++
		v.longestUngrouped = max(v.longestUngrouped, s.wholeDigits)
	}
	return true
}

// addLiteral counts a JSON number with a fraction, which has a point whatever its digits are.
func (v *numberVotes) addLiteral() { v.addMarked(Point, shape{hasFraction: true}) }

func (v *numberVotes) addMarked(mark Mark, s shape) {
	if v.first == 0 {
		v.first = mark
	}
	votes := v.of(mark)
	votes.values++
	if s.hasFraction {
		votes.fractions++
	}
}

func (v *numberVotes) addTwoWay(n Number, text []byte, line int64) {
	v.twoWay++
	if v.twoWay == 1 {
		v.firstTwoWay = example{string(text), line}
	}
	if bytes.HasSuffix(n.Digits, []byte("0")) {
		v.twoWayPadded++
	}
	if !bytes.HasSuffix(n.Digits, []byte("000")) {
		v.twoWayFractions++
	}
	if bytes.IndexByte(n.Digits, ',') < 0 {
		if !n.Decorated {
			v.twoWayStored++
		}
		return
	}
	v.twoWayCommas++
	// Commas group the digits of these currencies, and their sums do not have three decimals.
	hasLeadingSign := bytes.ContainsAny(n.Currency, "$£¥￥₹₩") && !bytes.HasSuffix(text, n.Currency)
	if hasLeadingSign || wholeCurrencies[string(n.Currency)] {
		v.twoWayDollars++
	}
}

func (v *numberVotes) addCurrency(n Number) {
	if len(n.Currency) == 0 && len(bytes.Trim(n.Digits, "0.,")) == 0 {
		return // Many files write a zero without its currency.
	}
	at := slices.IndexFunc(v.currencies, func(c currencyVotes) bool { return c.currency == string(n.Currency) })
	switch {
	case at >= 0:
		v.currencies[at].values++
	case len(v.currencies) < maxCurrencies:
		v.currencies = append(v.currencies, currencyVotes{string(n.Currency), 1})
	}
}

func (v *numberVotes) of(mark Mark) *markVotes {
	if mark == Comma {
		return &v.comma
	}
	return &v.point
}

// count returns how many of the values can be read under a mark, or if that is 0 under the better one.
func (v *numberVotes) count(mark Mark) int {
	if mark == 0 {
		mark = v.shown()
	}
	return v.unmarked + v.twoWay + v.of(mark).values
}

// shown returns the mark that more of the values need, or in a tie the first. It is 0 if none needs either.
func (v *numberVotes) shown() Mark {
	switch {
	case v.point.values > v.comma.values:
		return Point
	case v.comma.values > v.point.values:
		return Comma
	}
	return v.first
}

// looksGrouped reports whether there are numbers such as 12 beside ones such as 1.500. A program that
// pads fractions with zeros would have written 12.000.
func (v *numberVotes) looksGrouped() bool { return v.hasWhole && v.twoWayPadded > 0 }

// currency returns the commonest, which may be none, or in a tie the first.
func (v *numberVotes) currency() string {
	var best currencyVotes
	for _, c := range v.currencies {
		if c.values > best.values {
			best = c
		}
	}
	return best.currency
}

// ungroupedDigits returns the length up to which the column has no groups, or 0 if it often has.
func (v *numberVotes) ungroupedDigits(mark Mark) int {
	grouped := v.twoWayCommas
	if mark == Comma {
		grouped = v.twoWay - v.twoWayCommas
	}
	if v.grouped > 0 || v.ungrouped <= grouped {
		return 0
	}
	return v.longestUngrouped
}
