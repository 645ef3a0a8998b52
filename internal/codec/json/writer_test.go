package json

import (
	"strings"
	"testing"

	"github.com/rowstream/rowstream/internal/record"
)

func TestJSONCellsAreEscapedWhereverTheCharacterLies(t *testing.T) {
	for _, special := range []string{"", `"`, `\`, "\x1f", "\n", "é", " ", "!"} {
		for i := range 20 * 20 {
			value := strings.Repeat("a", i/20) + special + strings.Repeat("b", i%20)
			var b record.Batch
			c := b.AddString(value)
			b.AddString(`"\"\"\"\"\`) // What follows the cell must not count.
			got := appendCell(make([]byte, 0, 100), &b, c)
			want := appendString(nil, []byte(value))
			if string(got) != string(want) {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	}
}
