package jsoncheck

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/spill"
)

// A generator makes small schemas and values from the same few names and scalars, so that they often meet.
type generator struct {
	*rand.Rand
	draft int
}

var drafts = map[int]string{
	4:    "http://json-schema.org/draft-04/schema#",
	6:    "http://json-schema.org/draft-06/schema#",
	7:    "http://json-schema.org/draft-07/schema#",
	2019: "https://json-schema.org/draft/2019-09/schema",
	2020: "https://json-schema.org/draft/2020-12/schema",
}

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g generator) list(least, most int, item func() string) string {
	items := make([]string, least+g.IntN(most-least+1))
	for i := range items {
		items[i] = item()
	}
	return strings.Join(items, g.pick(",", " , "))
}

func (g generator) name() string { return g.pick(`"a"`, `"b"`, `"\u0061"`, `"ab"`, `""`) }

func (g generator) number() string {
	return g.pick("0", "-0", "1", "1.0", "10e-1", "2", "-1", "0.1", "0.3", "1.5", "1E2", "100", "9007199254740993")
}

func (g generator) value(depth int) string {
	kind := g.IntN(7)
	switch {
	case kind < 2 && depth > 0:
		return "[" + g.list(0, 3, func() string { return g.value(depth - 1) }) + "]"
	case kind < 4 && depth > 0:
		return "{" + g.list(0, 3, func() string { return g.name() + ":" + g.value(depth-1) }) + "}"
	}
	return g.pick(g.number(), g.number(), g.name(), g.pick("null", "true", "false"),
		g.pick(`"é"`, `"\ud800"`, "\"\xff\"", `"1"`, `"("`, `"a\"]"`, `"2024-01-31"`, `"a@b.c"`))
}

func (g generator) schema(depth int) string {
	if g.draft > 4 && g.IntN(8) == 0 {
		return g.pick("true", "false")
	}
	return "{" + g.list(1, 3, func() string { return g.keyword(depth) }) + "}"
}

func (g generator) keyword(depth int) string {
	if depth == 0 || g.IntN(4) == 0 {
		return g.assertion()
	}
	sub := func() string { return g.schema(depth - 1) }
	switch g.IntN(7) {
	case 0:
		return g.pick(`"allOf"`, `"anyOf"`, `"oneOf"`) + ":[" + g.list(1, 3, sub) + "]"
	case 1:
		members := g.list(1, 2, func() string { return g.name() + ":" + sub() })
		keyword := g.pick(`"properties"`, `"patternProperties"`, `"dependencies"`, `"dependentSchemas"`)
		return keyword + ":{" + members + "}"
	case 2:
		if g.draft == 2020 {
			return `"prefixItems":[` + g.list(1, 2, sub) + "]"
		}
		return `"items":[` + g.list(1, 2, sub) + `],"additionalItems":` + g.pick(sub(), "false", "true")
	case 3:
		return `"if":` + sub() + g.pick(`,"then":`, `,"else":`) + sub()
	case 4:
		return g.pick(`"unevaluatedItems":`, `"unevaluatedProperties":`) + g.pick(sub(), "false")
	}
	return g.pick(`"not":`, `"items":`, `"contains":`, `"additionalProperties":`, `"propertyNames":`) + sub()
}

func (g generator) assertion() string {
	count := g.pick("0", "1", "2")
	return g.pick(
		`"type":`+g.pick(`"integer"`, `"number"`, `"string"`, `"array"`, `"object"`, `["null","boolean"]`),
		`"const":`+g.value(1),
		`"enum":[`+g.list(1, 4, func() string { return g.value(1) })+"]",
		g.pick(`"minimum":`, `"maximum":`, `"exclusiveMinimum":`, `"exclusiveMaximum":`, `"multipleOf":`)+g.number(),
		g.pick(`"minLength":`, `"maxLength":`, `"minItems":`, `"maxItems":`)+count,
		g.pick(`"minProperties":`, `"maxProperties":`)+count,
		`"contains":{"type":"number"},`+g.pick(`"minContains":`, `"maxContains":`)+count,
		`"pattern":`+g.pick(`"^a"`, `"b$"`, `"^.$"`),
		`"format":`+g.pick(`"date"`, `"email"`, `"regex"`, `"json-pointer"`),
		`"uniqueItems":true`,
		`"required":[`+g.name()+"]",
		g.pick(`"dependencies"`, `"dependentRequired"`)+`:{"a":["b"]}`,
		`"$ref":`+g.pick(`"#"`, `"#/definitions/d"`),
	)
}

// compareVerdicts fails the test if any verdict differs from the library's. It returns how many values passed.
func compareVerdicts(t *testing.T, schema string, values []string) (passed int, compiled bool) {
	t.Helper()
	decode := func(text string) any {
		decoded, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		if err != nil {
			t.Fatal(text, err)
		}
		return decoded
	}
	compiler := jsonschema.NewCompiler()
	compiler.UseLoader(noLoader{})
	if err := compiler.AddResource("rowstream:///jsonSchema", decode(schema)); err != nil {
		t.Fatal(err)
	}
	theirs, theirErr := compiler.Compile("rowstream:///jsonSchema")
	plan := meter.NewPlan(spill.NewBudget(64<<20, "", 0))
	defer plan.Release()
	ours, err := Compile([]byte(schema), plan)
	if (err == nil) != (theirErr == nil) {
		t.Fatalf("%s: got %v, want %v", schema, err, theirErr)
	}
	if err != nil {
		return 0, false
	}
	checker := NewChecker(plan.Meter)
	for _, value := range values {
		got := checker.Passes(ours, []byte(value))
		want := theirs.Validate(decode(value)) == nil
		if err := plan.Meter.Finish(); err != nil {
			t.Fatalf("%s against %s: %v", value, schema, err)
		}
		if got != want {
			t.Fatalf("%s against %s: got %t, want %t", value, schema, got, want)
		}
		if got {
			passed++
		}
	}
	return passed, true
}

func TestRandomSchemasGetTheLibrarysVerdicts(t *testing.T) {
	const schemas, valuesEach = 600, 40
	for draft, url := range drafts {
		t.Run(fmt.Sprint("draft ", draft), func(t *testing.T) {
			g := generator{rand.New(rand.NewPCG(1, uint64(draft))), draft}
			passed, tried := 0, 0
			for range schemas {
				schema := fmt.Sprintf(`{"$schema":%q,"definitions":{"d":%s},%s}`,
					url, g.schema(1), g.list(1, 3, func() string { return g.keyword(2) }))
				values := make([]string, valuesEach)
				for i := range values {
					values[i] = g.value(2)
				}
				if n, compiled := compareVerdicts(t, schema, values); compiled {
					passed += n
					tried += valuesEach
				}
			}
			if passed < 1000 || tried-passed < 1000 {
				t.Errorf("%d of %d passed, which shows little", passed, tried)
			}
		})
	}
}

func TestHardCasesGetTheLibrarysVerdicts(t *testing.T) {
	trees := []string{`{"kids":[{"kids":[]}]}`, `{"kids":[{"other":1}]}`, `{"kids":[1]}`, `{"other":1}`}
	for name, c := range map[string]struct {
		schema string
		values []string
		passed int
	}{
		"$dynamicRef": {`{"$dynamicAnchor":"node","$ref":"tree","unevaluatedProperties":false,
			"$defs":{"tree":{"$id":"tree","$dynamicAnchor":"node","type":"object",
			"properties":{"kids":{"items":{"$dynamicRef":"#node"}}}}}}`, trees, 1},
		"$recursiveRef": {`{"$schema":"` + drafts[2019] + `","$recursiveAnchor":true,"$ref":"tree",
			"unevaluatedProperties":false,"$defs":{"tree":{"$id":"tree","$recursiveAnchor":true,"type":"object",
			"properties":{"kids":{"items":{"$recursiveRef":"#"}}}}}}`, trees, 1},
		"an anchor that nothing else refers to": {`{"$ref":"list",
			"$defs":{"item":{"$dynamicAnchor":"item","type":"string"},
			"list":{"$id":"list","items":{"$dynamicRef":"#item"},"$defs":{"item":{"$dynamicAnchor":"item"}}}}}`,
			[]string{`["a"]`, `[1]`}, 1},
		"a draft's own schema": {`{"$ref":"` + drafts[2020] + `"}`,
			[]string{`{"items":{"type":"string"}}`, `{"items":{"type":"text"}}`, `{"$anchor":"1"}`}, 1},
		"many unique items": {`{"uniqueItems":true}`, []string{
			`[1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,-1,[[1],2],[[1,2]],"1"]`,
			`[1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,{"a":1,"b":2},{"b":2.0,"a":0,"a":1}]`,
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			if passed, _ := compareVerdicts(t, c.schema, c.values); passed != c.passed {
				t.Errorf("%d values passed, want %d", passed, c.passed)
			}
		})
	}
}
