package rules

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

// schemaWarnings applies rules with the request's schema and the stored one, of which either may be empty.
func schemaWarnings(t *testing.T, own, stored string) (warnings []string) {
	t.Helper()
	given := withSchema(own)
	if own == "" {
		given = nil
	}
	budget := spill.NewBudget(0, t.TempDir(), 1<<30)
	compiled, err := Compile(given, stored, budget)
	if err != nil {
		t.Fatal(err)
	}
	env := Env{Report: &record.Report{}, Budget: budget}
	stage, err := compiled.Apply(t.Context(), recordtest.NewReader(record.NewHeader("c0"), nil, 1), env)
	if err != nil {
		t.Fatal(err)
	}
	defer stage.Close()
	for _, w := range env.Report.Warnings() {
		if w.Code == "unknown_property" {
			_, listed, _ := strings.Cut(w.Message, "are not applied: ")
			warnings = append(warnings, listed)
		}
	}
	return warnings
}

func TestUnknownPropertiesAreOneWarning(t *testing.T) {
	for name, c := range map[string]struct{ schema, listed string }{
		"at each level": {
			`{"countryCode":"FR","resources":[{}],"fields":[{"name":"c0","core":1},{"name":"w","core":2}]}`,
			`"countryCode", "resources", "core" (field "c0" and 1 more)`,
		},
		"plurals": {
			oneField(`"titles":["C"],"types":["a"],"formats":["csv"],"group":"g"`),
			`"formats" (field "c0"), "group" (field "c0"), "titles" (field "c0"), "types" (field "c0")`,
		},
		"beside the property":       {oneField(`"type":"string","typ":"integer"`), `"typ" (field "c0")`},
		"in another language":       {oneField(`"formato":"texto"`), `"formato" (field "c0")`},
		"a misspelt description":    {oneField(`"decription":"d"`), `"decription" (field "c0")`},
		"an option of another type": {oneField(`"type":"integer","decimalChar":"."`), `"decimalChar" (field "c0")`},
		"not required":              {oneField(`"required":false`), `"required" (field "c0")`},
		"a copy of a constraint": {
			oneField(`"required":true,"constraints":{"required":true}`), `"required" (field "c0")`,
		},
		"a dialect": {
			`{"schema":{"fields":[{"name":"c0"}]},"dialect":{"header":false}}`,
			`"dialect" (of the resource; the file's own is detected, unless the request gives it)`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff([]string{c.listed}, schemaWarnings(t, c.schema, "")); diff != "" {
				t.Errorf("warnings (-want +got):\n%s", diff)
			}
		})
	}
}

func TestStoredAndDescriptivePropertiesAreNoWarning(t *testing.T) {
	own := oneField(`"description":"a","description":"b","x-a":1,"dc:b":2,"constraints":{"x-c":3}`)
	if warnings := schemaWarnings(t, own, oneField(`"core":"Y"`)); warnings != nil {
		t.Errorf("got %q", warnings)
	}
}

func TestAllSlipsAreRefusedInOneMessage(t *testing.T) {
	_, err := Compile(withSchema(`{"primary_key":"a","missingValue":"-","fields":[
		{"naem":"a"},
		{"name":"b","type":"money","constraints":{"reqiured":true,"format":"uri","step":2}},
		{"name":"c","tpye":"integer","required":true,"constraint":{"unique":true}},
		{"name":"d","type":"number","decimal_char":",","maxlength":3},
		{"name":"e","type":"array","arrayItem":{"Format":"email"}}],
		"foreignKeys":[{"fields":"b","reference":{"rsource":"r","fields":"b"}}]}`), "", spill.NewBudget(0, "", 0))
	checkReason(t, err, fault.InvalidSchema)
	for _, part := range []string{
		`"primary_key" is not enforced (did you mean "primaryKey"?)`, `"missingValue"`,
		`fields[0]: the property "naem"`,
		`"money"`, `"reqiured" is not enforced (did you mean "required"?)`, `move it out of "constraints"`, `"step"`,
		`"tpye"`, `"required" inside "constraints"`, `"constraint"`, `"decimal_char"`, `"maxlength"`,
		`field "e": the property "Format"`, `foreignKeys[0]: the property "rsource"`,
	} {
		if err != nil && !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want it to say %s", err, part)
		}
	}
}

func TestFormatsOfPublishedSchemas(t *testing.T) {
	const zoned = "%Y-%m-%d %H:%M %Z"
	for name, c := range map[string]struct{ typeName, format, cell, want string }{
		"any year":       {"year", "any", "2024", "2024"},
		"any number":     {"number", "any", "01.50", "1.50"},
		"any string":     {"string", "any", " a", " a"},
		"any boolean":    {"boolean", "any", "TRUE", "true"},
		"any point":      {"geopoint", "any", "[10.5, 20]", "10.5, 20"},
		"any datetime":   {"datetime", "any", "2024-01-31 13:05:00 UTC", "2024-01-31T13:05:00Z"},
		"empty":          {"date", "", "2024-01-31", "2024-01-31"},
		"a picture":      {"date", "DD/MM/YYYY", "03/02/2024", "2024-02-03"},
		"a year's own":   {"year", "%Y", "2024", "2024"},
		"a zone's name":  {"datetime", zoned, "2024-01-31 13:05 GMT", "2024-01-31T13:05:00Z"},
		"an unsure zone": {"datetime", zoned, "2024-01-31 13:05 CST", `"CST", which does not fix an offset`},
	} {
		t.Run(name, func(t *testing.T) {
			given := withSchema(oneField(`"type":"` + c.typeName + `","format":"` + c.format + `"`))
			got, err := run(t, given, []string{"c0"}, []string{c.cell})
			if err != nil {
				t.Fatal(err)
			}
			if len(got.Rows) == 1 && got.Rows[0][0] != c.want {
				t.Errorf("got %q, want %q", got.Rows[0][0], c.want)
			}
			if len(got.Rows) == 0 && !strings.Contains(got.Rejections[0].Message, "has the zone "+c.want) {
				t.Errorf("got %s, want %s", got.Rejections[0].Message, c.want)
			}
		})
	}
}

func TestPatternsFollowXMLSchemaAndRE2(t *testing.T) {
	repeat := strings.Repeat
	for name, c := range map[string]struct {
		pattern       string
		passes, fails []string
	}{
		"words":          {`\w+`, []string{"José", "a_b", "東京", "a+b"}, []string{"a b", "é-", "«é»"}},
		"digits":         {`\d{2}`, []string{"12", "١٢"}, []string{"1é", "½½"}},
		"in a class":     {`[\w-.]+`, []string{"Zoë-A."}, []string{"é,", "é/"}},
		"negated twice":  {`[^\W\d_]+`, []string{"José"}, []string{"é1", "é_", "é١", "é-"}},
		"not a word":     {`\W`, []string{"-", "$", "é"}, []string{"a", "_"}},
		"code points":    {`[\u00C0-\u00FF]\u002E\uD83D\uDE00`, []string{"é.😀"}, []string{"éx😀", "e.😀"}},
		"a backslash":    {`\\u0041\\w`, []string{`\u0041\w`}, []string{`A\é`}},
		"Python's":       {`\’(?P<a>x)\Z`, []string{"’x"}, []string{"x"}},
		"a subtraction":  {`[a-z-[aeiou-[e]]]+`, []string{"bed"}, []string{"bad", "B"}},
		"no subtraction": {`[+-[\]]+`, []string{"A]"}, []string{"a"}},
		"a large repeat": {
			`\w{1,2000}`, []string{"a", repeat("é", 1001), repeat("a", 2000)}, []string{repeat("a", 2001)},
		},
		"a large minimum": {
			`(ab){1001,}`, []string{repeat("ab", 1001), repeat("ab", 1500)}, []string{repeat("ab", 1000)},
		},
		"nested repeats": {
			`(a{1,100} ){2,25}`, []string{repeat("aa ", 2), repeat("a ", 25)}, []string{"a ", repeat("a ", 26)},
		},
	} {
		t.Run(name, func(t *testing.T) {
			for want, cells := range [][]string{c.fails, c.passes} {
				for _, cell := range cells {
					passed, err := countPassing(t.Context(), spill.NewBudget(0, "", 0), patternField(c.pattern), cell)
					if err != nil || passed != want {
						t.Errorf("%.20q: %d passed, with %v; want %d", cell, passed, err, want)
					}
				}
			}
		})
	}
}

func TestWhatSchemasExpandToIsBounded(t *testing.T) {
	for name, c := range map[string]struct {
		schema string
		want   fault.Reason
	}{
		"a vast repeat":  {patternField(`a{1,999999999999999999999}`), fault.InvalidSchema},
		"nested repeats": {patternField(`(((a{9999}){9999}){9999}){9999}`), fault.LimitExceeded},
		"many nodes":     {"x: [" + strings.Repeat("a,", 400_000) + "]", fault.LimitExceeded},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Compile(withSchema(c.schema), "", spill.NewBudget(64<<20, "", 0))
			checkReason(t, err, c.want)
		})
	}
}
