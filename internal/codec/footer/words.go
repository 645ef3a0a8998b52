package footer

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The words in this file are in lower case, and cover the commoner languages.
var (
	totalWords = setOf(`total totals totale totali totaal totalt totaux totales subtotal subtotals sum summe summen
		summa suma somme soma gesamt gesamtsumme gesamtbetrag gesamtergebnis zwischensumme endsumme insgesamt
		eindtotaal subtotaal razem celkem összesen toplam yhteensä итого всего average mean durchschnitt moyenne
		balance saldo solde kontostand endsaldo schlusssaldo eindsaldo
		合計 合计 総計 总计 總計 小計 小计 합계 총계`)
	// totalQualifiers are the words that stand beside those in a label, and seldom in a name.
	totalQualifiers = setOf(`grand sub sous overall net gross general général geral generale all for of the in
		closing ending final opening beginning starting available current new account period month year page
		amount amounts due paid debit debits credit credits deposits withdrawals payments charges fees
		income expense expenses spent cost costs sales revenue tax vat items records rows transactions
		carried forward brought as at on ausgaben einnahmen soll haben netto brutto neuer alter am
		des de du au nouveau débit crédit débits crédits ht ttc gastos ingresos eur usd gbp chf`)
	// endWords are the qualifiers that no transaction has.
	endWords = setOf(`grand closing ending final opening beginning carried brought neuer alter nouveau`)
	// noteOpeners begin notes.
	noteOpeners = setOf(`note notes source sources disclaimer copyright generated exported created printed downloaded
		report end page confidential please quelle hinweis erstellt stand fuente nota remarque bron`)
	// statusWords stand in a column of figures where a record has no figure.
	statusWords = setOf(`unknown pending missing absent tbd tba error failed free various cancelled void unbekannt`)
)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// isIn reports whether a set has a word, in any case.
func isIn(set map[string]bool, word []byte) bool {
	var buffer [32]byte
	if len(word) > len(buffer) {
		return false
	}
	lower := buffer[:0]
	for _, r := range string(word) {
		lower = utf8.AppendRune(lower, unicode.ToLower(r))
	}
	return set[string(lower)]
}

func isNotLetter(r rune) bool { return !unicode.IsLetter(r) }

// A labelling is how plainly a text says that its row is a total.
type labelling int

const (
	noLabel     labelling = iota
	partOfName            // Total Energy, Total North
	bareWord              // Total, which is also a company
	totalPhrase           // Grand total, Total: Account, Closing balance
)

func labellingOf(text []byte) labelling {
	const longestLabel = 80
	if len(text) > longestLabel {
		return noLabel
	}
	head, _, hasColon := bytes.Cut(text, []byte(":"))
	head, _, _ = bytes.Cut(head, []byte(" ("))
	var totals, qualifiers, others int
	for word := range bytes.FieldsFuncSeq(head, isNotLetter) {
		switch {
		case isIn(totalWords, word):
			totals++
		case isIn(totalQualifiers, word):
			qualifiers++
		default:
			others++
		}
	}
	switch {
	case totals == 0:
		return noLabel
	case others > 0 || bytes.EqualFold(head, []byte("New Balance")):
		return partOfName
	case hasColon || totals+qualifiers > 1:
		return totalPhrase
	}
	return bareWord
}

// namesAnEnd reports whether a label is like Closing balance, as opposed to Balance due.
func namesAnEnd(label []byte) bool {
	isEndWord := func(word []byte) bool { return isIn(endWords, word) }
	return slices.ContainsFunc(bytes.FieldsFunc(label, isNotLetter), isEndWord)
}

// A wording is a set of the ways in which a text is more like a note than like a name.
type wording uint8

const (
	inProse     wording = 1 << iota // It has several words, and most are not capitalised.
	hasFullStop                     // It has several words, and ends as a sentence does.
	hasColon                        // A colon ends a word.
	opensAsNote                     // It begins with a word such as Source, or with a sign such as *.
)

func wordingOf(text []byte) (w wording) {
	// Four words make prose, and so does this much of a script without spaces.
	const proseWords, proseBytes = 4, 45
	var words, capitalised int
	for word := range bytes.FieldsSeq(text) {
		first, _ := utf8.DecodeRune(word)
		if words == 0 && (strings.ContainsRune("*©†※#=", first) || isIn(noteOpeners, bytes.TrimRight(word, ":"))) {
			w |= opensAsNote
		}
		words++
		if unicode.IsUpper(first) {
			capitalised++
		}
		if bytes.HasSuffix(word, []byte(":")) || bytes.Contains(word, []byte("：")) {
			w |= hasColon
		}
	}
	last, size := utf8.DecodeLastRune(text)
	isLong := words >= proseWords || size > 2 && len(text) >= proseBytes
	if isLong && capitalised*2 < words {
		w |= inProse
	}
	// A name may end in a point too, as Smith and Sons Ltd. does.
	endsSentence := (last == '.' || last == '!') && words > 2 && capitalised*2 <= words
	if endsSentence || last == '。' {
		w |= hasFullStop
	}
	return w
}

// startsInUpperCase reports whether a text's first character is a capital letter.
func startsInUpperCase(text []byte) bool {
	first, _ := utf8.DecodeRune(text)
	return unicode.IsUpper(first)
}
