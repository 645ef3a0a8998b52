//go:build unix

package csv

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/record/guardpage"
)

// In these tests, every buffer that a kernel is given is as small as its contract allows,
// and touches an inaccessible page. One byte too far is a crash.

// forEachKernelAndGuard runs a test for each kernel, with the guard page on each side.
func forEachKernelAndGuard(t *testing.T, test func(*testing.T, kernel, guardpage.Allocator)) {
	for _, k := range kernels() {
		for _, guard := range guardpage.Allocators {
			t.Run(k.name+"/"+guard.Name, func(t *testing.T) { test(t, k, guard) })
		}
	}
}

// makeGuarded returns n zero values next to a guard page. T must hold no pointers.
func makeGuarded[T any](t *testing.T, guard guardpage.Allocator, n int) []T {
	var zero T
	memory := guard.Alloc(t, n*int(unsafe.Sizeof(zero)))
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(memory))), n)
}

func cloneGuarded[T any](t *testing.T, guard guardpage.Allocator, values []T) []T {
	clone := makeGuarded[T](t, guard, len(values))
	copy(clone, values)
	return clone
}

func TestClassifyStaysInBounds(t *testing.T) {
	// The last two are a quote and a comma with the top bit set.
	const alphabet = "a,;\"'\r\n\x00\xff\xa2\xac"
	forEachKernelAndGuard(t, func(t *testing.T, k kernel, guard guardpage.Allocator) {
		random := rand.New(rand.NewPCG(7, 1))
		for chunks := range maxWindow + 2 {
			data := makeGuarded[byte](t, guard, chunks*chunkBytes)
			for i := range data {
				data[i] = alphabet[random.IntN(len(alphabet))]
			}
			want := make([]class, chunks)
			classifyPortable(want, data, ',', '"')
			got := makeGuarded[class](t, guard, chunks)
			k.classify(got, data, ',', '"')
			if !slices.Equal(got, want) {
				t.Fatalf("%q:\ngot  %x\nwant %x", data, got, want)
			}
		}
	})
}

// maskWithBits returns a random mask in which count bits are set.
func maskWithBits(random *rand.Rand, count int) (mask uint64) {
	for _, bit := range random.Perm(chunkBytes)[:count] {
		mask |= 1 << bit
	}
	return mask
}

func TestCutStaysInBounds(t *testing.T) {
	forEachKernelAndGuard(t, func(t *testing.T, k kernel, guard guardpage.Allocator) {
		random := rand.New(rand.NewPCG(7, 2))
		checkCut(t, k, guard, nil)
		// The number of ends in the last chunk decides how much garbage follows the cells.
		for lastEnds := range chunkBytes + 1 {
			for chunks := 1; chunks <= 3; chunks++ {
				shapes := make([]shape, chunks)
				for i := range shapes {
					shapes[i].ends = maskWithBits(random, random.IntN(chunkBytes+1))
				}
				shapes[chunks-1].ends = maskWithBits(random, lastEnds)
				checkCut(t, k, guard, shapes)

				for i := range shapes {
					shapes[i].quoted = shapes[i].ends & random.Uint64()
				}
				checkCut(t, k, guard, shapes)
			}
		}
	})
}

func checkCut(t *testing.T, k kernel, guard guardpage.Allocator, shapes []shape) {
	t.Helper()
	const base, start = 1000, 900
	cells := 0
	for _, s := range shapes {
		cells += bits.OnesCount64(s.ends)
	}
	want := make([]record.Cell, cells)
	wantNext := cutPortable(want, shapes, base, start)
	got := makeGuarded[record.Cell](t, guard, cells+cutSlack)
	gotNext := k.cut(got, cloneGuarded(t, guard, shapes), base, start)
	if !slices.Equal(got[:cells], want) {
		t.Fatalf("%x:\ngot  %v\nwant %v", shapes, got[:cells], want)
	}
	if gotNext != wantNext {
		t.Fatalf("%x: the next field starts at %d, want %d", shapes, gotNext, wantNext)
	}
}

func TestUndoubleStaysInBounds(t *testing.T) {
	forEachKernelAndGuard(t, func(t *testing.T, k kernel, guard guardpage.Allocator) {
		random := rand.New(rand.NewPCG(7, 3))
		for size := range 3*chunkBytes + 2 {
			noQuotes := strings.Repeat("a", size)
			onlyQuotes := strings.Repeat(`"`, size)
			for _, want := range []string{noQuotes, onlyQuotes, noQuotes + `"`, textWithQuotes(random, size)} {
				text := cloneGuarded(t, guard, []byte(strings.ReplaceAll(want, `"`, `""`)))
				dst := makeGuarded[byte](t, guard, len(want)+undoubleSlack)
				got := dst[:k.undouble(dst, text, '"')]
				if string(got) != want {
					t.Fatalf("got %s, want %s", got, want)
				}
			}
		}
	})
}

// scanPlainByByte is what a kernel's scanPlain must return for the classes of text.
func scanPlainByByte(text []byte, width, missing int) (cells, rows int) {
	for _, c := range text {
		switch {
		case c == ',' && missing > 1:
			cells++
			missing--
		case c == '\n' && missing == 1:
			cells++
			rows++
			missing = width
		case strings.IndexByte(",\n\r\"", c) >= 0:
			return -1, 0
		}
	}
	return cells, rows
}

func TestScanPlainStaysInBounds(t *testing.T) {
	forEachKernelAndGuard(t, func(t *testing.T, k kernel, guard guardpage.Allocator) {
		if k.scanPlain == nil {
			return
		}
		random := rand.New(rand.NewPCG(7, 4))
		for width := 2; width <= 2*chunkBytes+2; width++ {
			for chunks := range 5 {
				line := strings.Repeat("x", random.IntN(3)) + strings.Repeat(",", width-1) + "\n"
				from := random.IntN(len(line))
				missing := width - strings.Count(line[:from], ",")
				text := []byte(strings.Repeat(line, 200))[from:][:chunks*chunkBytes]
				checkScanPlain(t, k, guard, text, width, missing)

				if chunks > 0 {
					text[random.IntN(len(text))] = "x,\n\r\""[random.IntN(5)]
					checkScanPlain(t, k, guard, text, width, missing)
				}
			}
		}
	})
}

func checkScanPlain(t *testing.T, k kernel, guard guardpage.Allocator, text []byte, width, missing int) {
	t.Helper()
	classes := makeGuarded[class](t, guard, len(text)/chunkBytes)
	classifyPortable(classes, text, ',', '"')
	shapes := makeGuarded[shape](t, guard, len(classes))
	for i := range shapes {
		shapes[i].quoted = math.MaxUint64 // An earlier window may have left anything.
	}
	cells, rows := k.scanPlain(shapes, classes, width, missing, rowPattern(width))
	wantCells, wantRows := scanPlainByByte(text, width, missing)
	if cells != wantCells || rows != wantRows {
		t.Fatalf("%q, width %d: got %d cells and %d rows, want %d and %d",
			text, width, cells, rows, wantCells, wantRows)
	}
	if cells < 0 {
		return
	}
	want, _ := new(shaper).resolve(make([]shape, len(classes)), classes, 0)
	for i := range want {
		if shapes[i].ends != want[i].ends || shapes[i].quoted != want[i].quoted {
			t.Fatalf("%q, chunk %d: got %x, want %x", text, i, shapes[i], want[i])
		}
	}
}

// The kernels trust their caller for whole chunks and for slack, so this checks the caller.
func TestFastPathStaysInBounds(t *testing.T) {
	lines := map[string]string{
		"plain":          "ab,c\n",
		"empty fields":   ",\n",
		"quoted":         "\"a,\nb\",c\r\n",
		"doubled quotes": "\"a\"\"b\",\"\"\"\"\n",
	}
	forEachKernelAndGuard(t, func(t *testing.T, k kernel, guard guardpage.Allocator) {
		for name, line := range lines {
			// The longest input fills the first two windows, and begins a third.
			for size := range 3*firstWindow*chunkBytes + 2 {
				text := bytes.Repeat([]byte(line), size)[:size]
				want := scanFast(portable, &record.Batch{Width: 2, Data: text})
				got := scanFast(k, &record.Batch{
					Width: 2,
					Data:  cloneGuarded(t, guard, text),
					Cells: makeGuarded[record.Cell](t, guard, size/2)[:0],
				})
				if got != want {
					t.Fatalf("%s, %d bytes:\ngot  %s\nwant %s", name, size, got, want)
				}
			}
		}
	})
}

// scanFast runs the fast path over b.Data, and describes all that it found.
func scanFast(k kernel, b *record.Batch) string {
	fast := fastPath{kernel: k, syntax: newSyntax(RFC4180()), maxCells: math.MaxInt}
	pos, line := fast.scan(b, 0, len(b.Data), 1)
	fields, _ := b.Strings(b.Cells)
	return fmt.Sprintf("%q on the lines %v, up to byte %d of line %d", fields, b.Lines, pos, line)
}
