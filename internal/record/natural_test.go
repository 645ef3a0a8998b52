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
			b.Data[i] = '0' + byte(random.IntN(10))
			if random.IntN(10) == 0 {
				b.Data[i] = byte(random.Uint32())
			}
		}
		c := Cell{Off: random.Uint32N(4), Len: random.Int32N(12) - 2}
		want, err := strconv.ParseUint(string(b.Bytes(c)), 10, 64)
		wantOK := err == nil && c.Len <= 8
		got, ok := b.Natural(c)
		if ok != wantOK {
			t.Fatalf("%q: ok is %v", b.Bytes(c), ok)
		}
		if ok && got != int64(want) {
			t.Fatalf("%q gave %d", b.Bytes(c), got)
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
			b.Cells = append(b.Cells, b.Add(text))
			if random.IntN(8) == 0 {
				b.Cells[len(b.Cells)-1] = Null
			}
		}
		column := random.IntN(b.Width)
		rows := len(b.Cells) / b.Width
		cells := b.Column(column, 0, rows)
		naturals := b.Naturals(nil, cells, b.Width)
		shorts := b.Shorts(nil, cells, b.Width)
		if len(naturals) != rows || len(shorts) != rows {
			t.Fatalf("%d rows gave %v and %v", rows, naturals, shorts)
		}
		for row := range naturals {
			checkNatural(t, &b, b.Cell(row, column), naturals[row])
			checkShort(t, &b, b.Cell(row, column), shorts[row])
		}
	}
}

func checkNatural(t *testing.T, b *Batch, c Cell, got int64) {
	t.Helper()
	want, ok := b.Natural(c)
	if ok != (got >= 0) {
		t.Fatalf("%q gave %d in a column, but alone ok is %v", b.Bytes(c), got, ok)
	}
	if ok && got != want {
		t.Fatalf("%q gave %d, want %d", b.Bytes(c), got, want)
	}
}

func checkShort(t *testing.T, b *Batch, c Cell, got Short) {
	t.Helper()
	text := b.Bytes(c)
	isLong := c.Len > 15
	switch {
	case (got == ShortNull) != c.IsNull():
		t.Fatalf("%q gave %x, though IsNull is %v", text, got, c.IsNull())
	case (got == NotShort) != isLong:
		t.Fatalf("%q gave %x, though it has %d bytes", text, got, c.Len)
	case !c.IsNull() && got != ShortOf(text):
		t.Fatalf("%q gave %x, want %x", text, got, ShortOf(text))
	case !isLong && got == ShortOf(append(text, 0)):
		t.Fatalf("%q gave %x, as it would with a zero byte after it", text, got)
	}
}
