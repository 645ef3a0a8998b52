package delimited

import (
	"regexp"
	"strings"

	"github.com/rowstream/rowstream/internal/value/number"
)

const (
	// amountDigits matches digits with a decimal point or comma, in groups or not.
	amountDigits = `(\d+([.,]\d*)?|[.,]\d+` +
		`|\d{1,3}(,\d{2,3})*,\d{3}(\.\d*)?` +
		`|\d{1,3}(\.\d{3})+(,\d*)?` +
		`|\d{1,3}([\p{Zs}'’]\d{3})+([.,]\d*)?)`
	amountWithSignBefore = `\p{Sc}\p{Zs}?` + amountDigits
	amountWithSignAfter  = amountDigits + `\p{Zs}?[%\p{Sc}]`
	amountWithExponent   = amountDigits + `([eE][-+]?\d+)?`
)

// signedAmount matches a number as people spell it, such as -1.000,00, -5% or -$5.00.
// A currency in letters does not match, since -R$5 and -EUR5 refer to cells.
var signedAmount = regexp.MustCompile(
	`^[-+](` + amountWithSignBefore + `|` + amountWithSignAfter + `|` + amountWithExponent + `)$`)

// isFormula reports whether a spreadsheet might run a value. A signed number is safe.
func isFormula(value []byte) bool {
	if len(value) == 0 || strings.IndexByte("=+-@\t\r", value[0]) < 0 {
		return false
	}
	signed := value[0] == '-' || value[0] == '+'
	// -INF is a number here, but a spreadsheet takes it for the negation of a name.
	if !signed || string(value) == "-INF" {
		return true
	}
	if _, ok := number.Parse(value); ok {
		return false
	}
	return !signedAmount.Match(value)
}
