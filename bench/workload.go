package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// A workload is a kind of CSV file. The same size gives the same bytes.
type workload struct {
	name   string
	rows   int // at full size
	header string
	// appendRow appends the row with this id, counted from 1, and its line end.
	appendRow func(dst []byte, id int, rng *rand.Rand) []byte
}

var workloads = []workload{
	{name: "employees", rows: 5_000_000, header: "id,name,email,age,salary,department", appendRow: appendEmployee},
}

var departments = []string{"Engineering", "Sales", "Marketing", "HR", "Finance"}

func appendEmployee(dst []byte, id int, rng *rand.Rand) []byte {
	age, salary := between(rng, 22, 65), between(rng, 30_000, 150_000)
	department := departments[rng.IntN(len(departments))]
	return fmt.Appendf(dst, "%d,Employee %[1]d,employee%[1]d@example.com,%d,%d,%s\n", id, age, salary, department)
}

// between returns a number from low to high, both included.
func between(rng *rand.Rand, low, high int) int {
	return low + rng.IntN(high-low+1)
}

// generate writes a file of that many rows into dir.
func (w workload) generate(dir string, rows int) (input, error) {
	in := input{name: w.name, path: filepath.Join(dir, fmt.Sprintf("%s-%d.csv", w.name, rows))}
	file, err := os.Create(in.path)
	if err != nil {
		return input{}, err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	out := bufio.NewWriterSize(file, 1<<20)
	_, err = fmt.Fprintln(out, w.header)
	for id := 1; id <= rows && err == nil; id++ {
		_, err = out.Write(w.appendRow(out.AvailableBuffer(), id, rng))
	}
	// The sync keeps the kernel's write-back out of the timings.
	return in, errors.Join(err, out.Flush(), file.Sync(), file.Close())
}

// An input is a CSV file with a header.
type input struct {
	name string // in the report
	path string
}

func existingInput(path string) (input, error) {
	// A link would be refused if it left the directory that is mounted.
	target, err := filepath.EvalSymlinks(path)
	return input{name: filepath.Base(path), path: target}, err
}

func (in input) dir() string  { return filepath.Dir(in.path) }
func (in input) base() string { return filepath.Base(in.path) }
