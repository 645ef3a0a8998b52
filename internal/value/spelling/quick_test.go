package spelling

import (
	"math/rand/v2"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// decidedColumn returns a field's column whose spelling one value has decided.
func decidedColumn(t *testing.T, fieldType record.Type, value string) *Column {
	options := Options{Origin: record.Origin{IsFile: true}, Fields: true, Report: &record.Report{}}
	d := NewDetector(record.NewHeader("a"), options)
	c := Expect(d.Header().Columns[0], Field{Type: fieldType, IsMissing: func([]byte) bool { return false }})
	d.Observe(recordtest.Batch(1, []string{value}))
	if err := d.Finish(); err != nil {
		t.Fatal(err)
	}
	c.Read(nil, []byte(value))
	return c
}

// mutate replaces, adds or drops a few of a text's characters.
func mutate(random *rand.Rand, text string) string {
	alphabet := []rune("0001234569..,,  '-/:€$e")
	runes := []rune(text)
	for range random.IntN(4) {
		at := random.IntN(len(runes) + 1)
		end := min(at+random.IntN(2), len(runes))
		added := alphabet[random.IntN(len(alphabet)):][:random.IntN(2)]
		runes = []rune(string(runes[:at]) + string(added) + string(runes[end:]))
	}
	return string(runes)
}

func TestAQuickReaderAgreesWithTheGeneralCode(t *testing.T) {
	for _, c := range []struct {
		fieldType record.Type
		value     string
	}{
		{record.Number, "-1.234,50"}, {record.Number, "0,5"}, {record.Number, "12345,5"}, {record.Number, "1 234,5 €"},
		{record.Number, "-$1,234.50"}, {record.Integer, "-1.234.567"}, {record.Integer, "1,000,000"},
		{record.Date, "29.02.2024"}, {record.Date, "1/31/2024"}, {record.Date, "31 1 2024"},
		{record.Datetime, "31.01.2024 23:59:09"}, {record.Datetime, "1/31/2024 09:05"},
	} {
		t.Run(c.value, func(t *testing.T) {
			general := decidedColumn(t, c.fieldType, c.value)
			quick := decidedColumn(t, c.fieldType, c.value).QuickReader()
			if quick == nil {
				t.Fatal("there is no quick reader")
			}
			random := rand.New(rand.NewPCG(1, 2))
			taken := 0
			for range 20000 {
				text := []byte(mutate(random, c.value))
				got, ok := quick([]byte("x"), text)
				if !ok {
					continue
				}
				taken++
				if want, ok := general.Read([]byte("x"), text); !ok || string(got) != string(want) {
					t.Fatalf("%q: got %s, but the general code gives %s, %v", text, got, want, ok)
				}
			}
			if taken < 1000 {
				t.Errorf("it took only %d values", taken)
			}
		})
	}
}
