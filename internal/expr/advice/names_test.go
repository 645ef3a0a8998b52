package advice

import (
	"strings"
	"testing"
)

func TestUnknownFunction(t *testing.T) {
	known := strings.Fields("_+_ @in size startsWith round floor lower formatDate math.least regex.replace int trim")
	for name, c := range map[string]struct{ function, ending string }{
		"SQL":               {"IFNULL", "; write coalesce(x, other)"},
		"underscores":       {"date_trunc", `; write truncateDate(d, "month")`},
		"JavaScript":        {"toLowerCase", "; write lower(x)"},
		"a module":          {"np.where", "; write test ? a : b"},
		"a module's own":    {"Math.floor", "; it is written floor"},
		"another case":      {"ROUND", "; it is written round"},
		"other joining":     {"starts_with", "; it is written startsWith"},
		"a statistic":       {"avg", "--aggregate 'NAME=mean(x)', and use that name after --then"},
		"one or two values": {"min", "--then; the lesser of two values is math.least(a, b)"},
		"a misspelling":     {"fromatDate", "; the nearest is formatDate"},
		"nothing near":      {"md5", `there is no function "md5"`},
		"an internal name":  {"ni", `there is no function "ni"`},
	} {
		if got := UnknownFunction(c.function, known); !strings.HasSuffix(got, c.ending) {
			t.Errorf("%s: got %s, want it to end with %s", name, got, c.ending)
		}
	}
}

func TestUnknownName(t *testing.T) {
	for name, want := range map[string]string{
		"NULL":         "NULL is written null",
		"None":         "None is written null",
		"True":         "True is written true",
		"current_date": "current_date is written today()",
		"price":        "",
	} {
		if got := UnknownName(name); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestColumn(t *testing.T) {
	for name, want := range map[string]string{
		"unit_price":  `unit_price`,
		"Main Sector": `row["Main Sector"]`,
		`12" pipe`:    `row["12\" pipe"]`,
		"2024":        `row["2024"]`,
		"package":     `row["package"]`,
		"row":         `row["row"]`,
	} {
		if got := Column(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestDatePattern(t *testing.T) {
	for pattern, want := range map[string]string{
		"YYYY":                         "%Y",
		"YYYY-MM":                      "%Y-%m",
		"yyyymmdd":                     "%Y%m%d",
		"dd/MM/yyyy HH:mm":             "%d/%m/%Y %H:%M",
		"mm:ss":                        "%M:%S",
		"M/d/yy h:mm a":                "%m/%d/%y %I:%M %p",
		"DD-MON-YYYY HH24:MI:SS":       "%d-%b-%Y %H:%M:%S",
		"EEEE, d MMMM yyyy":            "%A, %d %B %Y",
		"yyyy-MM-dd'T'HH:mm:ss.SSSXXX": "%Y-%m-%dT%H:%M:%S.%f%z",
		"yyyy年MM月":                     "%Y年%m月",
		"2006-01-02":                   "%Y-%m-%d",
		"2006-01-02T15:04:05Z07:00":    "%Y-%m-%dT%H:%M:%S%z",
		"Jan 2, 2006 3:04 PM":          "%b %d, %Y %I:%M %p",
		"2024-01-31":                   "",
		"2006-01-01":                   "",
		"YYYY-Q":                       "",
		"%Y":                           "",
		"month":                        "",
		"days":                         "",
		"soon":                         "",
		"-":                            "",
		"":                             "",
	} {
		if got := DatePattern(pattern); got != want {
			t.Errorf("%q: got %q, want %q", pattern, got, want)
		}
	}
}
