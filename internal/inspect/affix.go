package inspect

import (
	"bytes"
	"strings"
	"unicode"

	"github.com/rowstream/rowstream/internal/value/spelling"
)

// units are those that a proposal may drop. Any other text after digits may make a code of them, as in 12A and 5G.
var units = wordSet(`% ‰ ° °C °F ℃ mg g kg lb lbs oz mm cm m km ft mi m² m2 m³ m3 ml mL l L
	ms s sec min h hrs days km/h mph m/s W kW Wh kWh MWh V mV mA Hz kHz MHz GHz hPa kPa bar psi dB ppm rpm
	kcal kJ kB KB MB GB pcs`)

// An affix is the one currency or unit of a column of numbers.
type affix struct {
	// text is empty if there has been none.
	text       string
	isCurrency bool
	// first is the first value that has it.
	first string
	// hasBare says that some value other than zero lacks it, and startsBare that the first value does.
	hasBare, startsBare bool
}

// scan takes a number apart. It refuses one with another currency or unit than the column has.
func (a *affix) scan(text []byte) (spelling.Number, bool) {
	n, ok := spelling.ScanNumber(text)
	found := n.Currency
	isCurrency := ok
	if !ok {
		n, found, ok = spelling.ScanUnit(text)
		ok = ok && units[string(found)] && !endsLikeCode(text, found)
	}
	switch {
	case !ok:
		return n, false
	case len(found) == 0:
		a.startsBare = a.startsBare || a.text == ""
		a.hasBare = a.hasBare || len(bytes.Trim(n.Digits, "0.,")) > 0
	case a.text == "":
		a.text = string(found)
		a.isCurrency = isCurrency
		a.first = example(text)
	case a.text != string(found):
		return n, false
	}
	// Beside 12%, 0.5 may be half or half a percent.
	return n, a.text == "" || a.isCurrency || !a.hasBare
}

// endsLikeCode reports whether a unit of one letter touches the digits, as in 1990s and 5m.
func endsLikeCode(text, unit []byte) bool {
	return len(unit) == 1 && unit[0] != '%' && isDigit(text[len(text)-2])
}

// usualCurrencies are the codes that mean money wherever they stand.
var usualCurrencies = wordSet("EUR USD GBP CHF JPY")

// mayBeWord reports whether the currency is letters before the digits, as in TOP 10 and CAD123.
func (a *affix) mayBeWord() bool {
	isLetters := !strings.ContainsFunc(a.text, func(r rune) bool { return !unicode.IsLetter(r) })
	return a.isCurrency && isLetters && strings.HasPrefix(a.first, a.text) && !usualCurrencies[a.text]
}
