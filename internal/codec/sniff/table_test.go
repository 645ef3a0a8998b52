package sniff_test

import (
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/codec/sniff"
)

func findTable(text string) sniff.Table { return guess(text, sniff.Hints{}).FindTable() }

func TestHeaderIsToldFromData(t *testing.T) {
	for _, c := range []struct {
		name, text string
		hasHeader  bool
	}{
		{"words over numbers", "id,sum\n1,2.5\n2,3.5\n", true},
		{"words over words", "Ann,Bath\nBo,Cork\n", true},
		{"one row of numbers", "1,2\n", true},
		{"empty file", "", true},
		{"numbers over numbers", "7,x,2.5\n3,y,1.5\n", false},
		{"dates over dates", "2024-01-01,x\n2024-01-02,y\n", false},
		{"missing value in the first row", "n/a,5\n1,7\n2,9\n", false},
		{"one name among numbers", "id,5\n1,7\n2,9\n", true},
		{"dates over amounts", "site,2024-01-01,2024-02-01\nx,5,7\ny,6,8\n", true},
		{"years over amounts", "land,2023,2024\nx,5,9\n", true},
		{"years over numbers that could be years", "land,2020,2021,2022\nx,1900,1950,2010\n", true},
		{"positions over numbers", "0,1,2\n5,3,9\n4,8,1\n", true},
		{"every row counts up", "1,2,3\n4,5,6\n7,8,9\n", false},
		{"month names and brackets", "14-Mar-2025,Bakery,(45.50)\n15-Mar-2025,Chemist,12.00\n", false},
		{"month names in German", "14. März 2025;Brot;-4\n2. Mai 2025;Lohn;900\n", false},
		{"date after the text", "Bakery,\"Mar 14, 2025\",€4.50\nKiosk,\"Mar 15, 2025\",-€1\n", false},
		{"empty debit", "03/14/2025,Pay,,900\n03/15/2025,Kiosk,4,\n", false},
		{"first amount like a year", "03/14/2025,Pay,2000\n03/15/2025,Kiosk,4\n", false},
		{"the same after a compact date", "20250314,Pay,2000\n20250315,Kiosk,4\n", false},
		{"the same after a reference", "771,Pay,2000\n772,Kiosk,4\n", false},
		{"one bad row among few", "1,Ann,5\n2,Bo,6\nx,Cy,y\n", false},
		{"12-hour times", "9:05 AM,Bakery,4\n1:30 PM,Kiosk,12\n", false},
		{"debit and credit marks", "Bakery,45.50 DR\nPay,900.00 CR\n", false},
		{"percentages and units", "x,5%,2 kg\ny,7.5%,12 kg\n", false},
		{"one transaction", "03/14/2025,Bakery,-45.50\n", false},
		{"one transaction with two dates", "14.03.25;15.03.25;Brot;4\n", false},
		{"one transaction like a year", "14 Mar 2025,Pay,2000\n", false},
		{"one transaction with a compact date", "20250314,Pay,2000\n", false},
		{"one transaction without a date", "Bakery,$4.50\n", false},
		{"one transaction and a note", "14 Mar 2025,Pay,20\nThank you for banking with us.\n", false},
		{"pending transaction", "PENDING,Uber,-$13.20\n03/14/2025,Bakery,-$45.50\n03/13/2025,Kiosk,-$5\n", false},
		{"currency only in the first row", "Rent,$1200\nFood,35.20\n", false},
		{"the same after a date", "03/14/2025,Pay,$900\n03/15/2025,Kiosk,4\n", false},
		{"terms over rates", "Date,0.25,0.50\n03/14/2025,4.10,4.05\n03/13/2025,4.20,4.00\n", true},
		{"banknotes over counts", "Till,$100,$50\nA,4,12\nB,3,17\n", true},
		{"falling years over numbers like years", "Country,2020,2019,2018\nFR,1950,1800,2100\n", true},
		{"data frame without names", ",0,1\n0,5,3\n1,7,2\n", true},
		{"months over amounts", "region,Jan 2024,Feb 2024\nx,5,7\n", true},
		{"short dates over amounts", "name,1/22/20,1/23/20\nx,5,7\n", true},
		{"uneven years over amounts", "land,2020,2015,2000\nx,5,9,1\n", true},
		{"one year over amounts", "land,2020\nx,5\ny,7\n", true},
		{"wavelengths", "sample,230,260,280\nx,0.1,0.5,0.3\n", true},
		{"wavelengths with a unit", "sample,450nm,620nm\nx,0.1,0.5\n", true},
		{"wells", ",1,2,3\nA,0.1,0.5,0.3\n", true},
		{"name like an amount", "shop,TOP10\nx,5\ny,7\n", true},
		{"only names", "date,text,amount\n", true},
		{"only years", "country,2019,2020\n", true},
		{"only dates", "name,1/22/20,1/23/20\n", true},
		{"only wavelengths", "sample,400.5,401.2\n", true},
		{"one column of numbers", "15\n7\n23\n", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := findTable(c.text).HasHeader; got != c.hasHeader {
				t.Errorf("HasHeader is %t", got)
			}
		})
	}
}

func TestHeaderThatMayBeDataIsNoticed(t *testing.T) {
	for _, c := range []struct {
		name, text string
		line       int64
	}{
		{"even steps", "Bakery,10,20,30\nKiosk,15,12,80\nChem,11,22,33\n", 1},
		{"amount like a year", "Rent,2000\nFood,35.20\n", 1},
		{"the same among common names", "Sales,2000\nCosts,35.20\n", 1},
		{"word for a date", "Processing,Uber,13\n03/14/2025,Bakery,45\n03/13/2025,Kiosk,5\n", 1},
		{"one price over counts", "Rent,$1200\nFood,35\n", 1},
		{"words", "fruit,crates\nFig,2\n", 0},
		{"year after a common name", "country,2020\nFR,35.20\n", 0},
		{"successive years", "Fruit,2023,2024\nFig,5,9\n", 0},
		{"banknotes", "Till,$100,$50\nA,4,12\nB,3,17\n", 0},
		{"wavelengths", "Probe,230,260,280\nx,0.1,0.5,0.3\n", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := findTable(c.text); !got.HasHeader || got.DoubtfulLine != c.line {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestPreambleIsPassedOver(t *testing.T) {
	const transaction = "\nday,text,sum\n2024-01-02,Shop,-25\n"
	statement := transaction + strings.Repeat("2024-01-03,Shop,-5\n", 20)
	for _, c := range []struct {
		name, text string
		first      int
	}{
		{"none", "a,b\n1,2\n", 0},
		{"blank lines count", "\n\na,b\n1,2\n", 2},
		{"sep line", "sep=;\na;b\n1;2\n", 1},
		{"title", "Sales report\nid,name,sum\n1,x,2\n2,y,3\n", 1},
		{"titles padded with delimiters", "Report,,\nFrom,March,\n,,\nid,name,qty\n1,x,2\n", 3},
		{"title over words", "Staff\n\nname,city,team\nAnn,Bath,Red\nBo,Cork,Blue\n", 2},
		{"title over data without a header", "Readings\n7,2.5,9\n3,1.5,4\n8,0.5,2\n", 1},
		{"comments", "# one\n// two\na,b\n1,2\n", 2},
		{"comment as wide as the table", "# by Ann, Bo\nid,sum\n1,2\n", 1},
		{"header written as a comment", "# made today\n# id,sum\n1,2\n3,4\n", 1},
		{"first name begins with a hash", "#,name\n1,Ann\n2,Bo\n", 0},
		{"every row begins with a hash", "#f00,red\n#0f0,green\n", 0},
		{"code fence", "```csv\na,b\n1,2\n```\n", 1},
		{"labels and values", "Account,123\nCurrency,EUR\nFrom,May\n\nday,text,sum\n2024-01-02,Shop,-25\n", 4},
		{"small table before a wider one", "k,v\na,1\nb,2\nc,3\n\nday,text,sum\n2024-01-02,Shop,-25\n", 0},
		{"table before a longer one", "a,b,c\n1,2,3\n4,6,5\n\nv,w\n1,3\n2,1\n7,1\n", 0},
		{"summary of two records", "a,b,c\n1,2,3\n4,6,5\n\nv,w,x,y,z\n1,3,2,4,5\n2,1,1,1,1\n7,1,1,1,1\n", 4},
		{"summary of one record", "acct,from,sum\n1,2,3\n\nv,w,x,y,z\n1,3,2,4,5\n2,1,1,1,1\n7,1,1,1,1\n", 3},
		{"too long for a summary", "Fruit,Crates\n" + strings.Repeat("Fig,2\n", 12) + statement, 0},
		{"many labels and values", "Setting,Value\n" + strings.Repeat("Gain,2\n", 12) + statement, 14},
		{"table of text before a shorter one", "name,city\nAnn,Oslo\nBob,Rome\n" + transaction, 0},
		{"labels and words", "Name,Ann\nBank,Alpha\nPlace,Oslo\n" + transaction, 4},
		{"labels and words like names", "Report type,Payments\nAccount,Savings\nCurrency,EUR\n" + transaction, 4},
		{"labels and values above wells", "User,Ann\nRun,7\n\n,1,2,3,4\nA,5,3,9,1\nB,4,8,1,1\n", 3},
		{"logger's line", "TOA5,Roof,1234\ntime,n,volts,temp\nTS,RN,V,C\n10:00,1,12.9,20\n", 1},
		{"units under the header", "time,speed,mass\ns,m/s,kg\n1,2,3\n4,6,5\n", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := findTable(c.text).First; got != c.first {
				t.Errorf("the table starts at record %d, want %d", got, c.first)
			}
		})
	}
}

func TestTableIsMeasured(t *testing.T) {
	for _, c := range []struct {
		name, text    string
		width, fields int
	}{
		{"regular", "a,b\n1,2\n", 2, 2},
		{"unnamed empty last column", "a,b,\n1,2,\n", 2, 3},
		{"unnamed last column with a value", "a,b,\n1,2,3\n", 3, 3},
		{"every data row ends in a delimiter", "a,b\n1,2,\n3,4,\n", 2, 3},
		{"only some data rows do", "a,b\n1,2,\n3,4,\n5,6\n", 2, 2},
		{"widest row counts without a header", "7,2\n3,9\n5,1\n8,4,6\n", 3, 3},
		{"one column of decimal commas", "price\n1,5\n2,25\n", 1, 1},
		{"one column of names with commas", "name\nLee, Ann\nKim, Bo\n", 1, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := findTable(c.text)
			if got.Width != c.width {
				t.Errorf("got %d columns, want %d", got.Width, c.width)
			}
			if got.Fields != c.fields {
				t.Errorf("got %d fields, want %d", got.Fields, c.fields)
			}
		})
	}
}

func TestUnusualRowsAreNoticed(t *testing.T) {
	for _, c := range []struct {
		name, text   string
		unitsLine    int64
		hashesInData bool
	}{
		{name: "regular", text: "a,b\n1,2\n3,4\n"},
		{name: "units", text: "t,v\ns,mV\n1,2\n3,4\n", unitsLine: 2},
		{name: "missing values are not units", text: "t,v\nNA,NA\n1,2\n3,4\n"},
		{name: "comment among the rows", text: "a,b\n1,2\n# note\n3,4\n"},
		{name: "value that begins with a hash", text: "code,name\n#f00,red\nnone,clear\n", hashesInData: true},
		{name: "note at the end", text: "a,b\n1,2\n3,4\n5,6\nnote,\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := findTable(c.text)
			if got.UnitsLine != c.unitsLine {
				t.Errorf("UnitsLine is %d, want %d", got.UnitsLine, c.unitsLine)
			}
			if got.MayHaveComments == c.hashesInData {
				t.Errorf("MayHaveComments is %t", got.MayHaveComments)
			}
		})
	}
}

func TestTableAtAGivenRecord(t *testing.T) {
	for _, c := range []struct {
		name         string
		first, width int
	}{
		{"the title", 0, 1},
		{"a blank line takes the next record's width", 1, 3},
		{"the header", 2, 3},
		{"past the sample", 9, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := guess("Title\n\na,b,c\n1,2,3\n", sniff.Hints{}).TableAt(c.first, true)
			if got.First != c.first {
				t.Errorf("the table starts at record %d", got.First)
			}
			if got.Width != c.width {
				t.Errorf("got %d columns, want %d", got.Width, c.width)
			}
		})
	}
}
