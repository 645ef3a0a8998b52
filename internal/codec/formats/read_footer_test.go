package formats

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/codec"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// Each of these tables has a header and three records, so that what follows starts on line 5.
const (
	statement = "Date,Payee,Amount\n2024-01-02,Bakery,-4.50\n2024-01-03,Employer,900.00\n2024-01-05,Kiosk,-8.25\n"
	german    = "Datum;Text;Betrag\n02.01.2024;Miete;-1.200,00\n03.01.2024;Lohn;2.500,50\n04.01.2024;Brot;-3,20\n"
	customers = "Customer,City,Sales\nAcme,Bath,120\nBolt Ltd,Cork,75\nCyan,Derby,31\n"
	pairs     = "Customer,Sales\nAcme,120\nBolt,75\nCyan,31\n"
	stock     = "id,part,stock\n1,bolt,40\n2,nut,75\n3,washer,12\n"
	staff     = "name,city,team\nAnn,Bath,Red\nBo,Cork,Blue\nCy,Derby,Red\n"
	invoice   = "Item,Qty,Price,Amount\nTea,1,10.00,10.00\nCake,2,10.00,20.00\nJam,3,5.00,15.00\n"
	reviews   = "id,name,comment\n1,Ann,Good\n2,Bo,Fine\n3,Cy,It came late.\n"

	detectFooter = "detect_footer: true"
)

var footers = []struct {
	name, table, footer string
	// line is where the footer starts.
	line int
}{
	{"total in the date column", statement, "Total,,887.25\n", 5},
	{"label in a later column", statement, ",Grand total,887.25\n", 5},
	{"closing balance with a date", statement, "2024-01-31,Closing balance,1887.25\n", 5},
	{"sum without a label", statement, ",,887.25\n", 5},
	{"sum with a label in another language", statement, "Kokku,,887.25\n", 5},
	{"several totals", german, ";Summe Ausgaben;-1.203,20\n;Summe Einnahmen;2.500,50\n;;1.297,30\n", 5},
	{"sum with decimal commas", german, ";;1.297,30\n", 5},
	{"labels with a colon", pairs, "Total: Customers,226\nTotal: Account,300\n", 5},
	{"bare word over the sum", pairs, "TOTAL,226\n", 5},
	{"name over the sum", pairs, "Total North,226\n", 5},
	{"total and average", customers, "Total,,226\nAverage,,75.3\n", 5},
	{"total with too many fields", customers, "Total,,226,EUR,checked\n", 5},
	{"total with too few fields", customers, "Total,226\n", 5},
	{"total and then notes", customers, "\nTotal,,226\n\nSource: our books\nConfidential\n", 6},
	{"padded notes", statement, ",,\nThese figures are for your own use.,,\nPage 1,,\n", 6},
	{"many notes", statement, strings.Repeat("Ask your adviser before acting.\n", 300), 5},
	{"many notes with commas", german, "\n" + strings.Repeat("Angaben ohne Gewähr, Irrtum vorbehalten.\n", 30), 6},
	{"note that commas cut", statement, "Prices are final, taxes are included, and so on, as agreed.\n", 5},
	{"note with a stray quote", statement, "\"Free\" means free of our own charges.\n", 5},
	{"notes under words", staff, "\nAcme Ltd\nAll rights are reserved by the company.\n", 6},
	{"labels and values", statement, "\nPrinted by,Ann\nRows,3\n", 6},
	{"table of the same width", stock, "\nid,customer,age\n1,Ada,31\n2,Bo,45\n", 6},
	{"table after bare delimiters", stock, ",,\ncode,customer,age\n1,Ada,31\n", 6},
	{"table after a title", customers, "Returns,,\nItem,Reason,Count\nBolt,Bent,2\n", 5},
	{"narrower table", statement, "\nBy category\nCategory,Spent\nFood,12.75\nRent,0\n", 6},
	{"longer table", stock, "\nday,a\n" + strings.Repeat("2024-01-01,1\n", 20), 6},
	{"figures under words", staff, "\nteam,wins,losses\nRed,3,1\n", 6},
	{"bare word over another figure", pairs, "Total,9000\n", 5},
	{"count under words", staff, "Total,3,\n", 5},
	{"tax between totals", invoice, ",,Subtotal,45.00\n,,Tax,9.00\n,,Total,54.00\n", 5},
	{"charges in any words", invoice, ",,Subtotal,45.00\n,,Eco levy,1.00\n,,Amount due,46.00\n", 5},
	{"charges without a subtotal", invoice, ",,Shipping,4.00\n,,VAT 20%,9.80\n,,Amount due,58.80\n", 5},
	{"charges at the left", invoice, "Subtotal,,,45.00\nTax,,20%,9.00\nAmount due,,,54.00\n", 5},
	{"statistics after a total", pairs, "Total,226\nMin,31\nStd dev,44.5\n", 5},
	{"figures under words of the same width", staff, "\nproduct,size,price\nTea,big,2.5\n", 6},
	{"the same after a title", staff, "\nOffers\nproduct,price\nTea,2.5\nCake,4\n", 6},
	{"table of other types in unknown words", statement, "\nLaji,Kulut\nRuoka,12.75\n", 6},
	{"note below a name", staff, "All rights are reserved by the company.\n", 5},
	{"total and two tables", pairs, "Total,226\n\nCity,Shops\nBath,2\n\nYear,Staff,Cars\n2024,5,1\n", 5},
}

func TestFooterIsFlaggedWhereItStarts(t *testing.T) {
	for _, c := range footers {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, c.table+c.footer, "", codec.KeepDamaged)
			if !slices.Contains(got.Warnings, fmt.Sprint("footer_record@", c.line)) {
				t.Errorf("got %.500s", got)
			}
			if len(got.Rows) <= 3 {
				t.Errorf("the footer was not delivered: %s", got)
			}
		})
	}
}

func TestFooterIsLeftOutWithoutItsFaults(t *testing.T) {
	for _, c := range footers {
		t.Run(c.name, func(t *testing.T) {
			want := read(t, c.table, "", codec.RejectDamaged)
			want.Warnings = []string{fmt.Sprint("skipped_footer@", c.line)}
			want.Skipped = int64(strings.Count(c.footer, "\n"))
			got := read(t, c.table+c.footer, detectFooter, codec.RejectDamaged)
			if got.String() != want.String() {
				t.Errorf("got  %.500s\nwant %s", got, want)
			}
		})
	}
}

// Beyond its first records the reader skips most rows, and knows no sums.
func TestFooterOfALongTableIsFlagged(t *testing.T) {
	const rows = 600
	table := "Date,Payee,Amount\n" + strings.Repeat("2024-01-02,Bakery,2\n", rows)
	for name, footer := range map[string]string{
		"total":           "Total,,1200\n",
		"sum":             ",,1200\n",
		"total and notes": "2024-01-31,Closing balance,5\nFor your own use.,,\nEnd,,\n",
		"table":           "Fees,,\nKind,Text,Fee\n" + strings.Repeat("Card,yearly,5\n", 5),
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, table+footer, "", codec.KeepDamaged)
			if want := []string{fmt.Sprint("footer_record@", rows+2)}; !slices.Equal(got.Warnings, want) {
				t.Errorf("got the warnings %q, want %q", got.Warnings, want)
			}
			if got := read(t, table+footer, detectFooter, codec.KeepDamaged); len(got.Rows) != rows {
				t.Errorf("got %d rows, want %d", len(got.Rows), rows)
			}
		})
	}
}

func TestFooterBeyondWhatIsHeldBack(t *testing.T) {
	// These lines take more than the 16 MiB that are held.
	const lines = 4300
	words := strings.Repeat("w", 4000)
	notes := strings.Repeat("This is one of the "+words+".\n", lines)
	table := "\nname,age\nAda,31\n" + strings.Repeat(words+",31\n", lines)
	body := stock + strings.Repeat("4,screw,9\n", 197)
	t.Run("notes are kept", func(t *testing.T) {
		got := read(t, body+notes, detectFooter, codec.KeepDamaged)
		if len(got.Rows) != 200+lines || !slices.Contains(got.Warnings, "footer_record@202") {
			t.Errorf("got %d rows, and the warnings %q", len(got.Rows), got.Warnings)
		}
	})
	t.Run("a table is left out", func(t *testing.T) {
		got := read(t, body+table, detectFooter, codec.KeepDamaged)
		if len(got.Rows) != 200 || got.Skipped != lines+3 {
			t.Errorf("got %d rows, and skipped %d", len(got.Rows), got.Skipped)
		}
	})
	for name, c := range map[string]struct{ text, dialect string }{
		"the first table comes back": {body + table + stock, detectFooter},
		"the last records":           {body + notes, "footer_records: 5000"},
	} {
		t.Run(name, func(t *testing.T) {
			if err := read(t, c.text, c.dialect, codec.KeepDamaged).err; fault.ReasonOf(err) != fault.LimitExceeded {
				t.Errorf("got the error %v", err)
			}
		})
	}
}

// The hint is asked for after the whole file has been read, and again as each batch comes.
func TestFooterHintDoesNotDependOnReadingAhead(t *testing.T) {
	long := "Date,Payee,Amount\n" + strings.Repeat("2024-01-02,Bakery,2\n", 600)
	const bad = "2024-01-06,Total Energy,5,EUR\n"
	const footer = "Total,,1205,EUR\n\nItem,Kind,Fee,Tax\nCard,yearly,5,1\n"
	for name, table := range map[string]string{"short": statement, "long": long} {
		t.Run(name, func(t *testing.T) {
			text := table + bad + footer
			for _, r := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
				early, late := hintedRejections(t, r)
				if want := []bool{false, true, true, true}; !slices.Equal(early, want) || !slices.Equal(late, want) {
					t.Errorf("got hints for %v at once and %v at the end, want %v", early, late, want)
				}
			}
		})
	}
}

// hintedRejections says of each rejection whether it has a hint when it comes, and at the end of the file.
func hintedRejections(t *testing.T, r io.Reader) (early, late []bool) {
	var report record.Report
	file, err := Open(t.Context(), r, codec.ReadOptions{Report: &report, Repair: codec.RejectDamaged})
	if err != nil {
		t.Fatal(err)
	}
	var rejections []record.Rejection
	_, err = record.Each(t.Context(), file, func(b *record.Batch) error {
		for _, rejection := range b.Rejections {
			rejections = append(rejections, rejection)
			early = append(early, report.FooterHint.For(&rejection) != "")
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, rejection := range rejections {
		late = append(late, report.FooterHint.For(&rejection) != "")
	}
	return early, late
}

func TestDataIsNotTakenForAFooter(t *testing.T) {
	for _, c := range []struct {
		name, text string
		// isFlagged says that there is doubt.
		isFlagged bool
	}{
		{name: "customer called Total Energy", text: customers + "Total Energy,Paris,50\n"},
		{name: "the same without a city", text: customers + "Total Energy,,50\n"},
		{name: "the same in two columns", text: pairs + "Total Energy,500\n"},
		{name: "the same over a chance sum", text: "Customer,Sales\nAcme,10\nBolt,20\nTotal Energy,30\n"},
		{name: "payee called Total", text: statement + "2024-01-06,TOTAL,-60.00\n"},
		{name: "payee called New Balance", text: statement + "2024-01-06,New Balance,-60.00\n"},
		{name: "name alone", text: customers + "Bank of New York,,\n"},
		{name: "short record", text: customers + "Dana Lee\n"},
		{name: "number alone", text: stock + "4,,\n"},
		{name: "no date", text: statement + ",Chemist,-3.00\n"},
		{name: "amount alone", text: statement + ",,-3.00\n"},
		{name: "word for a date", text: statement + "Pending,Chemist,-3.00\n"},
		{name: "data after a blank line", text: stock + "\n4,screw,9\n5,nail,3\n"},
		{name: "words after a blank line", text: staff + "\nDi,Ely,Red\nEd,Fife,Blue\n"},
		{name: "short records after a blank line", text: staff + "\nDi,Ely\nEd,Fife\n"},
		{name: "unknown figure after a blank line", text: pairs + "\nDana,Unknown\nEcho,5\n"},
		{name: "data after a subheading", text: customers + "\nOverseas\nDana,Oslo,5\n"},
		{name: "one of many sentences", text: "text,stars\nIt works as it should.,5\nIt broke on the first day.,\n"},
		{name: "one column", text: "name\nAnn\nvan der Berg, Ann Marie\n\nTotal\n"},
		{name: "only record is like the header", text: "foo,bar\nfoo,bar\n"},
		{name: "last record is like the header", text: "word\napple\nword\n"},
		{name: "shipping as an item", text: invoice + "Shipping,1,4.00,4.00\n"},
		{name: "state called SD", text: "state,shops\nND,4\nNE,9\nSD,2\n"},
		{name: "list of columns", text: "column,type\nid,number\ndate,text\nprice,number\n"},
		{name: "company called Total", text: "name,id,sales\nBP,101,5\nEni,102,7\nTotal,103,9\n", isFlagged: true},
		{name: "rating called Average", text: "rating,votes\nGood,30\nPoor,10\nAverage,20\n", isFlagged: true},
		{name: "word for a figure after a blank line", text: pairs + "\nDana,Owing\nEcho,5\n", isFlagged: true},
		{name: "the same after a subheading", text: pairs + "\nAbroad\nDana,Owing\nEcho,5\n", isFlagged: true},
		{name: "the same in the last record", text: stock + "\n4,glue,Backorder\n"},
		{name: "the same in a sparse record", text: "Item,Qty,Bin\nBolt,4,A\n\nGlue,Backorder,\n", isFlagged: true},
		{name: "words for two figures", text: "a,b,c\nx,1,5\ny,7,2\n\nz,Ask,Soon\nw,3,3\n", isFlagged: true},
		{name: "settings", text: "name,value\nport,80\njobs,4\n\nname,app\nip,10.0.0.1\n", isFlagged: true},
		{name: "settings of text", text: "key,value\nhost,a\nuser,b\n\nmode,fast\ntries,3\n", isFlagged: true},
		{name: "field that goes on", text: staff + "and this is its second line.\n", isFlagged: true},
		{name: "text that goes on", text: reviews + "Would not buy again.\nNever, ever again.\n", isFlagged: true},
		{name: "table without a blank line", text: stock + "id,customer,age\n1,Ada,31\n", isFlagged: true},
		{name: "the same under words", text: staff + "product,size,price\nTea,big,2.5\n", isFlagged: true},
		{name: "sum in other words", text: pairs + "All customers,226\n", isFlagged: true},
		{name: "mean and deviation", text: pairs + "Mean,75.3\nSD,44.5\n", isFlagged: true},
		{name: "short note", text: customers + "Prices exclude VAT,,\n", isFlagged: true},
		{name: "payment of a balance", text: statement + "2024-01-06,Balance due,-60.00\n", isFlagged: true},
		{name: "remark alone", text: staff + ",,Called twice and left a message.\n", isFlagged: true},
		{name: "years after a blank line", text: "a,b,c\nx,1,5\ny,7,2\n\nz,2023,2024\nw,3,3\n", isFlagged: true},
		{name: "subtotal among the data", text: customers + "Subtotal,,226\nDana,Oslo,5\n", isFlagged: true},
		{name: "table that comes back", text: stock + "\nwho,age\nAda,31\n\n" + stock, isFlagged: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			plain := read(t, c.text, "", codec.KeepDamaged)
			if strings.Contains(plain.String(), "footer_record") != c.isFlagged {
				t.Errorf("got %s", plain)
			}
			if got := read(t, c.text, detectFooter, codec.KeepDamaged); got.String() != plain.String() {
				t.Errorf("got  %s\nwant %s", got, plain)
			}
		})
	}
}

func TestLastRecordsAreLeftOut(t *testing.T) {
	for _, c := range []struct{ name, text, dialect, want string }{
		{
			name:    "blank lines do not count",
			text:    "a,b\r1,2\r3,4\r\r5,6,7\r,\r\"8\r\r",
			dialect: "footer_records: 2",
			want:    "a|b / 1|2 / 3|4 / ?skipped_footer@5 / skipped 5",
		},
		{
			name:    "more than there are, without a header",
			text:    "1.5,2\n3.5,1\n",
			dialect: "footer_records: 5",
			want:    "column_1|column_2 / ?no_header@0 / ?skipped_footer@1 / skipped 2",
		},
		{
			name:    "none",
			text:    "a,b\n1,2\n",
			dialect: "footer_records: 0",
			want:    "a|b / 1|2",
		},
		{
			name:    "quoted text is no null",
			text:    "a,b\n\"NA\",NA\nx,y\n",
			dialect: `footer_records: 1 null_values: "NA"`,
			want:    "a|b / NA|<null> / ?skipped_footer@3 / skipped 1",
		},
		{
			name:    "strict",
			text:    "a,b\n1\n2,3\n\nend\n",
			dialect: "footer_records: 1 strict: true",
			want:    "a|b / 2|3 / !too_few_fields@2 / ?skipped_footer@5 / skipped 2",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := read(t, c.text, c.dialect, codec.RejectDamaged).String(); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestFooterOptionIsRefusedByName(t *testing.T) {
	for _, c := range []struct{ name, text, dialect string }{
		{"JSON", `{"a":1}`, "footer_records: 1"},
		{"detection in a strict read", stock, detectFooter + " strict: true"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := read(t, c.text, c.dialect, codec.KeepDamaged)
			if fault.ReasonOf(got.err) != fault.InvalidDialect || !strings.Contains(got.String(), "--footer") {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestDetectionDoesNotDelayALiveStream(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	go fmt.Fprint(w, statement+"Total,,887.25\n")
	file, err := Open(t.Context(), r, codec.ReadOptions{
		Dialect: &pb.Dialect{Footer: &pb.Dialect_DetectFooter{DetectFooter: true}},
		Report:  &record.Report{},
		Live:    true,
	})
	if err != nil {
		t.Fatal(err)
	}
	rows := 0
	for rows < 3 {
		b, err := file.Next(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		rows += b.Len()
	}
	if rows != 3 {
		t.Errorf("got %d rows, want the three above the total", rows)
	}
}
