package footer

import (
	"bytes"
	"slices"
	"unicode"

	"github.com/rowstream/rowstream/internal/codec/figure"
)

// The words in this file are in lower case, and cover the commoner languages.
var (
	totalWords = figure.WordsOf(`
		total totals totale totali totaal totalt totaux totales subtotal subtotals sum summe summen summa suma
		somme soma gesamt gesamtsumme gesamtbetrag gesamtergebnis zwischensumme endsumme insgesamt eindtotaal
		subtotaal razem celkem összesen toplam yhteensä итого всего average mean durchschnitt moyenne balance
		saldo solde kontostand endsaldo schlusssaldo eindsaldo 合計 合计 総計 总计 總計 小計 小计 합계 총계`)
	// totalQualifiers are the words that stand beside those in a label, and seldom in a name.
	totalQualifiers = figure.WordsOf(`
		grand sub sous overall net gross general général geral generale all for of the in closing ending final
		opening beginning starting available current new account period month year page amount amounts due paid
		debit debits credit credits deposits withdrawals payments charges fees income expense expenses spent
		cost costs sales revenue tax vat items records rows transactions carried forward brought as at on
		ausgaben einnahmen soll haben netto brutto neuer alter am des de du au nouveau débit crédit débits
		crédits ht ttc gastos ingresos eur usd gbp chf`)
	// plainTotals are those of totalWords that mean nothing else, and are no one's name.
	plainTotals = figure.WordsOf(`
		total totals totale totali totaal totalt totaux totales subtotal subtotals summe gesamt gesamtsumme
		gesamtbetrag gesamtergebnis zwischensumme endsumme insgesamt eindtotaal subtotaal razem celkem összesen
		toplam yhteensä итого всего 合計 合计 総計 总计 總計 小計 小计 합계 총계`)
	// chargeWords label what an invoice lists between its subtotal and its end.
	chargeWords = figure.WordsOf(`
		tax taxes vat gst hst pst shipping handling freight delivery postage discount tip gratuity surcharge
		rounding deposit due paid payable net gross mwst ust versand versandkosten rabatt skonto netto brutto
		zahlbetrag tva remise livraison iva envío descuento sconto btw korting moms`)
	// chargeQualifiers stand beside those, as totalQualifiers may.
	chargeQualifiers = figure.WordsOf(`and less plus incl excl state service charge fee zzgl inkl`)
	// statisticWords label the rows that go with a mean. Those of plainStatistics do so alone, too.
	statisticWords = figure.WordsOf(`
		sd std dev standard deviation error se sem cv rsd var variance min max minimum maximum range n count`)
	plainStatistics = figure.WordsOf(`median avg stdev stddev mittelwert standardabweichung`)
	// nameParticles are the words that stay in lower case within a name.
	nameParticles = figure.WordsOf(`
		of and the for de del della der den des di da do dos du la le van von und et y bin al`)
	// endWords are the qualifiers that no transaction has.
	endWords = figure.WordsOf(`grand closing ending final opening beginning carried brought neuer alter nouveau`)
	// noteOpeners begin notes.
	noteOpeners = figure.WordsOf(`
		note notes source sources disclaimer copyright generated exported created printed downloaded report end
		page confidential please quelle hinweis erstellt stand fuente nota remarque bron`)
	// statusWords stand in a column of figures where a record has no figure.
	statusWords = figure.WordsOf(`
		unknown pending missing absent tbd tba error failed free various cancelled void unbekannt`)
)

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
		// Whatever follows in Total for March only says what is added up.
		if totals > 0 && others == 0 && isWordForFor(word) {
			return totalPhrase
		}
		switch {
		case totalWords.Has(word):
			totals++
		case totalQualifiers.Has(word):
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

func isWordForFor(word []byte) bool {
	return slices.Contains([]string{"for", "für", "pour", "voor", "för"}, string(bytes.ToLower(word)))
}

// isWordedFrom reports whether a label has one of some words, and otherwise only qualifiers and figures.
func isWordedFrom(words figure.Words, label []byte) (found bool) {
	for word := range bytes.FieldsFuncSeq(label, isNotLetter) {
		switch {
		case words.Has(word):
			found = true
		case !totalQualifiers.Has(word) && !chargeQualifiers.Has(word):
			return false
		}
	}
	return found
}

// namesAnEnd reports whether a label is like Closing balance, as opposed to Balance due.
func namesAnEnd(label []byte) bool {
	return slices.ContainsFunc(bytes.FieldsFunc(label, isNotLetter), endWords.Has)
}
