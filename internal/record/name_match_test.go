package record

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
)

func TestNamesThatAreAlike(t *testing.T) {
	groups := map[string][]string{
		"joined words":  {"order_id", "Order ID", "orderId", "OrderID", "ORDER-ID", "order - id", "_order__id_"},
		"an acronym":    {"HTTPStatus", "http_status", "Http\u2013Status"},
		"digits":        {"address1", "Address 1", "address_1", "address-1"},
		"two numbers":   {"age_18_24", "Age 18-24", "age18 \u2013 24"},
		"line breaks":   {"first_name", "First\nName", "First\r\n\tName", "First-\nname"},
		"other spaces":  {"unit price", "Unit\u00a0Price", "unit\u202fprice", "unit\u3000price"},
		"invisible":     {"email", "\ufeffemail", "\u200be\u00admail\u200e", "\u202aE-mail\u202c", "email\ufe0f\x00"},
		"composed":      {"a\u00f1o", "an\u0303o", "AN\u0303O"},
		"compatibility": {"profile_m2", "pro\ufb01le m\u00b2", "ＰＲＯＦＩＬＥ＿Ｍ２"},
		"a sharp s":     {"straße", "STRASSE", "STRA\u1e9eE"},
		"a dotted I":    {"İl Kodu", "il_kodu", "i\u0307l kodu"},
		"a final sigma": {"οδός 1", "ΟΔΌΣ1"},
		"a symbol":      {"price %", "Price%", "price_%"},
		"a sign":        {"lag -1", "lag_-1", "Lag \u20131"},
	}
	for name, group := range groups {
		t.Run(name, func(t *testing.T) {
			for _, column := range group {
				for _, wanted := range group {
					if got, err := NewHeader("other", column).Find(wanted); got != 1 {
						t.Errorf("%q did not find %q: %v", wanted, column, err)
					}
				}
			}
		})
	}
}

func TestNamesThatDiffer(t *testing.T) {
	groups := map[string][]string{
		"symbols":         {"price", "price %", "price $", "price (€)", "price?"},
		"languages":       {"C", "C#", "C++", "C--"},
		"digits":          {"1_11", "11_1", "111", "1.11", "-111"},
		"signs":           {"temp", "temp-", "temp+", "-temp", "temp +/-"},
		"an inner sign":   {"temp max", "temp- max", "temp+ max"},
		"a negative":      {"lag_1", "lag_-1", "lag+1"},
		"accents":         {"año", "ano"},
		"vowel marks":     {"कम", "काम"},
		"a path":          {"user.id", "user_id"},
		"nothing to read": {"_", "__", "-", "\u200b"},
	}
	for name, group := range groups {
		t.Run(name, func(t *testing.T) {
			for i, wanted := range group {
				others := slices.Delete(slices.Clone(group), i, i+1)
				for _, column := range others {
					if _, err := NewHeader(column).Find(wanted); fault.ReasonOf(err) != fault.UnknownColumn {
						t.Errorf("%q for %q: got %v, want an unknown column", wanted, column, err)
					}
				}
			}
		})
	}
}

func TestFindTakesTheClosestName(t *testing.T) {
	for name, c := range map[string]struct {
		columns       []string
		wanted, found string
		wantErr       string
	}{
		"exact":                  {columns: []string{"A_1", "a1", "a_1"}, wanted: "a_1", found: "a_1"},
		"case before words":      {columns: []string{"a1", " A_1"}, wanted: "a_1", found: " A_1"},
		"invisible before words": {columns: []string{"_id", "\ufeffid"}, wanted: "id", found: "\ufeffid"},
		"two are alike":          {columns: []string{"a-1", "b", "a1"}, wanted: "a_1", wantErr: `"a-1" or "a1"`},
		"two differ in case":     {columns: []string{"Ab", "aB"}, wanted: "ab", wantErr: `"Ab" or "aB"`},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := NewHeader(c.columns...).Find(c.wanted)
			if want := slices.Index(c.columns, c.found); got != want {
				t.Errorf("got column %d, want %d", got, want)
			}
			if !strings.Contains(fmt.Sprint(err), c.wantErr) {
				t.Errorf("got %v, want an error with %s", err, c.wantErr)
			}
		})
	}
}

func TestFindSeesAColumnThatWasRenamed(t *testing.T) {
	header := NewHeader("Order ID", "other")
	for want := range 2 {
		if got, err := header.Find("order_id"); got != want {
			t.Errorf("got column %d and %v, want column %d", got, err, want)
		}
		slices.Reverse(header.Columns)
	}
}

func TestMatch(t *testing.T) {
	for name, c := range map[string]struct {
		stored, source string
		want           []int
		wantErr        string
	}{
		"like names":           {stored: "order_id,note,zip_code", source: "Zip Code,OrderID", want: []int{1, -1, 0}},
		"same names first":     {stored: "_id,id", source: "ID,_ID", want: []int{1, 0}},
		"a second like column": {stored: "id", source: "_id,id", wantErr: `no column "_id"`},
		"two like columns":     {stored: "a_1", source: "a1,a-1", wantErr: `"a_1" may be the column "a1" or "a-1"`},
		"two like targets":     {stored: "id,_id", source: "id,id_", wantErr: `"_id" may be the column "id_"`},
		"two cases":            {stored: "id", source: "ID,Id", wantErr: "both match"},
		"a symbol":             {stored: "price", source: "price %", wantErr: `"aliases"`},
		"default names":        {stored: "a,b", source: "column_1,column_2", want: []int{0, 1}},
		"too few of them":      {stored: "a,b", source: "column_1", wantErr: "1 columns without names"},
		"out of their order":   {stored: "a,b", source: "column_2,column_1", wantErr: `no column "column_2"`},
		"one that is stored":   {stored: "column_2,b", source: "column_1,column_2", wantErr: `no column "column_1"`},
	} {
		t.Run(name, func(t *testing.T) {
			stored := NewHeader(strings.Split(c.stored, ",")...)
			got, err := stored.Match(NewHeader(strings.Split(c.source, ",")...), "the table")
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("%v; the positions differ (-want +got):\n%s", err, diff)
			}
			if !strings.Contains(fmt.Sprint(err), c.wantErr) {
				t.Errorf("got %v, want an error with %s", err, c.wantErr)
			}
		})
	}
}

func TestMatchTheWidestHeader(t *testing.T) {
	var stored, source Header
	var want []int
	for i := range MaxColumns {
		stored.Columns = append(stored.Columns, Column{Name: fmt.Sprintf("größe_%d", i)})
		source.Columns = append(source.Columns, Column{Name: fmt.Sprintf("GRÖSSE %d", MaxColumns-1-i)})
		want = append(want, MaxColumns-1-i)
	}
	got, err := stored.Match(source, "the table")
	if !slices.Equal(got, want) {
		t.Errorf("the columns were not reversed: %v", err)
	}
}

func TestAliasHint(t *testing.T) {
	spare := []string{"Notes", "E-mail address", "Quantity", "Addrezs", "año", "Customer ID", "Postal code"}
	for name, c := range map[string]struct {
		missing Target
		want    string
	}{
		"a part":          {Target{Name: "email"}, "E-mail address"},
		"a short part":    {Target{Name: "id"}, "Customer ID"},
		"an abbreviation": {Target{Name: "qty"}, "Quantity"},
		"a slip":          {Target{Name: "address"}, "Addrezs"},
		"an accent":       {Target{Name: "ano"}, "año"},
		"a title":         {Target{Name: "zip", Title: "Postcode"}, "Postal code"},
		"nothing alike":   {Target{Name: "price"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			got, _, _ := strings.Cut(AliasHint([]Target{c.missing}, spare), "; if so")
			want := ""
			if c.want != "" {
				want = fmt.Sprintf("; %q may be the column %q", c.missing.Name, c.want)
			}
			if got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}
