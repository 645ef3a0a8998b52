package query

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
)

var (
	integers          = record.Column{Type: record.Integer}
	floats            = record.Column{Type: record.Number, Computed: record.Floats}
	decimals          = record.Column{Type: record.Number, Computed: record.Decimals}
	durations         = record.Column{Type: record.Duration}
	computedDurations = record.Column{Computed: record.Durations}
	dates             = record.Column{Type: record.Date}
)

// of returns the text of a statistic named r of the column v. A function such as "0.75" is that quantile.
func of(function string) string {
	if function[0] <= '9' {
		return `statistics {name: "r" function: FUNCTION_QUANTILE expression: "v" quantile: ` + function + "}"
	}
	return stat("r", function, "v")
}

// An outcome is the last column of a query's result, and its warnings as code*count.
type outcome struct {
	column           record.Column
	values, warnings string
}

// runOn applies steps to one column v. Bars separate its values, and those of the outcome.
func runOn(t *testing.T, steps string, column record.Column, values string) (outcome, error) {
	t.Helper()
	column.Name = "v"
	var rows [][]string
	for value := range strings.SplitSeq(values, "|") {
		rows = append(rows, []string{value})
	}
	var report record.Report
	src := recordtest.NewReader(record.Header{Columns: []record.Column{column}}, rows, 2)
	r, err := Apply(src, parseSteps(t, steps), &report, newBudget(t, mebibyte))
	if err != nil {
		return outcome{}, err
	}
	result, err := recordtest.Drain(t.Context(), r)
	last := len(result.Header.Columns) - 1
	var results, warnings []string
	for _, row := range result.Rows {
		results = append(results, row[last])
	}
	for _, w := range report.Warnings() {
		warnings = append(warnings, fmt.Sprintf("%s*%d", w.Code, w.Count))
	}
	return outcome{result.Header.Columns[last], strings.Join(results, "|"), strings.Join(warnings, " ")}, err
}

// A statisticCase gives a function a column's values. The answers are Python's or DuckDB's.
type statisticCase struct {
	function       string
	column         record.Column
	values         string
	want, warnings string
}

func (c statisticCase) check(t *testing.T, step string) {
	t.Helper()
	got, err := runOn(t, fmt.Sprintf(step, of(c.function)), c.column, c.values)
	if err != nil {
		t.Fatal(err)
	}
	if got.values != c.want {
		t.Errorf("got %s, want %s", got.values, c.want)
	}
	if got.warnings != c.warnings {
		t.Errorf("got the warnings %q, want %q", got.warnings, c.warnings)
	}
}

func TestStatisticsOfAGroup(t *testing.T) {
	var untyped record.Column
	nines := strings.Repeat("9", 38)
	const rounded = "rounded_number*1"
	for name, c := range map[string]statisticCase{
		"cents of large amounts":  {"SUM", untyped, "600000000000.10|600000000000.20|0.01", "1200000000000.31", ""},
		"a sum beyond 64 bits":    {"SUM", untyped, "9223372036854775807|1|0.5", "9223372036854775808.5", ""},
		"a sum of 38 digits":      {"SUM", integers, nines + "|-1", nines[1:] + "8", ""},
		"a sum of 39 digits":      {"SUM", untyped, nines + "|" + nines, "2e+38", rounded},
		"a small last addend":     {"SUM", untyped, nines + "|2", "1e+38", rounded},
		"an input of 39 digits":   {"MEAN", untyped, nines + "9", "1e+39", rounded},
		"a rounded integer":       {"SUM", integers, nines + "|" + nines, "2" + strings.Repeat("0", 38), rounded},
		"floats are compensated":  {"SUM", untyped, "1e16|1e0|-1e16|1e0", "2", ""},
		"floats among decimals":   {"SUM", untyped, "1e-1|0.2|3", "3.3", ""},
		"computed floats":         {"SUM", floats, "0.3333333333333333|0.6666666666666666", "1", ""},
		"tiny computed decimals":  {"SUM", decimals, "1e-18|1", "1.000000000000000001", ""},
		"a mean":                  {"MEAN", untyped, "0.1|0.2||0.4|NA", "0.2333333333333333", "unreadable_value*1"},
		"a spread of close cents": {"VARIANCE_SAMPLE", untyped, "9000000000000.1|9000000000000.3", "0.02", ""},

		"an even median":         {"MEDIAN", untyped, "4|1|3|2", "2.5", ""},
		"an odd median":          {"MEDIAN", untyped, "10|x|9||100", "10", "unreadable_value*1"},
		"a median of nothing":    {"MEDIAN", untyped, "|" + null, null, ""},
		"a long median":          {"MEDIAN", integers, nines + "|" + nines[1:] + "7", nines[1:] + "8", ""},
		"a high quantile":        {"0.95", untyped, "19.99|5.25|7|120.5|-3", "100.398", ""},
		"a low quantile":         {"0.1", untyped, "19.99|5.25|7|120.5|-3", "0.3", ""},
		"the least":              {"0", untyped, "2|1|3", "1", ""},
		"the greatest":           {"1", untyped, "2|1|3", "3", ""},
		"a tiny quantile":        {"1e-300", untyped, "2|1|3", "1", ""},
		"a median of extremes":   {"MEDIAN", untyped, "1.5e308|-1.5e308", "0", ""},
		"a median with infinity": {"MEDIAN", untyped, "1|INF", "INF", ""},
		"a median of dates":      {"MEDIAN", dates, "2024-01-02|2024-01-01", "2024-01-01T12:00:00Z", ""},
		"a median of datetimes": {
			"MEDIAN", record.Column{Type: record.Datetime},
			"2024-01-01T10:00:00+01:00|2024-01-01T09:00:01Z", "2024-01-01T09:00:00.5Z", "",
		},
		"a quantile of times": {"0.3", record.Column{Type: record.Time}, "09:00:01|09:00:00", "09:00:00.3", ""},

		"a sum of durations":     {"SUM", durations, "P1D|PT90M|-PT0.5S", "PT25H29M59.5S", ""},
		"a mean of durations":    {"MEAN", durations, "P3000D|PT1S|PT0S", "PT24000H0.333333333S", ""},
		"a negative mean":        {"MEAN", computedDurations, "-1s|-2s", "-1.5s", ""},
		"a median of durations":  {"MEDIAN", computedDurations, "9s|1h0m0s|10m0s|2h0m0s", "35m0s", ""},
		"the longest duration":   {"MAX", computedDurations, "9s|1h0m0s|10m0s", "1h0m0s", ""},
		"the earliest time":      {"MIN", record.Column{Computed: record.Times}, "10:00:00|9:00|9:30", "9:00", ""},
		"equal durations as one": {"COUNT_DISTINCT", durations, "PT1.1H|PT66M|PT1H", "2", ""},

		"a word among numbers": {"MAX", untyped, "5|NA|30|7", "30", "unreadable_value*1"},
		"mostly placeholders":  {"MAX", untyped, "-|n/a| |5|NaN||?", "5", "unreadable_value*5"},
		"mostly one word":      {"MAX", untyped, "unknown|5|Unknown|unknown", "5", "unreadable_value*3"},
		"a few words":          {"MAX", untyped, "5|refused|unknown|30", "30", "unreadable_value*2"},
		"a dash among dates":   {"MIN", untyped, "2024-03-01|-|2023-12-31", "2023-12-31", "unreadable_value*1"},
		"a word among times":   {"MAX", untyped, "09:00:00|closed|17:30:00", "17:30:00", "unreadable_value*1"},
		"a word among months":  {"MAX", untyped, "2024-03|NA|2024-11", "2024-11", "unreadable_value*1"},
		"only words":           {"MAX", untyped, "EU|NA|AS", "NA", ""},
		"the last title":       {"MAX", untyped, "Alien|1917|Zulu", "Zulu", "ambiguous_spelling*1"},
		"the first title":      {"MIN", untyped, "Alien|1917|Zulu", "1917", ""},
		"typed text":           {"MAX", record.Column{Type: record.String}, "5|NA|30", "NA", ""},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, "{aggregate {%s}}") })
	}
}

func TestStatisticsOfAllRecordsSoFar(t *testing.T) {
	var untyped record.Column
	nines := strings.Repeat("9", 38)
	for name, c := range map[string]statisticCase{
		"a running total": {"SUM", untyped, "|0.1|0.2|x|7", null + "|0.1|0.3|0.3|7.3", "unreadable_value*1"},
		"large amounts":   {"SUM", untyped, "90000000000000000.1|0.01", "90000000000000000.1|90000000000000000.11", ""},
		"floats":          {"SUM", untyped, "1e16|1e0|-1e16", "10000000000000000|10000000000000000|1", ""},
		"too many digits": {"SUM", untyped, nines + "|" + nines, nines + "|2e+38", "rounded_number*1"},
		"a count":         {"COUNT", untyped, "a||b", "1|1|2", ""},
		"a mean":          {"MEAN", untyped, "1|2|6", "1|1.5|3", ""},
		"a maximum":       {"MAX", untyped, "2|1|6|3", "2|2|6|6", ""},
		"a variance":      {"VARIANCE_SAMPLE", untyped, "1|3|5", null + "|2|4", ""},
		"a z-score":       {"ZSCORE", untyped, "1|3|2", null + "|1|0", ""},
		"durations":       {"SUM", durations, "PT45M|PT45M", "PT45M|PT1H30M", ""},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, "{window {all_records: true %s}}") })
	}
}

func TestStatisticsOfTheLastTwoRecords(t *testing.T) {
	var untyped record.Column
	nines := strings.Repeat("9", 38)
	for name, c := range map[string]statisticCase{
		"large amounts":   {"SUM", untyped, "0.01|9000000000000000|1", "0.01|9000000000000000.01|9000000000000001", ""},
		"too many digits": {"SUM", untyped, nines + "|2|2", nines + "|1e+38|4", "rounded_number*1"},
		"close cents":     {"STDDEV", untyped, "9000000000000.1|9000000000000.3", "0|0.1", ""},
		"a mean duration": {"MEAN", computedDurations, "1h0m0s|30m0s|1s", "1h0m0s|45m0s|15m0.5s", ""},
		"the longest":     {"MAX", durations, "PT1H|PT9S|PT10M", "PT1H|PT1H|PT10M", ""},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, "{window {size: 2 %s}}") })
	}
}

func TestResultsSayHowToReadThemBack(t *testing.T) {
	for name, c := range map[string]struct {
		function     string
		source, want record.Column
	}{
		"a sum":                {"SUM", record.Column{}, decimals},
		"a sum of floats":      {"SUM", floats, floats},
		"a mean":               {"MEAN", decimals, floats},
		"a deviation":          {"STDDEV", integers, floats},
		"a sum of durations":   {"SUM", durations, durations},
		"a computed duration":  {"MEAN", computedDurations, computedDurations},
		"the longest duration": {"MAX", computedDurations, computedDurations},
	} {
		t.Run(name, func(t *testing.T) {
			c.want.Name = "r"
			for _, step := range []string{"{aggregate {%s}}", "{window {size: 2 %s}}"} {
				got, err := runOn(t, fmt.Sprintf(step, of(c.function)), c.source, null)
				if err != nil {
					t.Fatal(err)
				}
				if diff := cmp.Diff(c.want, got.column); diff != "" {
					t.Errorf("%s: the column differs (-want +got):\n%s", step, diff)
				}
			}
		})
	}
}

func TestStatisticsAndWindowsThatAreRefused(t *testing.T) {
	aggregate := func(statistic string) string { return "{aggregate {" + statistic + "}}" }
	quantile := func(function, q string) string {
		const format = `statistics {name: "r" expression: "v" function: FUNCTION_%s quantile: %s}`
		return aggregate(fmt.Sprintf(format, function, q))
	}
	for name, c := range map[string]struct {
		steps  string
		column record.Column
		want   string
	}{
		"no quantile":           {aggregate(of("QUANTILE")), integers, "quantile needs a quantile from 0 to 1"},
		"a percentage":          {quantile("QUANTILE", "95"), integers, "not 95"},
		"a negative quantile":   {quantile("QUANTILE", "-0.1"), integers, "not -0.1"},
		"NaN":                   {quantile("QUANTILE", "nan"), integers, "not NaN"},
		"a median's quantile":   {quantile("MEDIAN", "0.5"), integers, "median takes no quantile"},
		"a sum's quantile":      {quantile("SUM", "0"), integers, "sum takes no quantile"},
		"a median of text":      {aggregate(of("MEDIAN")), record.Column{Type: record.String}, "of type string"},
		"a sum of dates":        {aggregate(of("SUM")), dates, "sum needs numbers or durations"},
		"a spread of durations": {aggregate(of("STDDEV")), computedDurations, "not values of type duration"},
		"a rolling median":      {"{window {size: 2 " + of("MEDIAN") + "}}", integers, "median is not for a window"},
		"a rolling quantile":    {"{window {size: 2 " + of("0.5") + "}}", integers, "quantile is not for a window"},
		"no size":               {"{window {" + of("SUM") + "}}", integers, "needs a size of at least 1"},
		"two sizes":             {"{window {size: 2 all_records: true " + of("SUM") + "}}", integers, "not both"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := runOn(t, c.steps, c.column, null)
			if fault.ReasonOf(err) != fault.InvalidRequest || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an invalid request with %q", err, c.want)
			}
		})
	}
}

func TestWordsAreJudgedByTheWholeColumn(t *testing.T) {
	// The first groups have only a word. In the smaller budget, the groups with numbers are spilled.
	const groups = 2000
	table := [][]string{{"k", "v"}}
	var want [][]string
	for i := range groups {
		key := fmt.Sprint(i)
		table = append(table, []string{key, "NA"})
		greatest := null
		if i >= groups-10 {
			table = append(table, []string{key, "30"}, []string{key, "5"})
			greatest = "30"
		}
		want = append(want, []string{key, greatest})
	}
	query := parseSteps(t, `{aggregate {group_by {name: "k"} `+of("MAX")+"}}")
	for _, memory := range []int64{0, 64 * mebibyte} {
		var report record.Report
		src := recordtest.NewReader(record.NewHeader(table[0]...), table[1:], 700)
		r, err := Apply(src, query, &report, newBudget(t, memory))
		if err != nil {
			t.Fatal(err)
		}
		checkRows(t, r, want)
		warnings := []record.Warning{{
			Code:    "unreadable_value",
			Message: `"NA" in "v" is not a number, a date or a time, and counts as null`,
			Count:   groups,
			Line:    2,
		}}
		if diff := cmp.Diff(warnings, report.Warnings()); diff != "" {
			t.Errorf("in %d bytes the warnings differ (-want +got):\n%s", memory, diff)
		}
	}
}

// exactQuantile is percentile_cont for sorted values, at a number of hundredths.
func exactQuantile(sorted []*big.Rat, percent int) *big.Rat {
	place := percent * (len(sorted) - 1)
	below := sorted[place/100]
	above := sorted[min(place/100+1, len(sorted)-1)]
	result := new(big.Rat).Sub(above, below)
	result.Mul(result, big.NewRat(int64(place%100), 100))
	return result.Add(result, below)
}

func TestSumsAndQuantilesAreExactInAnyBudget(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	table := [][]string{{"k", "v"}}
	values := map[string][]*big.Rat{}
	for range 3000 {
		key := pick(rng, "large", fmt.Sprint(rng.IntN(600)))
		whole := pick(rng, rng.Int64N(100), rng.Int64N(1e9), rng.Int64(), -rng.Int64())
		text := pick(rng, fmt.Sprint(whole), fmt.Sprintf("%d.%d", whole, rng.IntN(1000)))
		value, _ := new(big.Rat).SetString(text)
		table = append(table, []string{key, text})
		values[key] = append(values[key], value)
	}
	steps := `{aggregate {group_by {name: "k"} ` + stat("s", "SUM", "v") + stat("m", "MEDIAN", "v") + of("0.37") +
		stat("d", "COUNT_DISTINCT", "v") + stat("x", "MEDIAN", "k") + "}}"
	inMemory := mustRun(t, steps, table, 1000, 64*mebibyte)
	if len(inMemory.Rows) != len(values) {
		t.Fatalf("got %d groups, want %d", len(inMemory.Rows), len(values))
	}
	for _, row := range inMemory.Rows {
		sorted := slices.SortedFunc(slices.Values(values[row[0]]), (*big.Rat).Cmp)
		sum := new(big.Rat)
		for _, value := range sorted {
			sum.Add(sum, value)
		}
		for i, want := range []*big.Rat{sum, exactQuantile(sorted, 50), exactQuantile(sorted, 37)} {
			got, ok := new(big.Rat).SetString(row[1+i])
			if !ok || got.Cmp(want) != 0 {
				t.Fatalf("statistic %d of group %s is %s, want %s", i, row[0], row[1+i], want.FloatString(5))
			}
		}
	}
	spilled := mustRun(t, steps, table, 7, 16<<10)
	if diff := cmp.Diff(inMemory.Rows, spilled.Rows); diff != "" {
		t.Errorf("the rows differ (-in memory +spilled):\n%s", diff)
	}
}
