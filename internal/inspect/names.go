package inspect

import (
	"regexp"
	"slices"
	"strings"
)

// A nameHint is what a column's name says of its values. It only settles what they leave open, as
// whether 20240131 is a date or an invoice's number.
type nameHint uint8

const (
	noHint nameHint = iota
	// dateHint is for a name such as "Order date".
	dateHint
	// idHint is for one such as "Order ID", whose values may be a counter or a code.
	idHint
	// codeHint is for one such as "Phone number", whose values are never quantities.
	codeHint
	versionHint
)

var (
	// nameWord matches the words of "Order date", order_date and orderDate.
	nameWord = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|[\p{Lo}#]+`)

	dateWords    = wordSet("dates day dt dob born birthday time timestamp fecha data dato")
	idWords      = wordSet("id no nr num number nummer code key ref reference serial account invoice order sku #")
	codeWords    = wordSet("phone telephone tel telefon fax zip zipcode postcode postal plz ean upc gtin isbn barcode")
	versionWords = wordSet("version ver release firmware")

	// dateEndings close compounds such as birthdate, Buchungsdatum and 利用日.
	dateEndings = strings.Fields("date datum 日 日付 日期 일자")
)

func hintOf(name string) nameHint {
	words := nameWord.FindAllString(name, -1)
	if len(words) == 0 {
		return noHint
	}
	for i, word := range words {
		words[i] = strings.ToLower(word)
	}
	last := words[len(words)-1]
	// The subject of "Phone number" is its first word, and that of "Phone calls" its last.
	subject := last
	if idWords[last] && len(words) > 1 {
		subject = words[len(words)-2]
	}
	isDateWord := func(word string) bool {
		endsWith := func(ending string) bool { return strings.HasSuffix(word, ending) }
		return dateWords[word] || slices.ContainsFunc(dateEndings, endsWith)
	}
	switch {
	case codeWords[subject]:
		return codeHint
	case versionWords[subject]:
		return versionHint
	case idWords[last] && !isDateWord(subject):
		return idHint
	case slices.ContainsFunc(words, isDateWord):
		return dateHint
	}
	return noHint
}

// namesCodes reports whether the values may be identifiers of some kind.
func (h nameHint) namesCodes() bool { return h == idHint || h == codeHint || h == versionHint }

// wordSet returns the words of a list that is separated by spaces.
func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
