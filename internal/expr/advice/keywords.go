package advice

import (
	"regexp"
	"slices"
	"strings"
)

// keywordForm reads an operand that starts with a keyword of SQL, and reports whether one came next.
// A word is a keyword only if what follows it could not follow a column of that name.
func (t *translator) keywordForm() (phrase, bool) {
	word := t.peek()
	second := t.ahead(1)
	_, isOperator := operators[second.key]
	isValue := second.kind != endToken && second.kind != symbolToken && !isOperator
	beforeValue := isValue || second.is("(", "[", "!", "not")
	switch {
	case word.is("not") && (beforeValue || !t.columns.has(word.text)):
		t.note(t.take(), notNote)
		return negation(t.expression(comparison)), true
	case word.is("case") && beforeValue:
		return t.caseForm(), true
	case word.is("if") && beforeValue && !second.is("("):
		t.explain(t.take(), "a choice is written test ? a : b")
		return t.expression(conditional), true
	case word.is("select") && (beforeValue || second.is("*") && !t.columns.has(word.text)):
		t.explain(t.take(), clauseNote)
		return phrase{}, true
	case word.is("interval") && (second.kind == numberToken || second.kind == stringToken):
		return t.interval(), true
	case word.is("date", "time", "timestamp") && second.kind == stringToken:
		t.note(t.take(), "a constant "+word.key+" is written "+word.key+`("...")`)
		return call(word.key, t.text()), true
	}
	return phrase{}, false
}

const clauseNote = "an expression has no clauses; use --select, --where, --group-by, --sort and --limit"

// clause takes a keyword of SQL that follows a whole expression, and reports whether one came next.
func (t *translator) clause(whole phrase) bool {
	word := t.peek()
	switch {
	case word.is("as") && t.ahead(1).kind != endToken:
		example := "NAME=EXPR"
		name := strings.Trim(t.ahead(1).text, "\"'`")
		if !t.incomplete && len(name)+len(whole.text) <= maxRewriteBytes {
			example = name + "=" + whole.text
		}
		t.explain(word, `a result is named with = and not "as": `+example)
	case word.is("over"):
		t.explain(word, "a statistic over records is written --window 'NAME=sum(x)' --window-size N")
	case word.is("from", "where", "having", "limit"), word.is("group", "order") && t.ahead(1).is("by"):
		t.explain(word, clauseNote)
	default:
		return false
	}
	t.take()
	return true
}

// A branch is one "when" of a case.
type branch struct{ test, then phrase }

// caseForm reads "case ... end", with or without a subject.
func (t *translator) caseForm() phrase {
	t.note(t.take(), `"case when" is written test ? a : b`)
	var subject phrase
	if !t.peek().is("when") {
		subject = t.inner("")
	}
	var branches []branch
	for t.accept("when") {
		test := t.inner("")
		if subject.text != "" {
			test = binary(subject, "==", test, comparison)
		}
		t.expect("then")
		branches = append(branches, branch{test, t.inner("")})
	}
	if len(branches) == 0 {
		t.unexpected()
	}
	result := newPhrase(primary, "null")
	if t.accept("else") {
		result = t.inner("")
	}
	if t.peek().kind != endToken {
		t.expect("end")
	}
	for _, b := range slices.Backward(branches) {
		result = choice(b.test, b.then, result)
	}
	return result
}

// function reads the arguments of a call.
func (t *translator) function(name token) phrase {
	opening := t.take()
	switch {
	case name.is("count") && t.peek().is("*") && t.ahead(1).is(")"):
		t.explain(t.take(), "count(*) is written count(); "+statisticAdvice("count()"))
	case name.is("count") && t.peek().is("distinct") && !t.ahead(1).is(")"):
		t.explain(t.take(), "count(distinct x) is written count_distinct(x); "+statisticAdvice("count_distinct(x)"))
	case name.is("extract") && t.ahead(1).is("from"):
		return t.datePart(name, opening)
	case name.is("substring", "substr", "trim", "position") && t.ahead(1).is("from", "in"):
		t.explain(name, "arguments are parted by commas, as in substring(x, 0, 2), and positions count from 0")
	case name.is("cast", "try_cast", "safe_cast"):
		value := t.inner("")
		t.expect("as")
		converted := t.conversion(value, name)
		t.closeBracket(opening)
		return converted
	}
	arguments := t.items(opening)
	if name.is("if", "iif") && len(arguments) == 3 {
		t.note(name, "if(test, a, b) is written test ? a : b")
		return choice(arguments[0], arguments[1], arguments[2])
	}
	if name.is("if") {
		t.explain(name, "a choice is written test ? a : b")
	} else if slices.Contains(reservedWords, name.text) {
		t.explain(name, show(name)+" is a reserved word, and no function")
	}
	return call(name.text, arguments...)
}

// datePart reads what follows "extract(".
func (t *translator) datePart(name, opening token) phrase {
	part := t.take()
	t.take()
	date := t.inner("")
	t.closeBracket(opening)
	if part.is("year", "quarter", "month", "day", "hour", "minute", "second") {
		t.note(name, "a part of a date is written "+part.key+"(d)")
	} else {
		t.explain(name, `a part of a date is written year(d), month(d) and so on, or formatDate(d, "%A")`)
	}
	return call(part.key, date)
}

// conversions has our function for each of SQL's types.
var conversions = []equivalent{
	{"int integer bigint smallint tinyint int4 int8 int64 signed", "int"},
	{"decimal numeric number", "number"},
	{"double float real float4 float8 float64", "double"},
	{"text varchar nvarchar char string", "string"},
	{"date", "date"},
	{"time", "time"},
	{"timestamp timestamptz datetime", "timestamp"},
	{"interval", "duration"},
}

// conversion reads the type that a value is cast to.
func (t *translator) conversion(value phrase, at token) phrase {
	function := lookUp(conversions, t.take().key)
	t.accept("precision")
	var sizes []phrase
	if t.peek().is("(") {
		sizes = t.items(t.take())
	}
	if function == "" {
		t.explain(at, "a cast is written int(x), number(x), double(x), string(x), date(x) or timestamp(x)")
		return value
	}
	t.note(at, "a cast is written "+function+"(x)")
	if function == "number" && len(sizes) == 2 {
		return call("round", call(function, value), sizes[1])
	}
	return call(function, value)
}

var intervalText = regexp.MustCompile(
	`(?i)^['"]?(\d+)['"]? *(year|month|week|day|hour|minute|second)s?\b['"]?`)

// durationForms has a duration of N of each unit.
var durationForms = map[string]string{
	"year": "PNY", "month": "PNM", "week": "Nw", "day": "Nd", "hour": "Nh", "minute": "Nm", "second": "Ns",
}

// interval reads "interval 7 day" or "interval '7 days'".
func (t *translator) interval() phrase {
	word := t.take()
	const text = `an interval is written duration("7d")`
	first := t.take()
	spelled := first.text
	if intervalText.MatchString("1 " + t.peek().key) {
		spelled += " " + t.take().text
	}
	parts := intervalText.FindStringSubmatch(spelled)
	if parts == nil || parts[0] != spelled {
		t.explain(word, text)
		return phrase{}
	}
	t.note(word, text)
	return call("duration", quoted(strings.Replace(durationForms[strings.ToLower(parts[2])], "N", parts[1], 1)))
}
