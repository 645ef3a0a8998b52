package rules

import (
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// checkCells checks what single cells become. The cases map a field's properties to cells, and each
// cell to its stored form. For a cell that is rejected, they give "!" and a part of its code or message.
func checkCells(t *testing.T, cases map[string]map[string]string) {
	t.Helper()
	for field, cells := range cases {
		for cell, want := range cells {
			result, err := run(t, withSchema(`{"fields":[{"name":"v",`+field+`}]}`), []string{"v"}, []string{cell})
			part, refused := strings.CutPrefix(want, "!")
			switch {
			case err != nil:
				t.Errorf("%s: %v", field, err)
			case len(result.Rejections) > 0:
				if r := result.Rejections[0]; !refused || !strings.Contains(r.Code+" "+r.Message, part) {
					t.Errorf("%s: %q: %s: %s; want %s", field, cell, r.Code, r.Message, want)
				}
			case result.Rows[0][0] != want:
				t.Errorf("%s: %q became %q, not %q", field, cell, result.Rows[0][0], want)
			}
		}
	}
}

func TestScalarTypesAndConstraints(t *testing.T) {
	null := recordtest.Null
	checkCells(t, map[string]map[string]string{
		`"type":"string"`: {" 007 ": " 007 ", "": null},
		`"type":"integer"`: {
			" +007 ":                "7",
			"-0":                    "0",
			"123456789012345678901": "123456789012345678901",
			"12.0":                  `!"type": "number"`,
			"1,000":                 "!groupChar",
			" ":                     null,
		},
		`"type":"number"`: {
			"1.10":    "1.10",
			".5":      "0.5",
			"1E5":     "1E5",
			"nan":     "NaN",
			"1.234,5": `!"decimalChar": ","`,
			"$5":      "!bareNumber",
			"1e":      "!type",
		},
		`"type":"boolean"`: {"TRUE": "true", "0": "false", "yes": "!trueValues"},
		`"type":"date"`: {
			"2024-02-29": "2024-02-29",
			"2023-02-29": "!type",
			"31/01/2024": "!%d/%m/%Y",
			"45322":      "!serial",
		},

		`"type":"number","decimalChar":",","groupChar":"."`: {"1.234,50": "1234.50", "1.5": "!type"},
		`"type":"number","bareNumber":false`: {
			"€ -5.25": "-5.25",
			"95%":     "95",
			"(5)":     "!type",
		},
		`"type":"date","format":"%d %b %Y"`: {"1 feb 2024": "2024-02-01"},
		`"type":"date","format":"any"`: {
			"31.01.2024": "2024-01-31",
			"01/02/2024": "!guessing",
		},
		`"type":"string","format":"email"`: {
			"a.b@c.org": "a.b@c.org",
			"a@b":       "!email",
			" a@b.org":  "!trim",
		},
		`"type":"integer","missingValues":["-"]`: {"-": null, "": "!type"},
		`"type":"number","constraints":{"minimum":0.1,"maximum":"1e2"}`: {
			"0.10":                   "0.10",
			"0.09999999999999999999": "!minimum",
			"100.0000000000000001":   "!maximum",
		},
		`"type":"date","constraints":{"exclusiveMinimum":"2024-01-01"}`: {"2024-01-01": "!exclusive_minimum"},
		`"type":"number","constraints":{"enum":[1.5]}`:                  {"1.50": "1.50", "2": "!enum"},
		`"type":"string","constraints":{"maxLength":2,"pattern":"é+|x"}`: {
			"éé":  "éé",
			"ééé": "!max_length",
			"éx":  "!pattern",
		},
	})
}

func TestTimesCollectionsAndCategories(t *testing.T) {
	tooDeep := strings.Repeat(`{"a":`, 101) + "1" + strings.Repeat("}", 101)
	checkCells(t, map[string]map[string]string{
		`"type":"time"`: {"06:00:00.50+0100": "06:00:00.50+01:00", "09:00": "!%H:%M", "24:00:00": "!type"},
		`"type":"datetime"`: {
			"2024-01-31 06:00:00+00:00": "2024-01-31T06:00:00Z",
			"31/01/2024 6:30":           "!%d/%m/%Y %H:%M",
			"45322.5":                   "!serial",
			"N/A":                       "!missingValues",
		},
		`"type":"year"`:      {"0987": "987", "87": "!type"},
		`"type":"yearmonth"`: {"2024-01": "2024-01", "2024-1": "!type"},
		`"type":"duration"`:  {"P1Y2M3DT4.5S": "P1Y2M3DT4.5S", "P": "!type", "P1DT": "!type"},
		`"type":"object"`:    {`{"a": 1.10}`: `{"a":1.10}`, "[]": "!type", tooDeep: "!100 levels"},
		`"type":"list"`:      {`a, "b"<`: `["a"," \"b\"<"]`, `["a,b"]`: `["a,b"]`},
		`"type":"geopoint"`:  {"90,-45.50": "90, -45.50", "181, 0": "!type", "NaN,1": "!type"},
		`"type":"geojson"`: {
			`{"type":"Point","coordinates":[1, 2]}`:    `{"type":"Point","coordinates":[1,2]}`,
			`{"type":"Polygon","coordinates":[[1,2]]}`: "!type",
		},

		`"type":"datetime","format":"any"`: {
			"31.01.2024 1:05 pm": "2024-01-31T13:05:00",
			"01/02/2024 10:00":   "!guessing",
		},
		`"type":"datetime","constraints":{"maximum":"2024-01-01T00:00:00Z"}`: {
			"2024-01-01T00:30:00+01:00": "2024-01-01T00:30:00+01:00",
			"2024-01-01T00:00:00.1Z":    "!maximum",
		},
		`"type":"duration","constraints":{"minimum":"PT90M"}`: {"PT2H": "PT2H", "PT1H": "!minimum"},
		`"type":"list","itemType":"integer","delimiter":";"`:  {"01; 2": "[1,2]", "1,2": "!delimiter"},
		`"type":"geopoint","format":"object"`:                 {`{"lat":2,"lon":1}`: "1, 2"},
		`"type":"array","constraints":{"maxLength":1}`: {
			`[[1,","]]`: `[[1,","]]`,
			"[1,2]":     "!max_length",
		},
		`"type":"object","constraints":{"enum":[{"a":1,"b":2}]}`: {
			`{"b":2.0,"a":1}`: `{"b":2.0,"a":1}`,
			"{}":              "!enum",
		},
		`"type":"object","constraints":{"jsonSchema":{"required":["a"]}}`: {
			`{"a":0}`: `{"a":0}`,
			"{}":      "!json_schema",
		},
		`"type":"integer","categories":[{"value":1,"label":"one"},2]`: {"01": "1", "3": "!enum"},
		`"type":"string","categories":["pro"]`:                        {"Pro": "!lower", "pro ": "!trim"},
	})
}
