package delimited

import "testing"

func TestSignedNumbersAreNoFormulas(t *testing.T) {
	for _, value := range []string{
		"-5", "+1.5e3", "-1,5", "-1,5E-3", "-1,000.00", "-1.000,00", "-1 000,00", "-1\u202f000,00", "-1'000.50",
		"-12,34,567.8", "-5%", "+2,5 %", "-$5.00", "-€ 1.000", "-1\u00a0000,00\u00a0€", "-,5",
	} {
		if isFormula([]byte(value)) {
			t.Errorf("%q is taken for a formula", value)
		}
	}
}

func TestWhatASpreadsheetMightRunIsAFormula(t *testing.T) {
	for _, value := range []string{
		"=5", "@5", "\t5", "-", "-INF", "-2+3", "-1,000.00+A1", "-1,000.00\n=A1", "-$A$1", "-R$5", "-EUR5", "-E5",
		"-5%A1", "-5 USD", "--5", "-1:1", "-$1:$1", "-(5)", "+1 555 123 4567", "-$",
	} {
		if !isFormula([]byte(value)) {
			t.Errorf("%q is not taken for a formula", value)
		}
	}
}
