package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// A workload is a kind of CSV file. The same size gives the same bytes.
type workload struct {
	name   string
	rows   int // at full size
	header string
	// appendRow appends a row and its line end.
	appendRow func(dst []byte, at position, rng *rand.Rand) []byte
}

// A position is a row's place in its file.
type position struct {
	id   int // counted from 1
	rows int // in the whole file
}

var workloads = []workload{
	{name: "employees", rows: 5_000_000, header: "id,name,email,age,salary,department", appendRow: appendEmployee},
	{name: "reviews", rows: 1_000_000, header: "id,sku,posted,stars,price,title,body", appendRow: appendReview},
	{name: "wide", rows: 300_000, header: wideHeader(), appendRow: appendWide},
	{name: "orders", rows: 2_000_000, header: ordersHeader, appendRow: appendOrder},
}

var departments = []string{"Engineering", "Sales", "Marketing", "HR", "Finance"}

func appendEmployee(dst []byte, at position, rng *rand.Rand) []byte {
	age := between(rng, 22, 65)
	salary := between(rng, 30_000, 150_000)
	department := departments[rng.IntN(len(departments))]
	return fmt.Appendf(dst, "%d,Employee %[1]d,employee%[1]d@example.com,%d,%d,%s\n", at.id, age, salary, department)
}

var words = strings.Fields(`the parcel came late but works well and fits as described would buy again
	not worth it, however café naïve Größe 价格 хорошо ""great"" 12"" cheap, solid`)

// appendWords appends n random words, with spaces between them and the byte end after the last.
func appendWords(dst []byte, n int, end byte, rng *rand.Rand) []byte {
	for range n {
		dst = append(dst, words[rng.IntN(len(words))]...)
		dst = append(dst, ' ')
	}
	return append(dst[:len(dst)-1], end)
}

// appendReview appends a row with a quoted title, and a quoted body of up to three lines.
func appendReview(dst []byte, at position, rng *rand.Rand) []byte {
	sku := rng.IntN(100_000)
	year := between(rng, 2015, 2026)
	month := between(rng, 1, 12)
	day := between(rng, 1, 28)
	stars := between(rng, 1, 5)
	price := between(rng, 1, 999)
	cents := rng.IntN(100)
	dst = fmt.Appendf(dst, `%d,%07d,%d-%02d-%02d,%d,%d.%02d,"`, at.id, sku, year, month, day, stars, price, cents)
	dst = appendWords(dst, between(rng, 2, 6), '"', rng)
	dst = append(dst, `,"`...)
	for range between(rng, 1, 3) {
		dst = appendWords(dst, between(rng, 5, 25), '\n', rng)
	}
	return append(dst[:len(dst)-1], "\"\n"...)
}

const wideColumns = 100

func wideHeader() string {
	names := make([]string, wideColumns)
	for i := range names {
		names[i] = fmt.Sprint("c", i)
	}
	return strings.Join(names, ",")
}

// appendWide appends a row of prices, a tenth of which are empty.
func appendWide(dst []byte, _ position, rng *rand.Rand) []byte {
	for range wideColumns {
		if rng.IntN(10) > 0 {
			cents := rng.IntN(100_000)
			dst = fmt.Appendf(dst, "%d.%02d", cents/100, cents%100)
		}
		dst = append(dst, ',')
	}
	return append(dst[:len(dst)-1], '\n')
}

// between returns a number from low to high, both included.
func between(rng *rand.Rand, low, high int) int {
	return low + rng.IntN(high-low+1)
}

// generate writes a file of that many rows into dir.
func (w workload) generate(dir string, rows int) (input, error) {
	in := input{name: w.name, rows: rows, path: filepath.Join(dir, fmt.Sprintf("%s-%d.csv", w.name, rows))}
	file, err := os.Create(in.path)
	if err != nil {
		return input{}, err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	out := bufio.NewWriterSize(file, 1<<20)
	_, err = fmt.Fprintln(out, w.header)
	for id := 1; id <= rows && err == nil; id++ {
		_, err = out.Write(w.appendRow(out.AvailableBuffer(), position{id: id, rows: rows}, rng))
	}
	// The sync keeps the kernel's write-back out of the timings.
	return in, errors.Join(err, out.Flush(), file.Sync(), file.Close())
}

// An input is a CSV file with a header.
type input struct {
	name string // in the report
	path string
	rows int // 0 if it is not generated
}

func existingInput(path string) (input, error) {
	// The server refuses a link that leaves a mount, so the directory of the real file is mounted.
	target, err := filepath.EvalSymlinks(path)
	return input{name: filepath.Base(path), path: target}, err
}

func (in input) dir() string  { return filepath.Dir(in.path) }
func (in input) base() string { return filepath.Base(in.path) }
