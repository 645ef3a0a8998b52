package descriptor

import (
	"fmt"
	"strings"
	"testing"
)

const twoResources = `
resources:
  - {name: notes, path: notes.pdf}
  - {name: a, schema: {fields: [{name: x}]}}
  - {path: b.csv, schema: schemas/b.json}
`

func TestFindReturnsPlainJSON(t *testing.T) {
	foreignKey := func(target string) string {
		return `{"foreignKeys":[{"fields":"x","reference":{"fields":"y","resource":"` + target + `"}}]}`
	}
	inPackage := func(schema string) string { return `{"resources":[{"name":"a","schema":` + schema + `}]}` }
	for name, c := range map[string]struct{ text, resource, want string }{
		"a schema with examples": {text: `{"fields":[],"resources":[{}]}`, want: `{"fields":[],"resources":[{}]}`},
		"a chosen resource":      {text: twoResources, resource: "a", want: `{"fields":[{"name":"x"}]}`},
		"a resource alone":       {text: "\uFEFFschema: {fields: []}\n---\n", want: `{"fields":[]}`},
		"a key to its own name":  {text: inPackage(foreignKey("a")), want: foreignKey("")},
		"a key to self":          {text: inPackage(foreignKey("self")), want: foreignKey("")},
		"a key to another":       {text: inPackage(foreignKey("b")), want: foreignKey("b")},
		"values as written": {
			text: "enum: [NO, 1.10, 007, 2024-01-31, 12345678901234567890123, True, true, NULL, 0x1F, '1', !!str 2]",
			want: `{"enum":["NO",1.10,"007","2024-01-31",12345678901234567890123,"True",true,"NULL","0x1F","1","2"]}`,
		},
		"spellings are text": {
			text: "missingValues: [-999, null, ~, {value: 0}]\ntrueValues: [yes, true, 1]\nfalseValues:",
			want: `{"missingValues":["-999","null","~",{"value":"0"}],` +
				`"trueValues":["yes","true","1"],"falseValues":null}`,
		},
		"names are text": {
			text: "fields: [{name: 2024, format: null, constraints: {required: yes, unique: False}}]\nprimaryKey: 2024",
			want: `{"fields":[{"name":"2024","format":null,"constraints":{"required":true,"unique":false}}],` +
				`"primaryKey":"2024"}`,
		},
		"a JSON Schema": {text: "jsonSchema: {enum: [null], name: 1}", want: `{"jsonSchema":{"enum":[null],"name":1}}`},
		"aliases and merges": {
			text: "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\nc: *a",
			want: `{"a":{"x":1,"y":2},"b":{"y":3,"x":1},"c":{"x":1,"y":2}}`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := Find(c.text, c.resource)
			if err != nil || got.JSON != c.want {
				t.Errorf("got %s, %v\nwant %s", got.JSON, err, c.want)
			}
		})
	}
}

// doubling returns YAML in which each of 40 lines refers twice to the one before, as the format says.
func doubling(format string) string {
	lines := []string{"a0: &a0 {}"}
	for i := range 40 {
		lines = append(lines, fmt.Sprintf("a%[1]d: &a%[1]d "+format, i+1, i))
	}
	return strings.Join(lines, "\n")
}

func TestFindExplainsWhatItRefuses(t *testing.T) {
	for name, c := range map[string]struct{ text, resource, says string }{
		"no choice":        {text: twoResources, says: `FILE#NAME: "a", "b.csv"`},
		"a wrong choice":   {text: twoResources, resource: "notes", says: `no resource "notes" with a schema`},
		"a path":           {text: twoResources, resource: "b.csv", says: "a server does not open"},
		"no package":       {text: "fields: []", resource: "a", says: "not a data package"},
		"no schema":        {text: "resources: []", says: `no resource with a "schema"`},
		"broken JSON":      {text: "{\n\"fields\": [],\n}", says: "not JSON: line 3"},
		"broken YAML":      {text: "a: 1\n b: 2", says: "not JSON or YAML: line 2"},
		"a CSV file":       {text: "a,b\n1,2", says: "holds an object"},
		"two documents":    {text: "a: 1\n---\nb: 2", says: "second YAML document"},
		"doubling aliases": {text: doubling("[*a%[2]d, *a%[2]d]"), says: "limit of 1 MiB"},
		"doubling merges":  {text: doubling("{<<: [*a%[2]d, *a%[2]d]}"), says: "limit of 1 MiB"},
		"a cycle":          {text: "a: &a [*a]", says: "nested deeper"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Find(c.text, c.resource)
			if err == nil || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v, want it to say %s", err, c.says)
			}
		})
	}
}
