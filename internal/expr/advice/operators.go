package advice

import (
	"regexp"
	"strconv"
	"strings"
)

// An operator stands between two operands.
type operator struct {
	precedence precedence
	// ours is our operator, or the name of our function. It is "" for a form that infix reads.
	ours string
	// note is "" for an operator that is ours already.
	note string
}

// operators has the operators by their tokens' keys.
var operators = map[string]operator{
	"?":       {precedence: conditional},
	"if":      {precedence: conditional, note: "a if test else b is written test ? a : b"},
	"||":      {disjunction, "||", ""},
	"or":      {disjunction, "||", `"or" is written ||`},
	"|":       {disjunction, "||", "| is written ||"},
	"??":      {disjunction, "coalesce", "a ?? b is written coalesce(a, b)"},
	"&&":      {conjunction, "&&", ""},
	"and":     {conjunction, "&&", `"and" is written &&`},
	"&":       {conjunction, "&&", "& is written && between conditions, and + between texts"},
	"==":      {comparison, "==", ""},
	"=":       {comparison, "==", "equality is =="},
	"===":     {comparison, "==", "equality is =="},
	"!=":      {comparison, "!=", ""},
	"<>":      {comparison, "!=", "<> is written !="},
	"!==":     {comparison, "!=", "!== is written !="},
	"≠":       {comparison, "!=", "≠ is written !="},
	"<":       {comparison, "<", ""},
	"<=":      {comparison, "<=", ""},
	"=<":      {comparison, "<=", "=< is written <="},
	"≤":       {comparison, "<=", "≤ is written <="},
	">":       {comparison, ">", ""},
	">=":      {comparison, ">=", ""},
	"=>":      {comparison, ">=", "=> is written >="},
	"≥":       {comparison, ">=", "≥ is written >="},
	"=~":      {comparison, "matches", matchNote},
	"~":       {comparison, "matches", matchNote},
	"regexp":  {comparison, "matches", matchNote},
	"rlike":   {comparison, "matches", matchNote},
	"is":      {precedence: comparison},
	"not":     {precedence: comparison},
	"in":      {precedence: comparison},
	"like":    {precedence: comparison},
	"ilike":   {precedence: comparison},
	"between": {precedence: comparison, note: `"between" is written x >= low && x <= high`},
	"+":       {sum, "+", ""},
	"-":       {sum, "-", ""},
	"*":       {product, "*", ""},
	"/":       {product, "/", ""},
	"%":       {product, "%", ""},
	"mod":     {product, "%", `"mod" is written %`},
	"^":       {power, "pow", "a power is written pow(x, y)"},
	"**":      {power, "pow", "a power is written pow(x, y)"},

	"contains":   {comparison, "contains", `"contains" is a function`},
	"matches":    {comparison, "matches", `"matches" is a function`},
	"startswith": {comparison, "startsWith", `"startsWith" is a function`},
	"endswith":   {comparison, "endsWith", `"endsWith" is a function`},
}

const matchNote = "a pattern is tested with matches(x, pattern)"

// expression reads an operand, and the operators after it that have at least some precedence.
func (t *translator) expression(least precedence) phrase {
	left := t.members(t.operand())
	for {
		op, isOperator := operators[t.peek().key]
		if t.peek().is("!") && t.ahead(1).is("in") {
			op, isOperator = operators["not"]
		}
		if !isOperator || t.peek().kind == columnToken || op.precedence < least {
			return left
		}
		left = t.infix(left, op)
	}
}

// infix reads an operator and what follows it.
func (t *translator) infix(left phrase, op operator) phrase {
	if t.peek().is("not", "!") {
		return t.negatedTest(left)
	}
	word := t.take()
	if op.note != "" {
		t.note(word, op.note)
	}
	switch word.key {
	case "?":
		then := t.inner(":")
		if t.peek().kind == endToken {
			t.fail(word, "the expression ends too soon; a choice is written test ? a : b")
		}
		t.expect(":")
		return choice(left, then, t.expression(conditional))
	case "if":
		test := t.expression(disjunction)
		t.expect("else")
		return choice(test, left, t.expression(conditional))
	case "is":
		return t.nullTest(left, word)
	case "in":
		return t.membership(left, word)
	case "like", "ilike":
		return t.like(left, word)
	case "between":
		low := t.expression(sum)
		t.expect("and")
		high := t.expression(sum)
		return binary(binary(left, ">=", low, comparison), "&&", binary(left, "<=", high, comparison), conjunction)
	case "^", "**":
		return call(op.ours, left, t.expression(unary))
	}
	right := t.expression(op.precedence + 1)
	if word.is("&") && (isString(left) || isString(right)) {
		t.incomplete = true // A spreadsheet joins texts with &, and pandas joins conditions.
	}
	if plainName.MatchString(op.ours) {
		return call(op.ours, left, right)
	}
	return binary(left, op.ours, right, op.precedence)
}

func isString(p phrase) bool { return p.precedence == primary && openingQuote.MatchString(p.text) }

// negatedTest reads "not in", "not like" and the like.
func (t *translator) negatedTest(left phrase) phrase {
	word := t.peek()
	test := t.ahead(1)
	switch {
	case test.is("null"):
		return t.nullTest(left, word)
	case test.is("in"):
		t.note(word, `"not in" is written !(x in [1, 2])`)
	case test.is("like", "ilike", "between", "regexp", "rlike", "contains"):
		t.note(word, notNote)
	default:
		t.explain(t.take(), notNote)
		return left
	}
	t.take()
	return negation(t.infix(left, operators[test.key]))
}

const notNote = `"not" is written !(test)`

// nullTest reads what follows "is".
func (t *translator) nullTest(left phrase, word token) phrase {
	habit := "is"
	ours := "=="
	if t.accept("not") {
		habit = "is not"
		ours = "!="
	}
	if t.accept("null", "none") {
		t.note(word, `"`+habit+` null" is written `+ours+" null")
		return newPhrase(comparison, left.at(comparison), " ", ours, " null")
	}
	if t.accept("distinct") {
		t.expect("from")
		t.explain(word, `"is distinct from" is written coalesce(a != b, (a == null) != (b == null))`)
	}
	t.fail(word, `"`+habit+`" is written `+ours+", as in x "+ours+" true or x "+ours+" null")
	t.expression(sum)
	return left
}

// membership reads what follows "in".
func (t *translator) membership(left phrase, word token) phrase {
	if word.text != "in" {
		t.note(word, `"in" is written in lower case`)
	}
	if !t.peek().is("(", "[") {
		return binary(left, "in", t.expression(sum), comparison)
	}
	opening := t.take()
	items := t.items(opening)
	list := newPhrase(primary, "[", commaList(items), "]")
	if opening.is("(") {
		if len(items) == 1 && !isString(items[0]) && !numberText.MatchString(items[0].text) {
			list = newPhrase(primary, "(", items[0].text, ")") // This may be a list already.
		} else {
			t.note(opening, "a list is written in square brackets")
		}
	}
	return binary(left, "in", t.members(list), comparison)
}

var likeWildcards = strings.NewReplacer("%", ".*", "_", ".")

// like reads what follows "like" or "ilike".
func (t *translator) like(left phrase, word token) phrase {
	t.note(word, `"`+word.key+`" is written with startsWith, endsWith, contains or matches`)
	literal := t.peek()
	right := t.expression(sum)
	pattern, isPlain := plainText(right.text)
	if !isPlain || t.ahead(-1) != literal || t.peek().is("escape") {
		t.incomplete = true
		return left
	}
	if word.is("ilike") {
		left = call("lower", left)
		pattern = strings.ToLower(pattern)
	}
	text := strings.Trim(pattern, "%")
	openStart := strings.HasPrefix(pattern, "%")
	openEnd := strings.HasSuffix(pattern, "%")
	function := ""
	switch {
	case strings.ContainsAny(text, "%_"):
		function = "matches"
		text = "(?s)^" + likeWildcards.Replace(regexp.QuoteMeta(pattern)) + "$"
	case openStart && openEnd:
		function = "contains"
	case openStart:
		function = "endsWith"
	case openEnd:
		function = "startsWith"
	default:
		return binary(left, "==", quoted(text), comparison)
	}
	return call(left.at(primary)+"."+function, quoted(text))
}

func quoted(text string) phrase { return newPhrase(primary, strconv.Quote(text)) }
