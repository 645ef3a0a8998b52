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
	// phoneHint is for one such as "Mobile", whose values are telephone numbers if they are long enough.
	phoneHint
	// listHint is for one such as "Tag IDs", in whose values a comma separates items.
	listHint
	versionHint
)

var (
	// nameWord matches the words of "Order date", order_date and orderDate.
	nameWord = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|[\p{Lo}#]+`)

	dateWords = wordSet("dates day dt dob born birthday time timestamp fecha data dato")
	idWords   = wordSet(`id no nr num number nummer code key ref reference serial account invoice order sku #
		card pan imei ssn pin`)
	codeWords = wordSet(`phone telephone tel telefon telefono teléfono telefone téléphone telefoon cellphone msisdn fax
		zip zipcode postcode pincode postal plz ean upc gtin isbn barcode`)
	phoneWords   = wordSet("mobile mobil mob cell contact landline whatsapp handy portable móvil movil celular")
	listWords    = wordSet("ids codes keys refs tags sizes")
	versionWords = wordSet("version ver release firmware build revision os sdk kernel")

	// dateEndings close compounds such as birthdate, Buchungsdatum and 利用日.
	dateEndings = strings.Fields("date datum 日 日付 日期 일자")
	// phoneEndings and idEndings do the same for Telefonnummer and Kontonummer.
	phoneEndings = strings.Fields("phone fonnummer rufnummer handynummer mobilnummer 電話 電話番号 电话 手机 手机号 전화번호")
	idEndings    = strings.Fields("nummer konto 番号 编号 번호")
)

func hintOf(name string) nameHint {
	words := nameWord.FindAllString(strings.ReplaceAll(name, "IDs", "Ids"), -1)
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
	isDateWord := func(word string) bool { return dateWords[word] || endsWithAny(word, dateEndings) }
	switch {
	case codeWords[subject]:
		return codeHint
	case phoneWords[subject] || endsWithAny(subject, phoneEndings):
		return phoneHint
	case listWords[last]:
		return listHint
	case versionWords[subject]:
		return versionHint
	case idWords[last] && !isDateWord(subject), !idWords[last] && endsWithAny(last, idEndings):
		return idHint
	case slices.ContainsFunc(words, isDateWord):
		return dateHint
	}
	return noHint
}

func endsWithAny(word string, endings []string) bool {
	return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(word, ending) })
}

// namesCodes reports whether the values may be identifiers of some kind.
func (h nameHint) namesCodes() bool { return h != noHint && h != dateHint }

// wordSet returns the words of a list that is separated by spaces.
func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
