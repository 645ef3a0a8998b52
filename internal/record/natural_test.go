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

func TestColumnsReadAsTheirCellsDo(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 2000 {
		b := Batch{Width: 1 + random.IntN(3)}
		for range b.Width * random.IntN(6) {
			text := make([]byte, random.IntN(19))
			for i := range text {
				text[i] = "1111111110\x00\xff"[random.IntN(12)]
			}
			if b.Cells = append(b.Cells, b.Add(text)); random.IntN(8) == 0 {
				b.Cells[len(b.Cells)-1] = Null
			}
		}
		column := random.IntN(b.Width)
		rows := len(b.Cells) / b.Width
		cells := b.Column(column, 0, rows)
		naturals, shorts := b.Naturals(nil, cells, b.Width), b.Shorts(nil, cells, b.Width)
		if len(naturals) != rows || len(shorts) != rows {
			t.Fatalf("%d rows gave %v and %v", rows, naturals, shorts)
		}
		for row := range naturals {
			c := b.Cell(row, column)
			if n, ok := b.Natural(c); ok != (naturals[row] >= 0) || ok && n != naturals[row] {
				t.Fatalf("%q gave %d", b.Bytes(c), naturals[row])
			}
			text := b.Bytes(c)
			if got := shorts[row]; (got == ShortNull) != c.IsNull() || (got == NotShort) != (c.Len > 15) ||
				!c.IsNull() && got != ShortOf(text) || c.Len <= 15 && got == ShortOf(append(text, 0)) {
				t.Fatalf("%q gave %x", text, got)
			}
		}
	}
}
