package query

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rowstream/rowstream/internal/fault"
)

var namedTable = [][]string{
	{"a", "b", "Unit Price", "x=a", "n>=1"},
	{"1", "1", "5", "p", "yes"},
	{"200", "3", "5", "q", "yes"},
}

// listing returns a step that has an item for each name.
func listing(step, item string, names ...string) string {
	var items strings.Builder
	for _, name := range names {
		fmt.Fprintf(&items, "%s {name: %q} ", item, name)
	}
	return fmt.Sprintf("{%s {%s}}", step, items.String())
}

func groupingBy(names ...string) string { return listing("aggregate", "group_by", names...) }
func selecting(names ...string) string  { return listing("select", "columns", names...) }
func excluding(names ...string) string  { return listing("select", "exclude", names...) }

func TestNamesInTheShortForm(t *testing.T) {
	for name, c := range map[string]struct {
		steps string
		// want is the header and then the rows, with spaces between them.
		want string
	}{
		"a key":                        {groupingBy("twice=b * 2"), "twice 2 6"},
		"a key with spaces":            {groupingBy(" twice = b * 2 "), "twice 2 6"},
		"a key that compares":          {groupingBy("big=a>=100", "same=a==b"), "big,same false,true true,false"},
		"a key that renames":           {groupingBy("price=Unit Price"), "price 5"},
		"a key under its column":       {groupingBy("a=a + 1"), "a 2 201"},
		"a key that is a column":       {groupingBy("x=a", "n>=1"), "x=a,n>=1 p,yes q,yes"},
		"a key that is like a column":  {groupingBy("X = A"), "x=a p q"},
		"a key with its own field":     {`{aggregate {group_by {name: "c=d" expression: "b"}}}`, "c=d 1 3"},
		"a rename":                     {selecting("b", "price = unit_price"), "b,price 1,5 3,5"},
		"a swap":                       {selecting("a=b", "b=a"), "a,b 1,1 3,200"},
		"a copy":                       {selecting("a", "c=a"), "a,c 1,1 200,200"},
		"a selection that is a column": {selecting("x=a"), "x=a p q"},
		"a rename of such a column":    {selecting("y=x=a", "z=n>=1"), "y,z p,yes q,yes"},
		"an exclusion of such columns": {excluding("x=a", "n>=1", "Unit Price"), "a,b 1,1 200,3"},
	} {
		t.Run(name, func(t *testing.T) {
			result := mustRun(t, c.steps, namedTable, 2, mebibyte)
			got := []string{strings.Join(result.Header.Names(), ",")}
			for _, row := range result.Rows {
				got = append(got, strings.Join(row, ","))
			}
			if diff := cmp.Diff(strings.Fields(c.want), got); diff != "" {
				t.Errorf("the result differs (-want +got):\n%s", diff)
			}
		})
	}
}

func TestAKeyOfNumbersAndTextIsMixed(t *testing.T) {
	if key := mustRun(t, groupingBy("k=a + b"), namedTable, 2, mebibyte).Header.Columns[0]; !key.Mixed {
		t.Errorf("the key is %+v, want it to be mixed", key)
	}
}

func TestKeysInTheShortFormCountInTheBudget(t *testing.T) {
	steps := "{aggregate {" + numbered(300, `group_by {name: "k#=a + #"}`) + "}}"
	if _, err := run(t, steps, namedTable, 2, mebibyte); fault.ReasonOf(err) != fault.LimitExceeded {
		t.Errorf("got %v, want a limit to be exceeded", err)
	}
}

func TestMistakesInTheShortFormAreExplained(t *testing.T) {
	const (
		unknown = fault.UnknownColumn
		invalid = fault.InvalidRequest
	)
	for name, c := range map[string]struct {
		steps  string
		reason fault.Reason
		advice string
	}{
		"a call as a key":            {groupingBy("round(a)"), unknown, `NAME=EXPR, as in "key=round(a)"`},
		"an equality as a key":       {groupingBy("a==b"), unknown, `NAME=EXPR, as in "key=a==b"`},
		"an inequality as a key":     {groupingBy("a!=b"), unknown, `NAME=EXPR, as in "key=a!=b"`},
		"a bound as a key":           {groupingBy("a <= b"), unknown, `NAME=EXPR, as in "key=a <= b"`},
		"a sign in a key's string":   {groupingBy(`row['x=a']`), unknown, `NAME=EXPR, as in "key=row['x=a']"`},
		"a key named as in SQL":      {groupingBy("round(a) as r"), unknown, "write NAME=EXPR"},
		"a key in reverse":           {groupingBy("round(a)=r"), unknown, `as in "r=round(a)"`},
		"a key that does not parse":  {groupingBy("r=round(a"), fault.InvalidExpression, `key "r=round(a"`},
		"a key without a name":       {groupingBy(" =a"), invalid, "needs a name"},
		"a key without a value":      {groupingBy("r="), invalid, "an expression after it"},
		"two keys of one name":       {groupingBy("a", "a=b"), invalid, `two columns would be named "a"`},
		"a rename in reverse":        {selecting("a=first"), unknown, `comes first, as in "first=a"`},
		"a rename of no column":      {selecting("c=d"), unknown, `unknown column "d"`},
		"a rename without a name":    {selecting("=a"), invalid, "needs a new name"},
		"a rename without a column":  {selecting("c="), invalid, "a column after it"},
		"a rename to a taken name":   {selecting("a", "a=b"), invalid, `two columns would be named "a"`},
		"a named expression":         {selecting("total=a*b"), unknown, `--compute "total=a*b"`},
		"an expression that is bad":  {selecting("total=a*c"), unknown, "--compute"},
		"a comparison as a column":   {selecting("a==b"), unknown, `--compute "NAME=a==b"`},
		"a rename among exclusions":  {excluding("c=a"), unknown, "cannot be renamed"},
		"a rename in two ways alike": {`{select {columns {name: "c=a" rename: "d"}}}`, unknown, "not both"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := run(t, c.steps, namedTable, 2, mebibyte)
			if fault.ReasonOf(err) != c.reason {
				t.Fatalf("got %v (%s), want %s", err, fault.ReasonOf(err), c.reason)
			}
			if !strings.Contains(err.Error(), c.advice) {
				t.Errorf("the error %q lacks %q", err, c.advice)
			}
		})
	}
}
