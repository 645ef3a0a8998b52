package expr

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

// typedColumns holds the one row on which the tests in this file work.
var typedColumns = []struct {
	record.Column
	cell string
}{
	{record.Column{Name: "a"}, "1.50"},
	{record.Column{Name: "total"}, "3.00"},
	{record.Column{Name: "zip"}, "02134"},
	{record.Column{Name: "opens"}, "10:30"},
	{record.Column{Name: "start"}, "2024-01-01 09:00:00"},
	{record.Column{Name: "end"}, "2024-01-01 10:30:00"},
	{record.Column{Name: "lap"}, "9s"},
	{record.Column{Name: "na"}, "NA"},
	{record.Column{Name: "Main Sector"}, "Energy"},
	{record.Column{Name: "big", Type: record.Number}, "1234567890123456789012.34"},
	{record.Column{Name: "none", Type: record.String}, recordtest.Null},
	{record.Column{Name: "zero", Type: record.Integer}, "0"},
	{record.Column{Name: "d", Type: record.Date}, "2024-01-31"},
	{record.Column{Name: "at", Type: record.Datetime}, "2024-08-18T23:30:00.123456789-02:00"},
	{record.Column{Name: "t", Type: record.Time}, "09:00:00"},
	{record.Column{Name: "took", Type: record.Duration}, "PT10H"},
	{record.Column{Name: "term", Type: record.Duration}, "P1M"},
	{record.Column{Name: "tags", Type: record.List}, `["red","gr\"een"]`},
	{record.Column{Name: "sizes", Type: record.List, ItemType: record.Integer}, `[3,10]`},
}

func typedRow() (typed record.Header, row []string) {
	for _, c := range typedColumns {
		typed.Columns = append(typed.Columns, c.Column)
		row = append(row, c.cell)
	}
	return typed, row
}

// evaluateTyped returns the result as evaluate does, followed by the codes of any other warnings.
func evaluateTyped(t *testing.T, source string) string {
	t.Helper()
	typed, row := typedRow()
	v, err := CompileValue(source, typed, record.Limits{})
	if err != nil {
		return err.Error()
	}
	result := evaluate(t, v, row)[0]
	var report record.Report
	v.Notify(&report, recordtest.Batch(len(row), row))
	for _, w := range report.Warnings() {
		result += " " + w.Code
	}
	return result
}

func TestTypedExpressionsGiveTheirValues(t *testing.T) {
	for topic, cases := range map[string]map[string]string{
		"decimals": {
			`a + a == total`:                          "true",
			`a + a in [total, 7]`:                     "true",
			`a + a != ""`:                             "true",
			`total % 0.01`:                            "0",
			`big * 100 + 0.001`:                       "123456789012345678901234.001",
			`round(-a)`:                               "-2",
			`0.12345678901234567891 - a`:              "-1.37654321098765432109",
			`a * 0.00000001`:                          "1.5e-08",
			`big * big`:                               "1.5241578753238837e+42 rounded_number",
			`a + 1e30`:                                "1e+30",
			`"%.1f %s".format([big, big])`:            "1234567890123456789012.3 1234567890123456789012.34",
			`int(double(36028797018963968 + zero))`:   "36028797018963968",
			`math.greatest(a, null, total / zero, 1)`: "1.5!",
		},
		"text": {
			`zip.substring(0, 2) + zip.substring(3)`: "0234",
			`a.trim() + total`:                       "1.503.00 joined_numbers",
			`string(a.trim()) + total`:               "1.503.00",
			`(a.trim() + total + a.trim()) * 2`:      "12",
			`strings.quote(took)`:                    `"PT10H"`,
			`bool(zero)`:                             "false",
			`math.greatest(string(a), 1)`:            "1.5",
			`a.trim() * 2`:                           "3",
			`padStart(zero + 7, 4, "0")`:             "0007",
			`zip.padEnd(8, "éx")`:                    "02134éxé",
			`zip.padStart(2)`:                        "02134",
		},
		"dates and times": {
			`hour(at)`:                      "1",
			`truncateDate(at, "week")`:      "2024-08-19",
			`truncateDate(at, "quarter")`:   "2024-07-01",
			`at + duration("1w")`:           "2024-08-26T01:30:00.123456789Z",
			`d + t`:                         "2024-01-31T09:00:00Z",
			`t < "24:00"`:                   "true",
			`{"09:00:00": "open"}[t]`:       "open",
			`{"2024-01-31": "last"}[d]`:     "last",
			`t == "9:00"`:                   "true",
			`opens > "9:00"`:                "true",
			`t - took`:                      "23:00:00",
			`t.startsWith("09")`:            "true",
			`coalesce(d, "9999-12-31") > d`: "false",
		},
		"durations": {
			`{"P1M": "monthly"}[term]`: "monthly",
			`"%s".format([[took]])`:    "[PT10H]",
			`took > "PT2H"`:            "true",
			`took == duration("10h")`:  "true",
			`coalesce(took, "PT0S")`:   "PT10H",
			`took / duration("4h")`:    "2.5",
			`took / 7`:                 "1h25m42.857142857s",
			`date(d + term)`:           "2024-02-29",
			`date(d - term * 2)`:       "2023-11-30",
			`d + took * 10000000`:      "null!",
		},
		"lists": {
			`size(tags)`:                        "2",
			`tags[1]`:                           `gr"een`,
			`tags.contains("red\",")`:           "true",
			`tags + ["<b>"]`:                    `["red","gr\"een","<b>"]`,
			`sizes.map(n, n * a)`:               "[4.5,15]",
			`sizes < [3, 9]`:                    "false",
			`"1.50" in [none, a]`:               "true",
			`"x" in [none, a]`:                  "null",
			`[none, a].exists(x, x == "1.50")`:  "true",
			`[none, d, took].join("|")`:         "2024-01-31|PT10H",
			`sizes.exists_one(n, n > 5)`:        "true",
			`[1 / zero, 2].size()`:              "2!",
			`coalesce(1 / zero > 0 ? 1 : 2, 3)`: "3",
		},
		"columns without a type": {
			`(end - start) / duration("1h")`:                      "1.5",
			`end - start > duration("1h")`:                        "true",
			`lap < "30m"`:                                         "true",
			`number("10-9".split("-")[0]) > "10-9".split("-")[1]`: "true",
			`na + na`:            "null!",
			`start < na`:         "null!",
			`start >= "2024-01"`: "true",
		},
		"names in quotes": {
			`"Main Sector" == "Energy"`:           "false quoted_column_name",
			`"Main Sector".contains("E")`:         "false quoted_column_name",
			`zip == "total"`:                      "false",
			`"total" + ": " + total`:              "total: 3.00",
			`"Main Sector" + row["Main Sector"]`:  "Main SectorEnergy",
			`zero == 0 ? "Main Sector" : "other"`: "Main Sector",
		},
	} {
		t.Run(topic, func(t *testing.T) {
			for source, want := range cases {
				if got := evaluateTyped(t, source); got != want {
					t.Errorf("%s is %s, not %s", source, got, want)
				}
			}
		})
	}
}

func TestConstantsThatCanNeverWorkAreRefused(t *testing.T) {
	typed, _ := typedRow()
	for source, says := range map[string]string{
		`at > now() - duration("soon")`:    `position 23: "soon" is not a duration`,
		`formatDate(d, "YYYY-MM")`:         `is written "%Y-%m"`,
		`date(zip, "%Q")`:                  "unsupported directive",
		`t > "25:00"`:                      "is not a time",
		`d > date("2024-02-30")`:           "is not a date",
		`truncateDate(d, "fortnight")`:     `"quarter"`,
		`at.getHours("Nowhere/Land")`:      "Nowhere/Land",
		`zip.normalize("NFX")`:             "NFKC",
		`regex.replace(zip, "0", "\\1")`:   "no group 1",
		`"%s and %s".format([zip])`:        "out of range",
		`a % 0`:                            "division by zero",
		`tags[-1]`:                         "counts from 0",
		`tags.exists(x, x == int("nine"))`: "conversion",
		`d + 7`:                            `duration("7d")`,
		`"Main Sector" > 5`:                `the column of that name is row["Main Sector"]`,
		`year("Main Sector") == 2024`:      `the column of that name is row["Main Sector"]`,
		`a // 2`:                           "floor(a / b)",
	} {
		_, err := CompileValue(source, typed, record.Limits{})
		if fault.ReasonOf(err) != fault.InvalidExpression || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: got %v, want %q", source, err, says)
		}
	}
}

// Each function is tried on every kind of argument. It must give a value, null or a refusal, and never panic.
func TestNoFunctionPanicsOnAnyKindOfArgument(t *testing.T) {
	values := []string{
		"a", "none", "big", "zero", "d", "t", "took", "tags", "null", "true", `""`, "1e300", "tags[0]", "dyn(at)",
		"dyn(null)", "(took * big)", `{"k": a}`, `b"\xff"`,
	}
	forms := []string{"-%s", "%s.all(x, x)", "%s.map(x, [x])", "%s.k"}
	pairs := []string{"%s[%s]", "zero == 0 ? %s : %s", "zero == 1 ? %s : %s", "[%s, %s][1]", "%s in [%s]"}
	for _, operator := range strings.Fields("+ - * / %% == < in &&") {
		pairs = append(pairs, "%s "+operator+" %s")
	}
	for name, f := range functions() {
		for count := max(f.least, 1); count <= min(f.most, 4); count++ {
			// One argument at a time takes every value, and the others are text that can be read as a number.
			for place := range count {
				args := slices.Repeat([]string{"a"}, count)
				args[place] = "%s"
				forms = append(forms, name+"("+strings.Join(args, ", ")+")")
			}
		}
	}
	evaluated := 0
	try := func(source string) {
		defer func() {
			if cause := recover(); cause != nil {
				t.Errorf("%s: %v", source, cause)
			}
		}()
		typed, row := typedRow()
		v, err := CompileValue(source, typed, record.Limits{})
		if err != nil {
			return
		}
		_, err = v.Eval(t.Context(), recordtest.Batch(len(row), row), make([]record.Cell, 1))
		if err != nil && fault.ReasonOf(err) != fault.LimitExceeded {
			t.Errorf("%s: %v", source, err)
		}
		evaluated++
	}
	for _, first := range values {
		for _, form := range forms {
			try(fmt.Sprintf(form, first))
		}
		for _, second := range values {
			for _, form := range pairs {
				try(fmt.Sprintf(form, first, second))
			}
		}
	}
	if evaluated < 3000 {
		t.Errorf("only %d expressions were evaluated", evaluated)
	}
}
