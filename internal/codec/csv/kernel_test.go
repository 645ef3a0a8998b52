package csv

import (
	"math/rand/v2"
	"strings"
	"testing"
)

// textWithQuotes returns size bytes. The share of quotes among them varies with the size.
func textWithQuotes(random *rand.Rand, size int) string {
	const alphabet = `"""abcdefghijklmnop`
	text := make([]byte, size)
	for i := range text {
		text[i] = alphabet[random.IntN(3+size%17)]
	}
	return string(text)
}

func TestUndoubleReversesDoubling(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for size := range 600 {
		want := textWithQuotes(random, size)
		doubled := []byte(strings.ReplaceAll(want, `"`, `""`))
		for _, k := range kernels() {
			dst := make([]byte, len(doubled)+undoubleSlack)
			got := dst[:k.undouble(dst, doubled, '"')]
			if string(got) != want {
				t.Fatalf("%s: got %s, want %s", k.name, got, want)
			}
		}
	}
}
