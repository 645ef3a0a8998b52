package sniff_test

import (
	"testing"

	"github.com/rowstream/rowstream/internal/codec/sniff"
)

func TestUnusualDelimiterIsSuggestedOnlyForTables(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"hashes", "id#name\n1#Ann\n", "#"},
		{"hashes between words", "name#city\nAnn Lee#Bath\nBo#Cork\n", "#"},
		{"hashes and decimal commas", "item#price\nTea#2,50\nJam#3\nEgg#1\n", "#"},
		{"hashes without a header", "1#Ann#2.5\n2#Bo#3\n", "#"},
		{"decimal commas in every row", "Datum#Betrag\n01.02.2024#1,50\n02.02.2024#2,50\n", "#"},
		{"the same without a header", "01.02.2024#Brot#1,50\n02.02.2024#Ei#2,50\n", "#"},
		{"colons and decimal commas", "Nr:Betrag\n17:1,50\n18:2,50\n", ":"},
		{"colons", "name:age:city\nAnn:30:Bath\nBo:41:Cork\n", ":"},
		{"accounts", "root:x:0:0:root:/root:/bin/sh\nbin:x:1:1:bin:/bin:/bin/false\n", ":"},
		{"spaces", "id name city\n1 Ann Bath\n2 Bo Cork\n", " "},
		{"two columns of figures", "x y\n1 2\n3 4\n", " "},
		{"aligned", "Name   Age\nAnn     30\nBo       4\n", " "},
		{"identifiers", "first_name last_name\nAnn Lee\nBo Kim\n", " "},

		{"commas", "a#b,c\n1#2,3\n", ""},
		{"title over times", "Report: sales\n10:30,Ann,5\n11:45,Bo,7\n", ""},
		{"title over names", "Sales report\nAnn Lee,5\nBo Kim,7\n", ""},
		{"times", "time\n12:30:00\n13:45:10\n", ""},
		{"times without a header", "12:30:00\n13:45:10\n", ""},
		{"times of a 12-hour clock", "9:30:00 AM\n1:45:10 PM\n", ""},
		{"timestamps", "Start Time\n2024-01-01 12:30\n2024-01-02 13:45\n", ""},
		{"URLs", "http://a.example/#x\nhttps://b.example/#y\n", ""},
		{"hardware addresses", "00:1a:2b:3c:4d:5e\nf0:1a:2b:3c:4d:5f\n", ""},
		{"colours", "#ff0000\n#00ff00\n", ""},
		{"numbered things", "Flat #1\nUnit #2\n", ""},
		{"names", "Full Name\nAnn Lee\nBo Kim\n", ""},
		{"sentences", "Note: call me\nTask: buy milk\n", ""},
		{"products", "Product name\nPixel 8\nGalaxy 24\n", ""},
		{"phone numbers", "Phone Number\n555 1234\n556 9876\n", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			found := guess(c.text, sniff.Hints{})
			if got := found.UnusualDelimiter(found.FindTable()); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
