package figure

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Words is a set of words in lower case.
type Words map[string]bool

// WordsOf returns the set of the words that spaces separate in a text.
func WordsOf(text string) Words {
	set := Words{}
	for word := range strings.FieldsSeq(text) {
		set[word] = true
	}
	return set
}

// Has reports whether the set has a word, in any case.
func (w Words) Has(word []byte) bool {
	var buffer [32]byte
	if len(word) > len(buffer) {
		return false
	}
	lower := buffer[:0]
	for _, r := range string(word) {
		lower = utf8.AppendRune(lower, unicode.ToLower(r))
	}
	return w[string(lower)]
}

// identifierWords end the names of columns that identify a record.
var identifierWords = WordsOf(`id nr number nummer numero número code ref reference sku isbn ticker symbol`)

// columnWords often name a column, and are seldom a value. An s may follow each.
var columnWords = WordsOf(`name title label description desc text comment remark memo detail reason status kind type
	category class group key value index rank level item product part article model brand customer client vendor
	supplier payee merchant employee person user member student owner author manager team department dept role
	company shop store branch warehouse site location address city town state country region zip email phone
	account currency order invoice transaction payment method project task campaign channel page url sample well
	date time timestamp day week month quarter year period duration hour age amount price cost fee rate salary
	budget balance total sum count qty quantity unit stock sale revenue profit spent spend debit credit tax
	discount return refund share percent pct score grade point view click visit weight height length width size
	volume temp temperature result reading population wins losses
	datum betrag menge anzahl preis wert summe saldo konto kunde artikel bezeichnung kategorie stadt ort land jahr
	monat umsatz nom montant prix quantité libellé produit compte catégorie ville pays année mois solde
	nombre fecha importe precio cantidad concepto cliente cuenta ciudad país año valor
	nome data importo prezzo quantità preço quantidade naam bedrag prijs aantal omschrijving namn belopp antal`)

// IsColumnName reports whether a field is worded as the names of columns commonly are, such as
// "Unit price (EUR)" or order_id. Many names are not, so only a yes is evidence.
func IsColumnName(field []byte) bool {
	word := lastWord(field)
	return identifierWords.Has(word) || columnWords.Has(word) || columnWords.Has(bytes.TrimRight(word, "sS"))
}

// NamesIdentifier reports whether a column's name says that its values identify records.
func NamesIdentifier(name []byte) bool { return identifierWords.Has(lastWord(name)) }

// lastWord returns the word that a short name ends in, before any unit in brackets. It returns
// nil if there are digits or other signs of a value.
func lastWord(name []byte) []byte {
	const longestName, mostSpaces = 40, 2
	name, _, _ = bytes.Cut(name, []byte("("))
	name = bytes.TrimRight(name, " .")
	isValue := len(name) > longestName || bytes.ContainsAny(name, "0123456789@/:.")
	if isValue || bytes.Count(name, []byte(" ")) > mostSpaces {
		return nil
	}
	start := bytes.LastIndexAny(name, " _-") + 1
	for i := len(name) - 1; i > start; i-- {
		if isASCIIUpper(name[i]) && isASCIILower(name[i-1]) {
			return name[i:] // The name is in camel case.
		}
	}
	return name[start:]
}

func isASCIIUpper(c byte) bool { return 'A' <= c && c <= 'Z' }
func isASCIILower(c byte) bool { return 'a' <= c && c <= 'z' }
