package property_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A table is some known values, and how a locale writes them. Its first column numbers the rows.
type table struct {
	locale
	columns []column
	rows    int
}

type column struct {
	name string
	// kind is the type of its field, or "enum".
	kind string
	// dates is set for a date or a datetime.
	dates dateStyle
	cells []cell
}

// A cell is a value. The zero cell is a missing one.
type cell struct {
	text, stored string
	// rank is the number, or else the seconds by which a date or a time is in order.
	rank float64
}

func (c column) isNumeric() bool { return c.kind == "integer" || c.kind == "number" }
func (c column) hasDates() bool  { return c.kind == "date" || c.kind == "datetime" }

// A cellMaker returns a column's next value.
type cellMaker func(hints) cell

// hints says how much a value may give away of its spelling.
type hints int

const (
	// noHints is for small whole numbers, and for days such as 5 May.
	noHints hints = iota
	// twoWayHints is for values such as 1,500 and 3 February.
	twoWayHints
	anyHints
)

func randomTable(random *rand.Rand) table {
	t := table{locale: randomLocale(random), rows: pick(random, 1, 1, 2, 2, 3, 5, 5, 12, 12, 40, 40, 200)}
	if oneIn(random, 8) {
		t.rows = pick(random, 1001, 1001, 1300, 3000)
	}
	ids := column{name: "id", kind: "integer"}
	for i := range t.rows {
		ids.cells = append(ids.cells, cell{text: strconv.Itoa(i), stored: strconv.Itoa(i)})
	}
	t.columns = []column{ids}
	for i := range 1 + random.IntN(4) {
		t.columns = append(t.columns, t.randomColumn(random, fmt.Sprint("c", i)))
	}
	return t
}

var columnKinds = strings.Fields("integer number number number date date datetime time boolean enum")

// randomColumn returns a column whose telling values come at once, late or never.
func (t table) randomColumn(random *rand.Rand, name string) column {
	c := column{name: name}
	c.kind = pick(random, columnKinds...)
	next := t.makerFor(random, &c)
	twoWayFrom := pick(random, 0, 0, 0, random.IntN(t.rows), t.rows-1)
	anyFrom := pick(random, 0, random.IntN(t.rows), t.rows-1, t.rows)
	missingOneIn := pick(random, 2, 10, 1_000_000, 1_000_000)
	c.cells = make([]cell, t.rows)
	for i := range c.cells {
		switch {
		case oneIn(random, missingOneIn):
		case i < twoWayFrom:
			c.cells[i] = next(noHints)
		case i < anyFrom:
			c.cells[i] = next(twoWayHints)
		default:
			c.cells[i] = next(anyHints)
		}
	}
	return c
}

func (t table) makerFor(random *rand.Rand, c *column) cellMaker {
	switch c.kind {
	case "integer", "number":
		return numberMaker(random, t.locale, c.kind)
	case "boolean":
		words := pick(random, "true false", "TRUE FALSE", "yes no", "Yes No", "Y N", "t f", "1 0")
		yes, no, _ := strings.Cut(words, " ")
		return func(hints) cell {
			return pick(random, cell{text: yes, stored: "true"}, cell{text: no, stored: "false"})
		}
	case "enum":
		return func(hints) cell {
			choice := pick(random, "Open", "on hold", "ÉCHEC")
			text := pick(random, choice, strings.ToUpper(choice), strings.ToLower(choice), " "+choice+" ")
			return cell{text: text, stored: choice}
		}
	}
	if c.hasDates() {
		c.dates = randomDateStyle(random, t.locale)
	}
	return momentMaker(random, t.locale, *c)
}

func numberMaker(random *rand.Rand, l locale, kind string) cellMaker {
	style := randomNumberStyle(random, l)
	digits := func(count int) string { return fmt.Sprintf("%09d", random.IntN(1e9))[:count] }
	whole := func(count int) string { return strconv.Itoa(1+random.IntN(9)) + digits(count-1) }
	places := pick(random, []int{0}, []int{2}, []int{3}, []int{0, 1, 2, 3, 4})
	if kind == "integer" {
		places = pick(random, []int{0}, []int{0}, []int{0}, []int{2})
	}
	negativeOneIn := pick(random, 3, 1_000_000)
	return func(h hints) cell {
		d := decimal{isNegative: oneIn(random, negativeOneIn), whole: whole(1 + random.IntN(3))}
		switch count := pick(random, places...); {
		case h == noHints:
		case h == anyHints:
			d.whole = whole(1 + random.IntN(8))
			d.fraction = digits(count)
		case kind == "number" && count == 3:
			d.fraction = digits(3)
		default:
			d.whole += pick(random, "000", digits(3))
		}
		value := d
		if kind == "integer" {
			d.fraction = strings.Repeat("0", len(d.fraction))
			value.fraction = ""
		}
		return cell{text: style.spell(d), stored: value.stored(), rank: must(strconv.ParseFloat(value.stored(), 64))}
	}
}

func momentMaker(random *rand.Rand, l locale, c column) cellMaker {
	clock := randomClockStyle(random)
	if c.hasDates() && c.dates.layout == "" {
		clock = clockStyle{step: time.Second}
	}
	firstYear := pick(random, 1969, 1995, 2005, 2024)
	years := pick(random, 1, 2, 30)
	// A monthly series has every date on the first.
	days := pick(random, 1, 31, 31, 31)
	return func(h hints) cell {
		month := 1 + random.IntN(12)
		day := map[hints]int{noHints: month, twoWayHints: 1 + random.IntN(min(days, 12))}[h]
		if h == anyHints {
			day = 1 + random.IntN(days)
		}
		when := time.Date(firstYear+random.IntN(years), time.Month(month), day, 0, 0, 0, 0, time.UTC)
		if c.kind == "time" {
			when = time.Unix(0, 0).UTC()
		}
		if c.kind != "date" {
			when = when.Add(time.Duration(random.Int64N(int64(24 * time.Hour))).Truncate(clock.step))
		}
		return momentCell(when, l, c, clock)
	}
}

func momentCell(when time.Time, l locale, c column, clock clockStyle) cell {
	var texts, stored []string
	if c.kind != "time" {
		texts = append(texts, when.Format(c.dates.layout))
		stored = append(stored, when.Format(time.DateOnly))
	}
	if c.kind != "date" {
		texts = append(texts, when.Format(clock.layout)+clock.zone)
		stored = append(stored, when.Format(time.TimeOnly)+clock.storedZone)
	}
	made := cell{text: strings.Join(texts, " "), stored: strings.Join(stored, "T"), rank: float64(when.Unix())}
	if c.hasDates() && c.dates.layout == "" {
		const serialOfEpoch = 25569
		serial := strconv.FormatFloat(serialOfEpoch+made.rank/(24*60*60), 'f', -1, 64)
		made.text = strings.Replace(serial, ".", l.mark, 1)
	}
	return made
}

// records returns one thing of each cell, row by row.
func (t table) records(of func(cell) string) [][]string {
	records := make([][]string, t.rows)
	for i := range records {
		for _, c := range t.columns {
			records[i] = append(records[i], of(c.cells[i]))
		}
	}
	return records
}

func (t table) texts() [][]string  { return t.records(func(c cell) string { return c.text }) }
func (t table) values() [][]string { return t.records(func(c cell) string { return c.stored }) }

func (t table) file() []byte {
	var names []string
	for _, c := range t.columns {
		names = append(names, c.name)
	}
	var file bytes.Buffer
	w := csv.NewWriter(&file)
	w.Comma = t.delimiter
	check(w.Write(names))
	check(w.WriteAll(t.texts()))
	return file.Bytes()
}

func (t table) dialect() *pb.Dialect {
	return &pb.Dialect{Delimiter: string(t.delimiter), Header: &pb.Dialect_HeaderRecord{}}
}

// schema gives each column its type, and says nothing of spellings.
func (t table) schema() string {
	var fields []string
	for _, c := range t.columns {
		properties := fmt.Sprintf(`"type": %q`, c.kind)
		if c.kind == "enum" {
			properties = `"type": "string", "constraints": {"enum": ["Open", "on hold", "ÉCHEC"]}`
		}
		fields = append(fields, fmt.Sprintf(`{"name": %q, %s}`, c.name, properties))
	}
	return `{"fields": [` + strings.Join(fields, ", ") + `]}`
}
