package record

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNaturalReadsWhatStrconvDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 100_000 {
		b := Batch{Data: make([]byte, 16)}
		for i := range b.Data {
			if b.Data[i] = '0' + byte(random.IntN(10)); random.IntN(10) == 0 {
				b.Data[i] = byte(random.Uint32())
			}
		}
		c := Cell{Off: random.Uint32N(4), Len: random.Int32N(12) - 2}
		want, err := strconv.ParseUint(string(b.Bytes(c)), 10, 64)
		if got, ok := b.Natural(c); ok != (err == nil && c.Len <= 8) || ok && got != int64(want) {
			t.Fatalf("%q gave %d, %v", b.Bytes(c), got, ok)
		}
	}
}
