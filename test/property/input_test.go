package property_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"
)

var inputColumns = []string{"id", "team", "amount", "note", "price", "day"}

// A row is a line of the input, or what a query has made of one. The model does not tell
// null from empty text.
type row struct {
	// place is its position in the input.
	place int
	// original holds the fields that it came with, and fields those that it has now.
	original []string
	fields   map[string]string
	// price and day are the values that those fields spell. A row may have no price.
	price *decimal
	day   time.Time
	// These are only in CSV files. A long row has a field too many.
	isBlank, isLong bool
}

func (r row) id() int { return must(strconv.Atoi(r.fields["id"])) }

// randomInput returns rows of which some repeat an id, or have an amount that is negative
// or no number. The longer inputs fill several batches.
func randomInput(random *rand.Rand, from source, style fileStyle) []row {
	count := pick(random, 1, 2, 10, 10, 60, 60, 400, 2500)
	faultsOneIn := pick(random, 3, 20, 1_000_000)
	noteRepeats := pick(random, 1, 1, 30)
	rows := make([]row, count)
	for place := range rows {
		id := place
		if !from.isKeyed && oneIn(random, faultsOneIn) {
			id = random.IntN(place + 1)
		}
		amount := pick(random, "", "0", "7", "1500")
		if oneIn(random, faultsOneIn) {
			amount = pick(random, "-3", "many")
		}
		note := pick(random, "plain", "a,b", `say "hi"`, "two\nlines", "née 東京")
		note = strings.Repeat(note, 1+random.IntN(noteRepeats))
		if oneIn(random, 700) {
			note = strings.Repeat("long", 10_000)
		}
		r := row{place: place, fields: map[string]string{}}
		r.original = []string{strconv.Itoa(id), pick(random, "ant", "bee", "cat", "dog"), amount, note}
		r.addSpelledFields(random, style, count)
		for i, column := range inputColumns {
			r.fields[column] = r.original[i]
		}
		// A file's first and last rows are left whole, since they are evidence of its shape.
		if from.isCSV && place > 0 && place < count-1 {
			r.isBlank = oneIn(random, 5*faultsOneIn)
			r.isLong = !r.isBlank && oneIn(random, 5*faultsOneIn)
		}
		rows[place] = r
	}
	return rows
}

func csvFile(rows []row, style fileStyle) []byte {
	var file bytes.Buffer
	w := csv.NewWriter(&file)
	check(w.Write(inputColumns))
	for _, r := range rows {
		switch {
		case r.isBlank:
			check(w.Write(nil))
		case r.isLong:
			check(w.Write(append(slices.Clip(r.original), "extra")))
		default:
			check(w.Write(style.withNullText(r.original)))
		}
	}
	check(w.WriteAll(style.footer))
	return file.Bytes()
}

func jsonLinesFile(rows []row) []byte {
	var file bytes.Buffer
	for _, r := range rows {
		// A struct keeps the keys in the order of inputColumns.
		check(json.NewEncoder(&file).Encode(struct {
			ID     string `json:"id"`
			Team   string `json:"team"`
			Amount string `json:"amount"`
			Note   string `json:"note"`
			Price  string `json:"price"`
			Day    string `json:"day"`
		}{r.original[0], r.original[1], r.original[2], r.original[3], r.original[4], r.original[5]}))
	}
	return file.Bytes()
}
