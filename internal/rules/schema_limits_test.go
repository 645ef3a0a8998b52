//go:build !race

package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/spill"
)

func repeated(item string, n int) string { return strings.Repeat(item+",", n-1) + item }
func arrayOf(item string, n int) string  { return "[" + repeated(item, n) + "]" }

// numbered joins n copies of a format, each with its number.
func numbered(format string, n int) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, ",")
}

func arrayField(jsonSchema string) string {
	return oneField(`"type":"array","constraints":{"jsonSchema":` + jsonSchema + `}`)
}

// doubling returns a JSON Schema in which each of 60 levels applies the next twice.
func doubling(keyword, last string) string {
	var levels strings.Builder
	for i := range 60 {
		fmt.Fprintf(&levels, `"d%d":{%q:%s},`, i, keyword, arrayOf(fmt.Sprintf(`{"$ref":"#/$defs/d%d"}`, i+1), 2))
	}
	return `{"$ref":"#/$defs/d0","$defs":{` + levels.String() + `"d60":` + last + `}}`
}

func checkBudgetIsReleased(t *testing.T, budget *spill.Budget) {
	t.Helper()
	if held, _ := budget.Memory(); held != 0 {
		t.Errorf("left %d bytes of the budget taken", held)
	}
}

func TestLargeCellsTakeLittleMemory(t *testing.T) {
	// These nest differently around the same scalars, which a careless hash does not tell apart.
	var nestings []string
	for i := range 8000 {
		nesting := strings.NewReplacer("0", `[],`, "1", `[[]],`).Replace(fmt.Sprintf("%b", i))
		nestings = append(nestings, "["+nesting+"0]")
	}
	line := `{"type":"LineString","coordinates":` + arrayOf("[1,2]", 200_000) + "}"
	topology := `{"type":"Topology","arcs":[],"objects":{` + numbered(`"%d":1`, 100_000) + "}}"
	objects := arrayOf("{}", 400_000)
	for name, c := range map[string]struct {
		schema, cell      string
		passed, mebibytes int
	}{
		"anyOf that fails": {
			arrayField(`{"items":{"anyOf":` + arrayOf(`{"type":"string"}`, 200) + `}}`), arrayOf("{}", 50_001), 0, 8,
		},
		"anyOf that passes last": {
			arrayField(`{"items":{"anyOf":[` + repeated(`{"type":"string"}`, 200) + `,true]}}`),
			arrayOf("{}", 50_001), 1, 8,
		},
		"items":            {arrayField(`{"items":{"type":"object"}}`), objects, 1, 14},
		"contains":         {arrayField(`{"contains":{"type":"string"}}`), objects, 0, 18},
		"unevaluatedItems": {arrayField(`{"allOf":[{},{"minItems":1}],"unevaluatedItems":true}`), objects, 1, 14},
		"uniqueItems":      {arrayField(`{"uniqueItems":true}`), "[" + numbered("%d", 200_000) + "]", 1, 14},
		"unique nestings":  {arrayField(`{"uniqueItems":true}`), "[" + strings.Join(nestings, ",") + "]", 1, 8},
		"a long enum": {
			arrayField(`{"items":{"enum":[` + numbered(`"%d"`, 2000) + `]}}`), arrayOf(`"1999"`, 200_000), 1, 14,
		},
		"a pattern on many items": {
			arrayField(`{"items":{"pattern":"^[a-z]{1,255}$"}}`), arrayOf(`"abcdefghij"`, 100_000), 1, 14,
		},
		"a pattern on a long text": {patternField(`([a-z]{1,50} )*`), strings.Repeat("word ", 200_000), 1, 8},
		"a bounded pattern":        {patternField(`.{1,1000}`), strings.Repeat("x", mebibyte), 0, 8},
		"geojson":                  {oneField(`"type":"geojson"`), line, 1, 8},
		"topojson":                 {oneField(`"type":"geojson","format":"topojson"`), topology, 1, 8},
		"geopoint":                 {oneField(`"type":"geopoint","format":"array"`), arrayOf("1", 600_000), 0, 8},
		"arrayItem":                {oneField(`"type":"array","arrayItem":{"type":"string"}`), objects, 0, 10},
	} {
		t.Run(name, func(t *testing.T) {
			budget := spill.NewBudget(32*mebibyte, "", 0)
			allocated := recordtest.Allocated(func() {
				passed, err := countPassing(t.Context(), budget, c.schema, c.cell)
				if err != nil || passed != c.passed {
					t.Errorf("%d passed, with %v; want %d", passed, err, c.passed)
				}
			})
			if allocated > c.mebibytes*mebibyte {
				t.Errorf("allocated %d MiB, want at most %d", allocated/mebibyte, c.mebibytes)
			}
			checkBudgetIsReleased(t, budget)
		})
	}
}

func TestCostlyValueIsRefusedWithItsLine(t *testing.T) {
	const steps, memory = "limit of 50 million steps", "limits.memory_budget"
	var chain strings.Builder
	for i := range 50 {
		fmt.Fprintf(&chain, `"d%d":{"$ref":"#/$defs/d%d"},`, i, i+1)
	}
	deep := `{"$ref":"#/$defs/d0","$defs":{` + chain.String() + `"d50":{"items":{"$ref":"#"}}}}`
	longText := `["` + strings.Repeat("a", 100_000) + `"]`
	for name, c := range map[string]struct{ schema, cell, limit string }{
		"allOf through $ref": {arrayField(doubling("allOf", "true")), "[]", steps},
		"anyOf through $ref": {arrayField(doubling("anyOf", "false")), "[]", steps},
		"repeated uniqueItems": {
			arrayField(doubling("allOf", `{"uniqueItems":true}`)), "[" + numbered("%d", 100) + "]", steps,
		},
		"a repeated pattern": {arrayField(doubling("allOf", `{"items":{"pattern":"a|b{1000}"}}`)), `["ab"]`, steps},
		"a repeated length":  {arrayField(doubling("allOf", `{"items":{"minLength":1}}`)), longText, steps},
		"a long match":       {patternField(`a*` + strings.Repeat(`b{1000}`, 20)), strings.Repeat("a", 100_000), steps},
		"a vast exponent":    {arrayField(`{"items":{"minimum":0}}`), "[1e99999999]", steps},
		"deep references":    {arrayField(deep), strings.Repeat("[", 99) + strings.Repeat("]", 99), "4000 schemas"},
		"too many values":    {arrayField(`{"minItems":1}`), arrayOf("1", mebibyte), memory},
		"a vast regex": {
			arrayField(`{"$schema":"http://json-schema.org/draft-07/schema#","items":{"format":"regex"}}`),
			`["` + strings.Repeat(`\\pL`, 10_000) + `"]`, memory,
		},
		"an enum of arrays": {oneField(`"type":"array","constraints":{"enum":[[1]]}`), arrayOf("1", mebibyte), memory},
	} {
		t.Run(name, func(t *testing.T) {
			budget := spill.NewBudget(8*mebibyte, "", 0)
			var err error
			allocated := recordtest.Allocated(func() {
				_, err = countPassing(t.Context(), budget, c.schema, "", c.cell)
			})
			if fault.ReasonOf(err) != fault.LimitExceeded {
				t.Fatalf("got %v", err)
			}
			if !strings.HasPrefix(err.Error(), `line 3, column "c0": `) || !strings.Contains(err.Error(), c.limit) {
				t.Errorf("got %v, want the line and %q", err, c.limit)
			}
			// The hashes of uniqueItems are garbage after each use.
			if allocated > 24*mebibyte && name != "repeated uniqueItems" {
				t.Errorf("allocated %d MiB", allocated/mebibyte)
			}
			checkBudgetIsReleased(t, budget)
		})
	}
}

// An endingContext is cancelled once Err has been called left times.
type endingContext struct {
	context.Context
	left int
}

func (c *endingContext) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCheckingStopsWithTheCall(t *testing.T) {
	wide := arrayField(`{"allOf":` + arrayOf(`{"maxItems":1}`, 1000) + `}`)
	longBound := oneField(`"type":"number","constraints":{"minimum":0.` + strings.Repeat("1", 100_000) + `}`)
	for name, c := range map[string]struct {
		schema string
		cells  []string
	}{
		"one costly value":  {arrayField(doubling("allOf", "true")), []string{"[]"}},
		"many cheap values": {wide, slices.Repeat([]string{"[]"}, 2000)},
		"a long match":      {patternField(`([a-z]{1,500} )*`), []string{strings.Repeat("word ", 100_000)}},
		"a long bound":      {longBound, slices.Repeat([]string{"1"}, 2000)},
	} {
		ctx := &endingContext{t.Context(), 10}
		_, err := countPassing(ctx, spill.NewBudget(8*mebibyte, "", 0), c.schema, c.cells...)
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLargeCellWaitsForTheBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		budget := spill.NewBudget(8*mebibyte, "", 0)
		other := budget.NonSpillingGrant()
		if err := other.Require(8*mebibyte, "another call"); err != nil {
			t.Fatal(err)
		}
		schema, large := arrayField(`{"items":{"type":"object"}}`), arrayOf("{}", 400_000)
		if passed, err := countPassing(t.Context(), budget, schema, arrayOf("{}", 10_000)); passed != 1 {
			t.Errorf("a usual cell needs no budget, but got %v", err)
		}
		if _, err := countPassing(t.Context(), budget, schema, large); fault.ReasonOf(err) != fault.Overloaded {
			t.Errorf("with the budget taken: got %v", err)
		}
		time.AfterFunc(time.Second, other.Release)
		if passed, err := countPassing(t.Context(), budget, schema, large, large, large); passed != 3 {
			t.Errorf("with the budget given back: %d passed, with %v", passed, err)
		}
		checkBudgetIsReleased(t, budget)
	})
}

func TestCostlySchemaIsRefusedBeforeItIsCompiled(t *testing.T) {
	vast := strings.Repeat("[a-z]{1000}", 3000)
	manyFields := numbered(`{"name":"c%[1]d","constraints":{"pattern":"`+vast[:110]+`%[1]d"}}`, 2000)
	nestedItems := strings.Repeat(`"type":"array","arrayItem":{`, 500) +
		`"title":"` + strings.Repeat("x", 200_000) + `"` + strings.Repeat("}", 500)
	longPaths := `{"properties":{"` + strings.Repeat("x", 100_000) + `":{"allOf":` + arrayOf("{}", 2000) + `}}}`
	for name, schema := range map[string]string{
		"one pattern":               patternField(vast),
		"many patterns":             `{"fields":[` + manyFields + `]}`,
		"a pattern in a jsonSchema": arrayField(`{"items":{"pattern":"` + vast + `"}}`),
		"patternProperties":         arrayField(`{"patternProperties":{"` + vast + `":true}}`),
		"a pattern in arrayItem":    oneField(`"type":"array","arrayItem":{"constraints":{"pattern":"` + vast + `"}}`),
		"many subschemas":           arrayField(`{"allOf":` + arrayOf("{}", 10_001) + `}`),
		"deep subschemas":           arrayField(strings.Repeat(`{"not":`, 3000) + "{}" + strings.Repeat("}", 3000)),
		"long paths":                arrayField(longPaths),
		"vast numbers":              arrayField(`{"allOf":` + arrayOf(`{"minimum":1e999999}`, 1000) + `}`),
		"nested arrayItem":          oneField(nestedItems),
	} {
		t.Run(name, func(t *testing.T) {
			budget := spill.NewBudget(8*mebibyte, "", 0)
			var err error
			allocated := recordtest.Allocated(func() { _, err = countPassing(t.Context(), budget, schema, "") })
			if fault.ReasonOf(err) != fault.LimitExceeded || !strings.Contains(err.Error(), `field "c`) {
				t.Errorf("got %.300v", err)
			}
			if allocated > 48*mebibyte {
				t.Errorf("allocated %d MiB", allocated/mebibyte)
			}
			checkBudgetIsReleased(t, budget)
		})
	}
}

func TestCompiledSchemaIsCountedWhileItIsHeld(t *testing.T) {
	patterns := func(pattern string) string {
		return `{"fields":[` + numbered(`{"name":"c%[1]d","constraints":{"pattern":"`+pattern+`|%[1]d"}}`, 500) + `]}`
	}
	properties := numbered(`"p%d":{"type":"string","maxLength":9,"enum":["a","b"]}`, 2000)
	for name, schema := range map[string]string{
		"names":      patterns(`^[\\p{L}\\p{N} .,-]{1,255}$`),
		"addresses":  patterns(`[\\w.+-]{1,64}@[a-z0-9-]{1,63}(\\.[a-z]{2,24})+`),
		"properties": arrayField(`{"items":{"properties":{` + properties + `}}}`),
	} {
		t.Run(name, func(t *testing.T) {
			budget := spill.NewBudget(48*mebibyte, "", 0)
			before := recordtest.LiveHeap()
			compiled, err := Compile(nil, schema, budget)
			if err != nil {
				t.Fatal(err)
			}
			live := recordtest.LiveHeap() - before
			const uncounted = 3 * mebibyte // A plan's first bytes, and the fields themselves.
			if counted, _ := budget.Memory(); live > int(counted)+uncounted {
				t.Errorf("holds %d bytes, and counts %d", live, counted)
			}
			compiled.Release()
			checkBudgetIsReleased(t, budget)
		})
	}
}

func TestMuchUsedPatternTakesMoreMemoryOnlyIfThereIsPlenty(t *testing.T) {
	rows := slices.Repeat([][]string{{"Zoë"}, {"Zoë!"}}, 3000)
	for mebibytes, wantsMore := range map[int64]bool{128: true, 8: false} {
		budget := spill.NewBudget(mebibytes*mebibyte, "", 0)
		compiled, err := Compile(withSchema(patternField(`[\p{L} ]{1,255}`)), "", budget)
		if err != nil {
			t.Fatal(err)
		}
		src := recordtest.NewReader(record.NewHeader("c0"), rows, len(rows))
		stage, err := compiled.Apply(t.Context(), src, Env{Report: &record.Report{}, Budget: budget})
		if err != nil {
			t.Fatal(err)
		}
		passed := 0
		_, err = record.Each(t.Context(), stage, func(b *record.Batch) error {
			passed += b.Len()
			return nil
		})
		if err != nil || passed != len(rows)/2 {
			t.Fatalf("%d passed, with %v", passed, err)
		}
		if held, _ := budget.Memory(); (held > 0) != wantsMore {
			t.Errorf("holds %d bytes of %d MiB", held, mebibytes)
		}
		if err := stage.Close(); err != nil {
			t.Error(err)
		}
		checkBudgetIsReleased(t, budget)
	}
}

func TestPatternMatchesTheWholeValue(t *testing.T) {
	for name, c := range map[string]struct{ pattern, passes, fails string }{
		"alternatives":        {`a|b`, "b", "ab"},
		"a flag":              {`(?i)a`, "A", "aa"},
		"anchors at lines":    {`(?m)^a$`, "a", "a\na"},
		"unended quoted text": {`\Qa)`, "a)", "a"},
		"ended quoted text":   {`\Qa.\E+`, "a..", "ab"},
	} {
		for cell, want := range map[string]int{c.passes: 1, c.fails: 0} {
			passed, err := countPassing(t.Context(), spill.NewBudget(0, "", 0), patternField(c.pattern), cell)
			if err != nil || passed != want {
				t.Errorf("%s: %q against %s: %d passed, with %v", name, cell, c.pattern, passed, err)
			}
		}
	}
	_, err := countPassing(t.Context(), spill.NewBudget(0, "", 0), patternField(`a)(b`), "ab")
	if fault.ReasonOf(err) != fault.InvalidSchema {
		t.Errorf("unbalanced brackets: got %v", err)
	}
}
