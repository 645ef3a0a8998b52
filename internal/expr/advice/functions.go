package advice

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// An equivalent says what to do instead of calling some functions of other languages.
type equivalent struct {
	// names are parted by spaces, and are in the form that foldFunction gives.
	names  string
	advice string
}

var equivalents = []equivalent{
	{"len length charlength characterlength strlen arraylength cardinality", "write size(x)"},
	{"substr mid slice", "write x.substring(start, end), which counts from 0 and stops before end"},
	{"left", "write x.substring(0, n)"},
	{"right", "write x.substring(size(x) - n)"},
	{"concat concatenate", `write [a, b].join(""), or a + " " + b`},
	{"concatws textjoin arraytostring", `write [a, b].join(", ")`},
	{"lpad rjust padleft", `write padStart(x, width, " ")`},
	{"rpad ljust padright", `write padEnd(x, width, " ")`},
	{"zfill", `write padStart(x, width, "0")`},
	{"tolowercase tolower lowercase lcase casefold", "write lower(x)"},
	{"touppercase toupper uppercase ucase", "write upper(x)"},
	{"initcap proper capitalize", "write title(x)"},
	{"strip btrim", "write trim(x)"},
	{"ltrim lstrip trimstart trimleft", `write trim(x) for both ends, or regex.replace(x, r"^\s+", "")`},
	{"rtrim rstrip trimend trimright", `write trim(x) for both ends, or regex.replace(x, r"\s+$", "")`},
	{"hasprefix beginswith", `write x.startsWith("abc")`},
	{"hassuffix", `write x.endsWith("abc")`},
	{"includes", `write x.contains("abc") for a text, or "abc" in x for a list`},
	{"instr strpos position locate charindex find search index", `write x.indexOf("abc"), which counts from 0`},
	{"substitute replaceall", `write x.replace("old", "new")`},
	{"splitpart", `write x.split(",")[0], which counts from 0`},
	{"stringsplit strsplit stringtoarray", `write x.split(",")`},
	{"like ilike", `write x.startsWith("abc"), x.endsWith("abc"), x.contains("abc") or x.matches("^a.c$")`},
	{"regexpmatches regexplike regexpcontains regexmatch regexp rlike match test", `write x.matches(r"\d+")`},
	{"regexpextract regexpsubstr extract", `write regex.extract(x, r"\d+"), or year(d) for a part of a date`},
	{"regexpreplace sub gsub", `write regex.replace(x, r"\d+", "new")`},
	{"printf sprintf tofixed", `write "%.2f".format([x])`},

	{"ifnull nvl fillna fillnull iferror", "write coalesce(x, other)"},
	{"nullif", "write x == other ? null : x"},
	{"isnull", "write x == null, or coalesce(x, other) to replace a null"},
	{"isna isnan isblank isempty", "write x == null"},
	{"notnull notna isnotnull", "write x != null"},
	{"if iif iff ifelse ifs where when case switch decode", "write test ? a : b"},
	{"not", "write !(test)"},
	{"and", "write a && b"},
	{"or", "write a || b"},
	{"xor", "write a != b"},
	{"in isin listcontains arraycontains", "write x in [1, 2]"},
	{"between", "write x >= low && x <= high"},
	{"any some", "write list.exists(x, x > 0)"},
	{"every", "write list.all(x, x > 0)"},

	{"datetrunc timestamptrunc startofmonth", `write truncateDate(d, "month")`},
	{"strftime dateformat formatdatetime formattimestamp text", `write formatDate(d, "%Y-%m-%d")`},
	{"tochar", `write formatDate(d, "%Y-%m-%d") for a date, or string(x)`},
	{"todate parsedate strtodate datevalue", `write date(x), or date(x, "%d/%m/%Y")`},
	{"strptime todatetime totimestamp datetime parsetimestamp", `write timestamp(x, "%d/%m/%Y %H:%M")`},
	{"datediff datedif timestampdiff days age", `write daysBetween(from, to), or (to - from) / duration("1h")`},
	{"dateadd timestampadd adddays timedelta interval", `write d + duration("7d")`},
	{"datesub", `write d - duration("7d")`},
	{"addmonths edate", `write d + duration("P1M")`},
	{"datepart", "write year(d), quarter(d), month(d), day(d), hour(d), minute(d) or second(d)"},
	{"dayofweek weekday dayname dow", `write formatDate(d, "%A") for the name of the day`},
	{"dayofyear", `write int(formatDate(d, "%j"))`},
	{"dayofmonth", "write day(d)"},
	{"monthname", `write formatDate(d, "%B")`},
	{"week weekofyear weeknum", `write truncateDate(d, "week") for the date on which the week starts`},
	{"currentdate curdate", "write today()"},
	{"currenttimestamp getdate sysdate utcnow", "write now()"},

	{"least", "write math.least(a, b)"},
	{"greatest", "write math.greatest(a, b)"},
	{"power", "write pow(x, y)"},
	{"ln", "write log(x)"},
	{"log10", "write log(x) / log(10)"},
	{"log2", "write log(x) / log(2)"},
	{"mod", "write a % b"},
	{"div quotient", "write int(a / b)"},
	{"ceiling", "write ceil(x)"},
	{"trunc truncate", `write int(x) for a number, or truncateDate(d, "month") for a date`},
	{"integer toint parseint", "write int(x)"},
	{"float parsefloat todouble", "write double(x)"},
	{"decimal numeric tonumber tonumeric value", "write number(x)"},
	{"str tostring", "write string(x)"},
	{"cast trycast convert astype", "write int(x), number(x), double(x), string(x), date(x) or timestamp(x)"},

	{"rownumber", "write offset, which is a record's place in its source and counts from 0"},
	{"distinct unique dropduplicates", "use --distinct COLUMN, or --aggregate 'NAME=count_distinct(x)'"},
	{"cumsum", "use --window 'NAME=sum(x)' --window-size all"},
	{"zscore", "use --window 'NAME=zscore(x)', and use that name after --then"},
	{"rolling", "use --window 'NAME=mean(x)' --window-size N"},
}

// statistics has a call of our statistic for each name that one goes by.
var statistics = []equivalent{
	{"sum total", "sum(x)"},
	{"count counta", "count()"},
	{"countif", "sum(test ? 1 : 0)"},
	{"sumif", "sum(test ? x : 0)"},
	{"countdistinct nunique", "count_distinct(x)"},
	{"mean avg average", "mean(x)"},
	{"min", "min(x)"},
	{"max", "max(x)"},
	{"median", "median(x)"},
	{"quantile quantilecont percentile percentilecont", "quantile(x, 0.9)"},
	{"stddev stddevpop", "stddev(x)"},
	{"std stdev stddevsamp stddevsample", "stddev_sample(x)"},
	{"variance varpop", "variance(x)"},
	{"var varsamp variancesample", "variance_sample(x)"},
	{"first", "first(x)"},
	{"last", "last(x)"},
}

// UnknownFunction returns the whole message for a call of a function that does not exist. Known lists those that do.
func UnknownFunction(name string, known []string) string {
	message := "there is no function " + record.Quote(name)
	advice := functionAdvice(name, known)
	if advice == "" {
		return message
	}
	return message + "; " + advice
}

func functionAdvice(name string, known []string) string {
	// Operators and internal functions have names such as _+_ and @in, which cannot be called.
	callable := slices.DeleteFunc(slices.Clone(known), func(other string) bool {
		return other == name || strings.HasPrefix(other, "_") || strings.ContainsAny(other, "@!-")
	})
	slices.Sort(callable)
	whole := foldFunction(name)
	// The last part of a name such as Math.floor or np.where says what it does.
	last := foldFunction(name[strings.LastIndexByte(name, '.')+1:])
	for _, folded := range []string{whole, last} {
		same := slices.IndexFunc(callable, func(other string) bool { return foldFunction(other) == folded })
		if same >= 0 {
			return "it is written " + callable[same]
		}
	}
	if advice := lookUp(equivalents, last); advice != "" {
		return advice
	}
	if call := lookUp(statistics, last); call != "" {
		return statisticAdvice(call)
	}
	if nearest := record.Nearest(name, callable); nearest != "" {
		return "the nearest is " + nearest
	}
	return ""
}

// statisticAdvice says how to use a statistic, given a call of it such as sum(x).
func statisticAdvice(call string) string {
	advice := "name a statistic with --aggregate 'NAME=" + call + "', and use that name after --then"
	switch call {
	case "min(x)":
		return advice + "; the lesser of two values is math.least(a, b)"
	case "max(x)":
		return advice + "; the greater of two values is math.greatest(a, b)"
	}
	return advice
}

var nameSeparators = strings.NewReplacer("_", "", ".", "")

// foldFunction gives one form to names that differ in case and in how their words are joined.
func foldFunction(name string) string { return strings.ToLower(nameSeparators.Replace(name)) }

// lookUp returns the advice that a table has for a name, or "".
func lookUp(table []equivalent, name string) string {
	for _, entry := range table {
		if slices.Contains(strings.Fields(entry.names), name) {
			return entry.advice
		}
	}
	return ""
}
