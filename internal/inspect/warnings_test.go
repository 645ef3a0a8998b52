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
			content: "a;b\n1.500;2,5\n", want: []string{`"type":"integer","groupChar":"."`, withComma},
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
