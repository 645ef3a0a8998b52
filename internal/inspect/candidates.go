package inspect

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rules/meter"
	"github.com/rowstream/rowstream/internal/rules/schema"
)

// candidates holds the fields that are tried on a column, in groups and in order. The first that
// reads every value is proposed, unless another of its group reads them as something else.
var candidates = [][]field{
	{{Type: "integer"}},
	{{Type: "number"}},
	{
		{Type: "integer", GroupChar: ","},
		{Type: "number", DecimalChar: ","},
		{Type: "number", GroupChar: ","},
		{Type: "number", DecimalChar: ",", GroupChar: "."},
		{Type: "number", GroupChar: " "},
		{Type: "number", DecimalChar: ",", GroupChar: " "},
		{Type: "number", GroupChar: "'"},
	},
	{{Type: "boolean"}},
	{{Type: "boolean", TrueValues: []string{"yes", "Yes", "YES"}, FalseValues: []string{"no", "No", "NO"}}},
	dateCandidates("date", ""),
	dateCandidates("datetime", " %H:%M:%S", " %H:%M", " %I:%M %p", " %I:%M:%S %p"),
	{{Type: "time"}, {Type: "time", Format: "%H:%M"}},
}

// dateCandidates returns a type's default form and its usual patterns, each followed by each suffix.
func dateCandidates(typeName string, suffixes ...string) []field {
	fields := []field{{Type: typeName}}
	for _, date := range []string{
		"%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m-%d-%Y", "%Y/%m/%d",
		"%d/%m/%y", "%m/%d/%y", "%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y",
	} {
		for _, suffix := range suffixes {
			fields = append(fields, field{Type: typeName, Format: date + suffix})
		}
	}
	return fields
}

// identifier matches the values that are made of digits but are not meant as numbers, or that a
// number would change.
var identifier = regexp.MustCompile(`^(` + strings.Join([]string{
	`\+`,                       // A telephone number, such as +4930123.
	`-?0\d`,                    // A leading zero, as in 007.
	`-?\d{16,}$`,               // More digits than a double holds.
	`\d+E\d+$`,                 // A code such as 12E3.
	`\d{1,3}(\.[012]\d\d){3}$`, // An IP address, which would pass for groups of digits.
}, "|") + `)`)

// shownDoubts is the most columns that the warning about ambiguous types describes.
const shownDoubts = 20

// propose returns a schema for the sampled values, or nil if there are no columns. A typed column
// keeps its type. Columns that can be read in two ways are left as text, with one warning for all.
func propose(header record.Header, values sample, report *record.Report, plan *meter.Plan) (*structpb.Struct, error) {
	if len(header.Columns) == 0 {
		return nil, nil
	}
	var proposal tableSchema
	var doubts []string
	known := checkers{plan: plan, made: map[candidateKey]*schema.Checker{}}
	_, passed := schema.Describe(header)
	for i, column := range header.Columns {
		f := field{Type: cmp.Or(string(passed.Columns[i].Type), "any")}
		if column.Type == record.Untyped {
			var doubt string
			f, doubt = proposeField(values.column(i), known)
			if doubt != "" {
				doubts = append(doubts, "column "+record.Quote(column.Name)+" is left as text: "+doubt)
			}
		}
		f.Name = column.Name
		proposal.Fields = append(proposal.Fields, f)
	}
	if len(doubts) > 0 {
		message := strings.Join(doubts[:min(len(doubts), shownDoubts)], "; ")
		report.WarnN(int64(len(doubts)), "ambiguous_type", 0, "%s", message)
	}
	result := &structpb.Struct{}
	return result, protojson.Unmarshal(encode(proposal), result)
}

// adaptGroup returns the candidates to try on some values in place of a group. They may be none.
func adaptGroup(group []field, values []string) []field {
	typeName := group[0].Type
	isNumeric := typeName == "integer" || typeName == "number"
	if isNumeric && slices.ContainsFunc(values, identifier.MatchString) {
		return nil
	}
	lacksPoint := func(value string) bool { return !strings.Contains(value, ".") }
	if typeName == "number" && slices.ContainsFunc(values, lacksPoint) {
		// Beside whole numbers, a point before three digits may be grouping them.
		return append(slices.Clone(group), field{Type: "integer", GroupChar: "."})
	}
	return group
}

// choose returns the first candidate that reads every value, and a later one
// that reads them as something else.
func choose(group []field, values []string, known checkers) (chosen, rival *field) {
	var reading []string
	for i, f := range group {
		stored := known.read(f, values)
		switch {
		case stored == nil: // This candidate refuses a value.
		case chosen == nil:
			chosen = new(group[i])
			reading = stored
		case !slices.Equal(stored, reading):
			return chosen, new(group[i])
		}
	}
	return chosen, nil
}

// checkers holds a checker for each candidate that has been tried.
type checkers struct {
	plan *meter.Plan
	made map[candidateKey]*schema.Checker
}

// A candidateKey tells the candidates apart.
type candidateKey struct{ typeName, format, decimalChar, groupChar, trueValue string }

// of returns the checker of a schema that has only the field f.
func (known checkers) of(f field) (*schema.Checker, error) {
	key := candidateKey{typeName: f.Type, format: f.Format, decimalChar: f.DecimalChar, groupChar: f.GroupChar}
	if len(f.TrueValues) > 0 {
		key.trueValue = f.TrueValues[0]
	}
	if checker := known.made[key]; checker != nil {
		return checker, nil
	}
	f.Name = "v"
	parsed, err := schema.Parse("the proposal", string(encode(tableSchema{[]field{f}})), known.plan)
	if err != nil {
		return nil, err
	}
	known.made[key], err = parsed.Bind(record.NewHeader(f.Name), &record.Report{})
	return known.made[key], err
}

// read returns the values as a field would store them, or nil if it refuses one.
func (known checkers) read(f field, values []string) (stored []string) {
	checker, err := known.of(f)
	if err != nil {
		return nil
	}
	for _, value := range values {
		text, ok := checker.Read(0, []byte(value))
		if !ok {
			return nil
		}
		stored = append(stored, string(text))
	}
	return stored
}
