package server

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A valueMaker returns a value in one spelling, and its stored form.
type valueMaker func(*rand.Rand) (text, stored string)

// spelledAmounts makes sums with cents. Each pattern has a %s for the digits.
func spelledAmounts(group, mark, positive, negative string) valueMaker {
	return func(random *rand.Rand) (string, string) {
		whole := strconv.Itoa(1 + random.IntN([]int{90, 9000, 9_000_000}[random.IntN(3)]))
		cents := fmt.Sprintf("%02d", random.IntN(100))
		digits := inThrees(whole, group) + mark + cents
		if random.IntN(3) == 0 {
			return fmt.Sprintf(negative, digits), "-" + whole + "." + cents
		}
		return fmt.Sprintf(positive, digits), whole + "." + cents
	}
}

// spelledCounts makes whole numbers, most of which would be fractions under the other mark.
func spelledCounts(group string) valueMaker {
	return func(random *rand.Rand) (string, string) {
		whole := strconv.Itoa(random.IntN(900_000))
		return inThrees(whole, group), whole
	}
}

func inThrees(digits, group string) string {
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + group + digits[at:]
	}
	return digits
}

// spelledMoments makes dates or times in any of some layouts of package time.
func spelledMoments(stored string, layouts ...string) valueMaker {
	return func(random *rand.Rand) (string, string) {
		const minutesInTenYears = 10 * 365 * 24 * 60
		when := time.Date(2015, 1, 1, 0, random.IntN(minutesInTenYears), 0, 0, time.UTC)
		return when.Format(layouts[random.IntN(len(layouts))]), when.Format(stored)
	}
}

// spelledCodes makes text that must stay as it is.
func spelledCodes(pattern string, below int) valueMaker {
	return func(random *rand.Rand) (string, string) {
		text := fmt.Sprintf(pattern, random.IntN(below))
		return text, text
	}
}

// localeMakers returns the spellings of a locale, by its marks and its layout for dates.
func localeMakers(group, mark, date string) []valueMaker {
	const storedDatetime = "2006-01-02T15:04:05"
	return []valueMaker{
		spelledAmounts("", mark, "%s", "-%s"),
		spelledAmounts(group, mark, "%s", "-%s"),
		spelledAmounts(group, mark, "$%s", "-$%s"),
		spelledAmounts(group, mark, "%s €", "-%s €"),
		spelledAmounts(group, mark, "%s%%", "-%s%%"),
		spelledAmounts(group, mark, "%s", "(%s)"),
		spelledAmounts(group, mark, "£%s", "(£%s)"),
		spelledAmounts(group, mark, " %s ", "%s-"),
		spelledCounts(""),
		spelledCounts(group),
		spelledMoments(time.DateOnly, date),
		spelledMoments(time.DateOnly, "20060102"),
		spelledMoments(time.DateOnly, "Jan 2, 2006"),
		spelledMoments(time.DateOnly, "02-Jan-06"),
		spelledMoments(storedDatetime, date+" 3:04 PM"),
		spelledMoments(storedDatetime, date+" 15:04", date+" 15:04:05"),
		spelledMoments(storedDatetime, "2006-01-02T15:04", "2006-01-02 15:04:05"),
		spelledMoments(storedDatetime+"Z", "2006-01-02 15:04:05 MST"),
		spelledMoments(time.TimeOnly, "03:04:05 PM"),
		spelledCodes("0%d", 9999),
		spelledCodes("+4930123%d", 9999),
		spelledCodes("192.168.100.%d", 256),
		spelledCodes(" word %d ", 9),
	}
}

// A madeColumn has each value as it is written, and as a field of its type stores it.
type madeColumn struct {
	texts, stored []string
	// isOdd says that the last value is one that only text can hold.
	isOdd bool
}

func makeColumn(random *rand.Rand, maker valueMaker, rows int) madeColumn {
	var c madeColumn
	for range rows {
		text, stored := maker(random)
		c.texts = append(c.texts, text)
		c.stored = append(c.stored, stored)
	}
	switch random.IntN(6) {
	case 0:
		c.isOdd = true
		c.texts[rows-1] = []string{"007", "see note", "12E3", "1.5K", "31/02/2024", "1234567890123456"}[random.IntN(6)]
	case 1:
		c.texts[rows-1] = []string{"", "NA", "-"}[random.IntN(3)]
		c.stored[rows-1] = ""
	}
	return c
}

func madeFile(columns []madeColumn, delimiter rune) string {
	var file strings.Builder
	w := csv.NewWriter(&file)
	w.Comma = delimiter
	check(w.Write([]string{"a", "b", "c", "d"}))
	for row := range columns[0].texts {
		var fields []string
		for _, c := range columns {
			fields = append(fields, c.texts[row])
		}
		check(w.Write(fields))
	}
	w.Flush()
	return file.String()
}

func TestProposalNeitherRejectsNorChangesItsFile(t *testing.T) {
	const tables, width = 120, 4
	const exact, detect = pb.Spelling_SPELLING_EXACT, pb.Spelling_SPELLING_DETECT
	locales := [][]valueMaker{
		localeMakers(",", ".", "1/2/2006"),
		localeMakers(",", ".", "02/01/2006"),
		localeMakers(".", ",", "02.01.2006"),
		localeMakers("\u00a0", ",", "02-01-2006"),
		localeMakers("'", ".", "2006/01/02"),
	}
	r := start(t)
	typed := 0
	for seed := range uint64(tables) {
		random := rand.New(rand.NewPCG(seed, 1))
		makers := locales[random.IntN(len(locales))]
		rows := []int{2, 3, 30, 30, 1100}[random.IntN(5)]
		columns := make([]madeColumn, width)
		for i := range columns {
			columns[i] = makeColumn(random, makers[random.IntN(len(makers))], rows)
		}
		delimiter := []rune{',', ';'}[random.IntN(2)]
		file := madeFile(columns, delimiter)
		dialect := &pb.Dialect{Delimiter: string(delimiter), Header: &pb.Dialect_HeaderRecord{HeaderRecord: 0}}

		for _, modes := range [][2]pb.Spelling{{exact, exact}, {exact, detect}, {detect, detect}} {
			start := &pb.InspectStart{Input: &pb.InspectStart_Dialect{Dialect: dialect}, Spelling: modes[0]}
			result := must(r.InspectAll(t.Context(), start, strings.NewReader(file)))
			rules := &pb.Rules{TableSchema: &pb.Rules_Schema{Schema: result.GetSchema()}, Spelling: modes[1]}
			var out strings.Builder
			process := &pb.ProcessStart{Dialect: dialect, Rules: rules, WholeFile: true}
			_, err := r.ProcessTo(t.Context(), process, strings.NewReader(file), &out)
			if err == nil {
				err = compareMade(columns, proposedTypes(result), out.String())
			}
			if err != nil {
				t.Fatalf("seed %d, proposed and read under %v: %v\n%v", seed, modes, err, result.GetSchema().AsMap())
			}
			if modes[0] == detect {
				typed += width - strings.Count(proposedTypes(result), "string")
			}
		}
	}
	if typed < tables*width*6/10 {
		t.Errorf("only %d of %d columns got a type", typed, tables*width)
	}
}

// compareMade checks that each column of some CSV has its known values or, if its type is string, its text.
func compareMade(columns []madeColumn, types, output string) error {
	rows := must(csv.NewReader(strings.NewReader(output)).ReadAll())[1:]
	if len(rows) != len(columns[0].texts) {
		return fmt.Errorf("%d rows came back", len(rows))
	}
	for i, columnType := range strings.Split(types, ",") {
		want := columns[i].stored
		if columnType == "string" || columns[i].isOdd {
			want = columns[i].texts
		}
		for row, fields := range rows {
			// With nothing else to go by, 132.164 and 20230727 are numbers, and are kept as they stand.
			isKept := fields[i] == columns[i].texts[row]
			if fields[i] != want[row] && !isKept {
				return fmt.Errorf("%q came back as %q, not %q", columns[i].texts[row], fields[i], want[row])
			}
		}
	}
	return nil
}
