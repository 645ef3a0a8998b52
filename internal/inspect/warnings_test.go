package inspect

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// fileCases maps a case's name to a file and what should be proposed for it.
type fileCases map[string]struct {
	content string
	req     *pb.InspectSourceRequest
	// want holds each field's properties other than its name.
	want []string
	// warnings holds a part of the message of each warning, by its code.
	warnings map[string]string
}

func (cases fileCases) run(t *testing.T) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			resp, warnings := inspectFile(t, c.content, c.req)
			var fields []string
			for i, properties := range c.want {
				fields = append(fields, `{"name":"`+resp.GetColumns()[i]+`",`+properties+`}`)
			}
			checkFields(t, resp, fields...)
			if len(warnings) != len(c.warnings) {
				t.Fatalf("got the warnings %+v", warnings)
			}
			for _, warning := range warnings {
				part, isWanted := c.warnings[warning.Code]
				if !isWanted || !strings.Contains(warning.Message, part) {
					t.Errorf("got the warning %+v, want one with %q", warning, part)
				}
			}
		})
	}
}

const (
	asInteger = `"type":"integer"`
	asNumber  = `"type":"number"`
)

func TestOtherColumnsAndOptionsSettleDoubts(t *testing.T) {
	const dayFirst, withComma = `"type":"date","format":"%d/%m/%Y"`, `"type":"number","decimalChar":","`
	fileCases{
		"another date": {content: "a,b\n01/02/2024,31/01/2024\n", want: []string{dayFirst, dayFirst}},
		"another number": {
			content:  "a;b\n1.500;2,5\n",
			want:     []string{`"type":"integer","groupChar":"."`, withComma},
			warnings: map[string]string{spellingCode: `"1.500" is stored as 1500`},
		},
		"a point beside commas is stated": {
			content: "a;b\n1.500;2,5\n2.5;1,5\n", want: []string{`"type":"number","decimalChar":"."`, withComma},
		},
		"versions are no evidence": {
			content:  "a;b\n1,500;1.9\n2,500;1.10\n",
			want:     []string{asText, asText},
			warnings: map[string]string{ambiguousCode: "--decimal-mark"},
		},
		"a given order": {
			content: "a\n01/02/2024\n",
			req:     &pb.InspectSourceRequest{DateOrder: pb.DateOrder_DATE_ORDER_DMY},
			want:    []string{dayFirst},
		},
		"a given mark": {
			content: "a;b\n1,500;x\n",
			req:     &pb.InspectSourceRequest{DecimalMark: ","},
			want:    []string{withComma, asText},
		},
		"an order that does not fit": {
			content:  "a\n31/01/2024\n",
			req:      &pb.InspectSourceRequest{DateOrder: pb.DateOrder_DATE_ORDER_MDY},
			want:     []string{asText},
			warnings: map[string]string{ambiguousCode: `"31/01/2024" is no date`},
		},
		"names": {
			content: "orderDate,invoice_no,Phone number,App version,id\n20240131,20240131,5551234567,2.5,7\n",
			want:    []string{`"type":"date","format":"%Y%m%d"`, asText, asText, asText, asInteger},
		},
		"JSON numbers": {
			content: `{"a":1.500,"b":1.10}` + "\n" + `{"a":2,"b":1.9}`,
			want:    []string{asNumber, asNumber},
		},
		"JSON's empty text": {content: `{"a":""}`, want: []string{`"type":"string","missingValues":[]`}},
		"a given null": {
			content: "a,b\n1,x\nNIX,\n",
			req:     &pb.InspectSourceRequest{Source: &pb.Source{Dialect: &pb.Dialect{NullValues: []string{"NIX"}}}},
			want:    []string{asInteger, `"type":"string","missingValues":[]`},
		},
	}.run(t)
}

func TestGuessesAndLossesAreWarnings(t *testing.T) {
	const brackets = "a\n5.00\n(2.50)\n"
	fileCases{
		"money": {
			content:  "a;b\n-1.040,00 €;x\n",
			want:     []string{`"type":"number","decimalChar":",","groupChar":".","bareNumber":false`, asText},
			warnings: map[string]string{spellingCode: `"a" is in €`},
		},
		"percentages": {
			content:  "a\n12%\n0\n",
			want:     []string{`"type":"integer","bareNumber":false`},
			warnings: map[string]string{spellingCode: `"12%" is stored as 12`},
		},
		"brackets without detection": {
			content: brackets, want: []string{asText}, warnings: map[string]string{ambiguousCode: "--spelling detect"},
		},
		"brackets with detection": {
			content:  brackets,
			req:      &pb.InspectSourceRequest{Spelling: pb.Spelling_SPELLING_DETECT},
			want:     []string{asNumber},
			warnings: map[string]string{spellingCode: "needs --spelling detect"},
		},
		"a century": {
			content:  "a\n14/03/57\n",
			want:     []string{`"type":"date","format":"%d/%m/%y"`},
			warnings: map[string]string{centuryCode: "2057-03-14"},
		},
		"an order": {
			content:  "a\n14/03/24\n15/03/24\n",
			want:     []string{`"type":"date","format":"%d/%m/%y"`},
			warnings: map[string]string{centuryCode: "order is guessed"},
		},
		"shortened among whole codes": {
			content:  "a\n4.00638E+12\n4006381333931\n",
			want:     []string{asText},
			warnings: map[string]string{cutCode: `column "a"`},
		},
		"shortened among words": {
			content: "a\nAB-1\n4.1E+12\n", want: []string{asText}, warnings: map[string]string{cutCode: "4.1E+12"},
		},
		"rounded codes": {
			content:  "a\n4111111111111110\n5500005555555550\n6011000990139420\n",
			want:     []string{asText},
			warnings: map[string]string{cutCode: "15th digit"},
		},
		"two rounded codes": {
			content:  "a\n4111111111111110\n5500000000000000\n",
			want:     []string{asText},
			warnings: map[string]string{cutCode: "15th digit"},
		},
		"one rounded card": {
			content: "card\n5500000000000000\n", want: []string{asText}, warnings: map[string]string{cutCode: "15th"},
		},
		"shortened under a code's name": {
			content: "ean\n4.00638E+12\n", want: []string{asText}, warnings: map[string]string{cutCode: "4.00638E+12"},
		},
		"shortened from one length": {
			content:  "a\n4.00638E+12\n5.01234E+12\n",
			want:     []string{asNumber},
			warnings: map[string]string{cutCode: "is taken for numbers"},
		},
		"one large amount": {content: "gdp\n2.54627E+13\n", want: []string{asNumber}},
		"large amounts":    {content: "gdp\n2.54627E+13\n4.07219E+12\n82274812250\n", want: []string{asNumber}},
		"digits in another column's order": {
			content:  "date,b\n10112024,31/01/2024\n",
			want:     []string{`"type":"date","format":"%d%m%Y"`, `"type":"date","format":"%d/%m/%Y"`},
			warnings: map[string]string{spellingCode: "order dmy from the other columns"},
		},
		"nanoseconds":     {content: "a\n1706659200123000000\n", want: []string{asText}},
		"scientific data": {content: "a\n4.00638E+12\n3.3E-05\n", want: []string{asNumber}},
		"large counts":    {content: "a\n4.00638E+12\n500\n", want: []string{asNumber}},
		"a footer": {
			content:  "day,n\n2024-01-30,1\n2024-01-31,2\n2024-02-01,4\nTotal,7\n",
			want:     []string{asText, asInteger},
			warnings: map[string]string{footerCode: "", ambiguousCode: "--footer"},
		},
	}.run(t)
}

func TestCommasInAFileThatCommasDelimitSettleNoOtherColumn(t *testing.T) {
	const withPoint, withComma = asNumber + `,"decimalChar":"."`, asNumber + `,"decimalChar":","`
	doubt := map[string]string{ambiguousCode: "--decimal-mark"}
	fileCases{
		"a list of ids":   {content: "price,tag_ids\n1.299,\"3,7\"\n2.499,12\n", want: []string{asNumber, asText}},
		"a list of sizes": {content: "kg,sizes\n1.250,\"38,40\"\n2.125,\"40,42\"\n", want: []string{asNumber, asText}},
		"coordinates": {
			content:  "lat,lon,price\n52.520,13.405,\"1,50\"\n48.137,11.575,\"2,50\"\n",
			want:     []string{withPoint, withPoint, withComma},
			warnings: map[string]string{assumedCode: `"52.520"`},
		},
		"beside whole numbers": {
			content: "a,b\n1.500,\"1,5\"\n12,3\n", want: []string{asText, withComma}, warnings: doubt,
		},
		"a comma before three digits": {
			content: "a,b\n\"1,500\",\"1,5\"\n", want: []string{asText, withComma}, warnings: doubt,
		},
		"beside a column that needs detection": {
			content:  "a,b\n1.250,\"(1,50)\"\n",
			req:      &pb.InspectSourceRequest{Spelling: pb.Spelling_SPELLING_DETECT},
			want:     []string{asText, withComma},
			warnings: map[string]string{ambiguousCode: "--decimal-mark", spellingCode: "needs"},
		},
		"yen": {
			content:  "a,b\n\"1,500円\",\"1,5\"\n",
			want:     []string{withPoint + `,"groupChar":",","bareNumber":false`, withComma},
			warnings: map[string]string{spellingCode: "is stored as 1500"},
		},
	}.run(t)
}

func TestVersionsAndTelephoneNumbersStayText(t *testing.T) {
	const dayFirst, monthFirst = `"type":"date","format":"%d.%m.%y"`, `"type":"date","format":"%m.%d.%y"`
	text := []string{asText}
	versions := map[string]string{ambiguousCode: "may be versions"}
	century := map[string]string{centuryCode: ""}
	fileCases{
		"a system":             {content: "os\n10.15.70\n10.14.60\n", want: text},
		"a build":              {content: "build\n10.11.12\n10.13.10\n", want: text},
		"the month first":      {content: "a\n10.15.70\n10.14.60\n", want: text, warnings: versions},
		"no leading zero":      {content: "a\n14.10.12\n15.11.12\n", want: text, warnings: versions},
		"parts like thousands": {content: "a\n10.100.200\n", want: text, warnings: versions},
		"no evidence of order": {
			content: "a,b\n10.15.70,01/02/2024\n", want: []string{asText, asText}, warnings: versions,
		},
		"beside dates with the month first": {
			content:  "a;b\n10.11.12;01/31/2024\n",
			want:     []string{asText, `"type":"date","format":"%m/%d/%Y"`},
			warnings: versions,
		},
		"dates by their name":  {content: "date\n10.15.70\n", want: []string{monthFirst}, warnings: century},
		"dates by their zeros": {content: "a\n14.03.24\n15.03.24\n", want: []string{dayFirst}, warnings: century},
		"dates by the delimiter": {
			content: "a;b\n28.12.18;x\n", want: []string{dayFirst, asText}, warnings: century,
		},
		"round millions": {content: "a\n83.200.000\n", want: []string{asInteger + `,"groupChar":"."`}},
		"telephone numbers": {
			content: "mobile,Contact No,Handynummer\n9876543210,5551234,15112345678\n9123456780,55512345,1511234567\n",
			want:    []string{asText, asText, asText},
		},
		"visits by device": {content: "desktop,mobile\n1200,34000\n", want: []string{asInteger, asInteger}},
	}.run(t)
}

func TestOnlyASampleSaysThatItIsOne(t *testing.T) {
	type outcome struct {
		Sampled, Warned bool
		Records         int64
	}
	for name, c := range map[string]struct {
		req  *pb.InspectSourceRequest
		want outcome
	}{
		"fewer than the limit": {nil, outcome{false, false, 2}},
		"as many as the limit": {&pb.InspectSourceRequest{RecordLimit: 2}, outcome{false, false, 2}},
		"more than the limit":  {&pb.InspectSourceRequest{RecordLimit: 1}, outcome{true, true, 1}},
		"a file's start":       {&pb.InspectSourceRequest{Partial: true}, outcome{true, true, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			resp, warnings := inspectFile(t, "a\n1\n2\n", c.req)
			warned := len(warnings) == 1 && warnings[0].Code == sampledCode
			if diff := cmp.Diff(c.want, outcome{resp.GetSampled(), warned, resp.GetRecordCount()}); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}
