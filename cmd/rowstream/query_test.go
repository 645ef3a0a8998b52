package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

func TestQueryFlagsBelongToTheirRound(t *testing.T) {
	const sum = `statistics {name: "s" function: FUNCTION_SUM expression: "a"}`
	for _, c := range []struct{ name, args, want string }{
		{
			name: "each round in the fixed order", args: "--limit 5 --sort a --then --limit 2 --offset 1 --where p",
			want: `steps {sort {keys {column: "a"}}} steps {limit: 5}
				steps {filter: "p"} steps {offset: 1} steps {limit: 2}`,
		},
		{name: "empty rounds", args: "--then --then --limit 1 --then", want: "steps {limit: 1}"},
		{name: "the last limit", args: "--limit 5 --limit 0", want: "steps {limit: 0}"},
		{
			name: "a window's size", args: "--window-size all --window s=sum(a) --then --window s=sum(a)",
			want: "steps {window {all_records: true " + sum + "}} steps {window {size: 10 " + sum + "}}",
		},
		{
			name: "the last size", args: "--window-size all --window s=sum(a) --window-size 3",
			want: "steps {window {size: 3 " + sum + "}}",
		},
		{name: "a size without a window", args: "--window-size 3 --limit 1", want: "steps {limit: 1}"},
		{
			name: "distinct", args: "--window s=sum(a) --distinct-keep 2 --distinct a,b --where p --distinct c",
			want: `steps {filter: "p"} steps {distinct {columns: ["a", "b", "c"] keep: 2}}
				steps {window {size: 10 ` + sum + "}}",
		},
		{name: "distinct on all columns", args: "--distinct * --distinct a", want: "steps {distinct {}}"},
		{name: "a column named *", args: `--distinct "*"`, want: `steps {distinct {columns: "*"}}`},
	} {
		t.Run(c.name, func(t *testing.T) {
			var given queryFlags
			parseFlags(t, given.register, c.args)
			wantMessage(t, given.message(), c.want)
		})
	}
}

func TestMisleadingOrdersAreFound(t *testing.T) {
	// Each command line has the two flags that its warning names, in the order typed, or none.
	for args, want := range map[string]string{
		"--distinct k --where p":                                    "distinct where",
		"--window m=mean(a) --where p":                              "window where",
		"--window m=mean(a) --compute d=a-m":                        "window compute",
		"--group-by c --aggregate total=sum(total) --where Total>9": "aggregate where",
		`--aggregate net_pay=sum(a) --where row["Net-Pay"]>9`:       "aggregate where",
		"--group-by y=year(d) --where y>2020":                       "group-by where",
		"--aggregate a=sum(a) --compute a=a/2":                      "aggregate compute",
		"--group-by c --aggregate n=count() --compute u=upper(c)":   "aggregate compute",
		"--group-by d --aggregate a=sum(a) --window r=sum(a)":       "aggregate window",
		"--group-by c --distinct c":                                 "group-by distinct",
		"--sort d --window r=sum(a)":                                "sort window",
		"--sort d --distinct k":                                     "sort distinct",
		"--sort d --group-by k --aggregate p=last(p)":               "sort group-by",
		"--limit 5 --sort a":                                        "limit sort",
		"--sort a --limit 5 --sort b":                               "limit sort",
		"--limit 5 --where p":                                       "limit where",
		"--limit 5 --aggregate n=count()":                           "limit aggregate",
		"--offset 5 --window r=sum(a)":                              "offset window",
		"--exclude id --distinct *":                                 "exclude distinct",

		"--select a --where p --sort a":                          "",
		"--select a --distinct a":                                "",
		"--where x>1 --compute x=a*b":                            "",
		"--sort a --where p --compute x=1":                       "",
		"--limit 5 --offset 2 --select a":                        "",
		"--limit 5 --window r=sum(a) --compute x=1":              "",
		"--aggregate n=count() --group-by c":                     "",
		"--group-by c --aggregate n=count() --where age>30":      "",
		`--aggregate size=count() --where size(a)>1&&b=="size"`:  "",
		"--group-by c --where total>9 --aggregate total=sum(a)":  "",
		"--aggregate s=sum(x) --compute x=a*b":                   "",
		"--group-by y --compute y=year(d)":                       "",
		"--sort n:desc --group-by c --aggregate n=count()":       "",
		"--window m=mean(x) --compute x=a*b":                     "",
		"--sort d --then --window r=sum(a) --then --where r>100": "",
	} {
		t.Run(args, func(t *testing.T) {
			var given queryFlags
			parseFlags(t, given.register, args)
			got := ""
			for _, r := range given.rounds {
				if pair, found := r.misleadingPair(); found {
					got = pair.first.name + " " + pair.second.name
				}
			}
			if got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestOrderRulesNameFlagsThatRunTheOtherWayRound(t *testing.T) {
	kindOf := func(name string) int {
		return slices.IndexFunc(stepKinds, func(kind stepKind) bool {
			return slices.ContainsFunc(kind.flags, func(flag stepFlag) bool { return flag.name == name })
		})
	}
	for _, rule := range orderRules {
		for _, first := range rule.first {
			for _, second := range rule.second {
				if kindOf(second) < 0 || kindOf(second) >= kindOf(first) {
					t.Errorf("--%s does not run before --%s", second, first)
				}
			}
		}
	}
}

func TestListsAreCutBetweenTheirItems(t *testing.T) {
	for _, c := range []struct {
		name  string
		parse func(string) (*pb.Step, error)
		text  string
		// want has a "|" between the items. It is empty for an error.
		want string
	}{
		{"names", parseGroupBy, `a,"last, first", b,`, "a|last, first| b|"},
		{"names with brackets", parseGroupBy, "a (x,y),b", "a (x|y)|b"},
		{"names with signs of equality", parseGroupBy, "a=(1,b (c=d),e=[2", "a=(1|b (c=d)|e=[2"},
		{"names with apostrophes", parseGroupBy, "1=don't,2=won't,x=5',y=6'", "1=don't|2=won't|x=5'|y=6'"},
		{"a quoted name", parseGroupBy, `"a,b=f(""x""",c)`, `a,b=f("x"|c)`},
		{"a call", parseGroupBy, "k=round(price, 2),b", "k=round(price, 2)|b"},
		{"a string", parseGroupBy, `s,m=formatDate(d, "%Y),%m"),"a,b"`, `s|m=formatDate(d, "%Y),%m")|a,b`},
		{"a row's column", parseGroupBy, `k=row["First Name"]`, `k=row["First Name"]`},
		{"strings outside brackets", parseGroupBy, `k=a + ', ' + "\",",b`, `k=a + ', ' + "\","|b`},
		{"a raw string", parseGroupBy, `k=f(a, r"\"),j=a in [1, 2]`, `k=f(a, r"\")|j=a in [1, 2]`},
		{"an open bracket", parseGroupBy, `m=formatDate(d, "%Y"`, ""},
		{"an expression without a name", parseGroupBy, `formatDate(d, "%Y")`, ""},
		{"nothing", parseGroupBy, "", ""},
		{"renamings", parseSelect, `a=b,"c=d, e",f="g, ""h""",i`, `a=b|c=d, e|f=g, "h"|i`},
		{"a stray quote", parseSelect, `a="b"c`, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			part, err := c.parse(c.text)
			if (err != nil) != (c.want == "") {
				t.Fatalf("got the error %v", err)
			}
			if diff := cmp.Diff(c.want, strings.Join(typedFlag{part: part}.namedItems(), "|")); diff != "" {
				t.Error(diff)
			}
		})
	}
}
