package inspect

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/recordtest"
	"github.com/rowstream/rowstream/internal/rules"
	"github.com/rowstream/rowstream/internal/spill"
)

// inspectRows inspects a table, and fails the test unless all its rows pass the proposed schema.
func inspectRows(t *testing.T, header record.Header, rows [][]string) (*pb.InspectSourceResponse, []record.Warning) {
	t.Helper()
	const batchRows = 3
	budget := spill.NewBudget(0, "", 0)
	report := &record.Report{}
	src := recordtest.NewReader(header, rows, batchRows)
	resp, err := Records(t.Context(), src, record.Origin{IsFile: true}, Request{}, Env{Report: report, Budget: budget})
	if err != nil {
		t.Fatal(err)
	}

	compiled, err := rules.Compile(&pb.Rules{TableSchema: &pb.Rules_Schema{Schema: resp.GetSchema()}}, "", budget)
	if err != nil {
		t.Fatal(err)
	}
	src = recordtest.NewReader(header, rows, batchRows)
	stage, err := compiled.Apply(t.Context(), src, rules.Env{Report: &record.Report{}, Budget: budget})
	if err != nil {
		t.Fatal(err)
	}
	checked, err := recordtest.Drain(t.Context(), stage)
	if err != nil {
		t.Fatal(err)
	}
	for _, rejection := range checked.Rejections {
		t.Errorf("the schema proposed for %.40q rejects a row: %s", rows, rejection.Message)
	}
	return resp, report.Warnings()
}

// inspectColumn is inspectRows for one untyped column, named v.
func inspectColumn(t *testing.T, values []string) (*pb.InspectSourceResponse, []record.Warning) {
	t.Helper()
	return inspectRows(t, record.NewHeader("v"), slices.Collect(slices.Chunk(values, 1)))
}

// checkFields fails the test unless the proposed schema has these fields, given as JSON, and nothing else.
func checkFields(t *testing.T, resp *pb.InspectSourceResponse, fields ...string) {
	t.Helper()
	var want map[string]any
	if err := json.Unmarshal([]byte(`{"fields":[`+strings.Join(fields, ",")+`]}`), &want); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, resp.GetSchema().AsMap()); diff != "" {
		t.Errorf("schema (-want +got):\n%.2000s", diff)
	}
}

// columnCases maps a case's name to a column's values and the properties of the field that it should get.
type columnCases map[string]struct {
	values []string
	want   string
}

func (cases columnCases) run(t *testing.T) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			resp, warnings := inspectColumn(t, c.values)
			checkFields(t, resp, `{"name":"v",`+c.want+`}`)
			if len(warnings) > 0 {
				t.Errorf("got the warnings %+v", warnings)
			}
		})
	}
}

const asText = `"type":"string"`

func TestColumnTypes(t *testing.T) {
	columnCases{
		"integers":                  {[]string{"1", "-20", "0"}, `"type":"integer"`},
		"outer spaces":              {[]string{" 1", "2\t"}, `"type":"integer"`},
		"zeros and ones":            {[]string{"0", "1"}, `"type":"integer"`},
		"one fraction":              {[]string{"1", "2.5"}, `"type":"number"`},
		"an exponent":               {[]string{"1.5e-3"}, `"type":"number"`},
		"NaN and infinity":          {[]string{"NaN", "-INF", "1"}, `"type":"number"`},
		"booleans":                  {[]string{"false", "TRUE", "0"}, `"type":"boolean"`},
		"dates":                     {[]string{"2024-02-29"}, `"type":"date"`},
		"datetimes":                 {[]string{"2024-01-31T06:00:00Z"}, `"type":"datetime"`},
		"times":                     {[]string{"23:59:59"}, `"type":"time"`},
		"words":                     {[]string{"Ann", "Bartholomew"}, asText},
		"a word after numbers":      {[]string{"1", "2", "3", "4", "many"}, asText},
		"a day that does not exist": {[]string{"2024-01-31", "2023-02-29"}, asText},
		"no rows":                   {nil, asText},
	}.run(t)
}

func TestDigitsThatAreNotNumbersStayText(t *testing.T) {
	longNumber := func(bytes int) string { return "1." + strings.Repeat("5", bytes-len("1.")) }
	columnCases{
		"a leading zero":                  {[]string{"10115", "01067"}, asText},
		"a zero before the point":         {[]string{"0.5"}, `"type":"number"`},
		"15 digits":                       {[]string{"123456789012345"}, `"type":"integer"`},
		"16 digits":                       {[]string{"1234567890123456"}, asText},
		"a telephone number":              {[]string{"+4930123456"}, asText},
		"a code with an E":                {[]string{"12E3"}, asText},
		"an IP address":                   {[]string{"192.168.100.200", "1"}, asText},
		"1 KiB":                           {[]string{longNumber(1024)}, `"type":"number"`},
		"over 1 KiB":                      {[]string{longNumber(1025)}, asText},
		"a telephone number in threes":    {[]string{"612 345 678", "699 100 200"}, asText},
		"a telephone number with a point": {[]string{"+1.5551234567"}, asText},
		"calling codes":                   {[]string{"+44", "+1"}, asText},
		"signed amounts":                  {[]string{"+12.50", "+3.00"}, `"type":"number"`},
		"signed changes":                  {[]string{"+12", "-3"}, `"type":"integer"`},
		"versions":                        {[]string{"1.9", "1.10", "2.0"}, asText},
		"prices typed by hand":            {[]string{"1.9", "1.10", "2.05"}, `"type":"number"`},
		"versions of three parts":         {[]string{"1.10.12", "1.9.13"}, asText},
		"versions by the calendar":        {[]string{"2024.1.2", "2024.2.1"}, asText},
		"footnotes":                       {[]string{"(1)", "(2)"}, asText},
		"seats":                           {[]string{"12A", "14A"}, asText},
		"decades":                         {[]string{"1980s", "1990s"}, asText},
		"a currency's code as a prefix":   {[]string{"CAD123", "CAD124"}, asText},
		"two currencies":                  {[]string{"$5.00", "€5.00"}, asText},
		"a percentage beside a share":     {[]string{"0.5", "12%"}, asText},
		"debits":                          {[]string{"45.50 DR"}, asText},
		"Norway and Namibia":              {[]string{"NO", "NA"}, asText},
		"a sex":                           {[]string{"F", "F"}, asText},
		"five digits":                     {[]string{"45322", "45323"}, `"type":"integer"`},
		"a counter like dates":            {[]string{"20240101", "20240102"}, `"type":"integer"`},
	}.run(t)
}

func TestColumnFormats(t *testing.T) {
	columnCases{
		"a decimal comma":      {[]string{"1,5", "2"}, `"type":"number","decimalChar":","`},
		"commas in an integer": {[]string{"1,234,567"}, `"type":"integer","groupChar":","`},
		"points in an integer": {[]string{"1.234.567", "8"}, `"type":"integer","groupChar":"."`},
		"English numbers":      {[]string{"1,234.5"}, `"type":"number","groupChar":","`},
		"German numbers":       {[]string{"1.234,5"}, `"type":"number","decimalChar":",","groupChar":"."`},
		"French numbers":       {[]string{"1\u00a0234,5"}, `"type":"number","decimalChar":",","groupChar":" "`},
		"Swiss numbers":        {[]string{"1'234.5"}, `"type":"number","groupChar":"'"`},
		"yes and no": {
			[]string{"yes", "No"}, `"type":"boolean","trueValues":["yes","Yes","YES"],"falseValues":["no","No","NO"]`,
		},
		"day first":         {[]string{"01/02/2024", "31/01/2024"}, `"type":"date","format":"%d/%m/%Y"`},
		"month first":       {[]string{"01/02/2024", "01/31/2024"}, `"type":"date","format":"%m/%d/%Y"`},
		"a month's name":    {[]string{"Jan 31, 2024"}, `"type":"date","format":"%b %d, %Y"`},
		"initials":          {[]string{"Y", "n"}, `"type":"boolean","trueValues":["Y"],"falseValues":["n"]`},
		"Indian numbers":    {[]string{"12,34,567.8"}, `"type":"number","groupChar":","`},
		"compact dates":     {[]string{"20240131", "20240201"}, `"type":"date","format":"%Y%m%d"`},
		"compact times":     {[]string{"20240131130500"}, `"type":"datetime","format":"%Y%m%d%H%M%S"`},
		"names in full":     {[]string{"Monday, January 1st, 2024"}, `"type":"date","format":"%A, %B %d, %Y"`},
		"Japanese dates":    {[]string{"2024年1月31日"}, `"type":"date","format":"%Y年%m月%d日"`},
		"a late short date": {[]string{"2024-01-31", "2024-2-1"}, `"type":"date","format":"%Y-%m-%d"`},
		"a 12-hour time":    {[]string{"09:15:00 AM", "2:30:00 PM"}, `"type":"time","format":"%I:%M:%S %p"`},
		"a zone's name": {
			[]string{"2025-03-01 23:04:05 UTC"},
			`"type":"datetime","format":"%Y-%m-%d %H:%M:%S %Z"`,
		},
		"Unix": {
			[]string{"Wed Jan 31 13:05:00 GMT 2024"},
			`"type":"datetime","format":"%a %b %d %H:%M:%S %Z %Y"`,
		},
		"a web server's log": {
			[]string{"31/Jan/2024:13:05:00 -0500"},
			`"type":"datetime","format":"%d/%b/%Y:%H:%M:%S %z"`,
		},
		"two date formats": {[]string{"31/01/2024", "2024-01-31"}, asText},
		"a 12-hour clock":  {[]string{"01/31/2024 1:05 PM"}, `"type":"datetime","format":"%m/%d/%Y %I:%M %p"`},
		"no seconds":       {[]string{"09:30"}, `"type":"time","format":"%H:%M"`},
	}.run(t)
}

func TestMissingValues(t *testing.T) {
	columnCases{
		"empty and null": {[]string{"", "1", " ", recordtest.Null}, `"type":"integer"`},
		"nothing else":   {[]string{"", recordtest.Null}, asText},
		"each word once": {
			[]string{"N/A", "1", "-", " N/A "},
			`"type":"integer","missingValues":["","N/A","-"]`,
		},
		"among dates": {
			[]string{"NULL", "2024-01-31", ""},
			`"type":"date","missingValues":["","NULL"]`,
		},
		"nan in lower case":                {[]string{"nan", "1"}, `"type":"integer","missingValues":["","nan"]`},
		"text keeps its words":             {[]string{"NA", "DE"}, asText},
		"a long text that starts with one": {[]string{"1", "NA" + strings.Repeat(" ", 5000) + "x"}, asText},
		"only such words":                  {[]string{"N/A", "none"}, asText},
	}.run(t)
}

func TestColumnWithTwoReadingsStaysTextWithAWarning(t *testing.T) {
	for name, c := range map[string]struct{ values, says []string }{
		"day and month": {[]string{"01/02/2024"}, []string{"day and month", `"%d/%m/%Y"`, `"%m/%d/%Y"`}},
		"a datetime":    {[]string{"01/02/2024 10:00"}, []string{`"%d/%m/%Y %H:%M"`, `"%m/%d/%Y %H:%M"`}},
		"a comma":       {[]string{"1,234"}, []string{"decimal point", `"groupChar":","`, `"decimalChar":","`}},
		"a point":       {[]string{"1.234", "5"}, []string{`{"type":"number"}`, `"groupChar":"."`}},
	} {
		t.Run(name, func(t *testing.T) {
			resp, warnings := inspectColumn(t, c.values)
			checkFields(t, resp, `{"name":"v","type":"string"}`)
			if len(warnings) != 1 || warnings[0].Code != "ambiguous_type" {
				t.Fatalf("got the warnings %+v", warnings)
			}
			for _, part := range append(c.says, `column "v"`) {
				if !strings.Contains(warnings[0].Message, part) {
					t.Errorf("the warning %q lacks %s", warnings[0].Message, part)
				}
			}
		})
	}
}

func TestTypedColumnsKeepTheirTypes(t *testing.T) {
	header := record.Header{Columns: []record.Column{
		{Name: "code", Type: record.String},
		{Name: "price", Type: record.Number},
		{Name: "blob", Type: record.Binary},
		{Name: "doc", Type: record.JSON},
		{Name: "untyped"},
	}}
	resp, _ := inspectRows(t, header, [][]string{{"1", "2", "AAAA", "[3]", "4"}})
	checkFields(t, resp,
		`{"name":"code","type":"string"}`,
		`{"name":"price","type":"number"}`,
		`{"name":"blob","type":"string"}`,
		`{"name":"doc","type":"any"}`,
		`{"name":"untyped","type":"integer"}`,
	)
}

func TestDistinctValuesAreNotProposedAsAKey(t *testing.T) {
	resp, _ := inspectRows(t, record.NewHeader("id"), [][]string{{"1"}, {"2"}, {"3"}, {"4"}})
	checkFields(t, resp, `{"name":"id","type":"integer"}`)
}

// spellings holds values that are of a type, nearly of one, or missing.
var spellings = []string{
	"", " ", recordtest.Null, "N/A", " null", "-", "?", "NaN", "nan", "INF",
	"0", "1", "-0", " 12\u00a0", "007", "+1", "1.5", ".5", "5.", "1e3", "1.234", "1,234", "1,5", "1.234,5", "1 234",
	"true", "False", "yes", "NO", "2024-01-31", "01/02/2024", "31/01/2024", "1/2/24", "31 Jan 2024",
	"2024-01-31 06:00:00", "2024-01-31T06:00:00+01:00", "31/01/2024 6:30", "06:30", "06:30:00", "x",
	"$5", "-$1,234.50", "$.5", "5 €", "12%", "(5)", "5-", "−5", "１２", "1,5E-3", "20240131", "9 AM", "Y", "n", "--",
}

func TestRandomColumnsPassTheirProposedSchema(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		values := make([]string, 1+random.IntN(3))
		for i := range values {
			values[i] = spellings[random.IntN(len(spellings))]
		}
		inspectColumn(t, values)
	}
}

// The values of the column are the lines of the input.
func FuzzColumnPassesItsProposedSchema(f *testing.F) {
	for _, value := range spellings {
		f.Add(value + "\n1")
		f.Add(value + "\nN/A")
	}
	f.Fuzz(func(t *testing.T, lines string) {
		values := strings.Split(strings.ToValidUTF8(lines, "?"), "\n")
		inspectColumn(t, values[:min(len(values), sampleRecords)])
	})
}
