package advice

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// A precedence says how tightly an operator binds.
type precedence int

const (
	conditional precedence = iota
	disjunction
	conjunction
	comparison
	sum
	product
	unary
	power
	primary
)

// A phrase is a part of an expression in our spelling.
type phrase struct {
	text string
	// precedence is that of the outermost operator.
	precedence precedence
}

// newPhrase joins some texts. It cuts a result that is too long to be shown, which keeps the work linear. What is
// cut stays too long, and so does each phrase that has it as a part.
func newPhrase(p precedence, parts ...string) phrase {
	return phrase{text: record.Clip(strings.Join(parts, ""), 2*maxRewriteBytes), precedence: p}
}

// at returns the text, in brackets if it binds less tightly than an operand must.
func (p phrase) at(least precedence) string {
	if p.precedence < least {
		return "(" + p.text + ")"
	}
	return p.text
}

func binary(left phrase, operator string, right phrase, p precedence) phrase {
	return newPhrase(p, left.at(p), " ", operator, " ", right.at(p+1))
}

func call(function string, arguments ...phrase) phrase {
	return newPhrase(primary, function, "(", commaList(arguments), ")")
}

func negation(test phrase) phrase { return newPhrase(unary, "!", test.at(primary)) }

func choice(test, then, otherwise phrase) phrase {
	return newPhrase(conditional, test.at(disjunction), " ? ", then.at(disjunction), " : ", otherwise.text)
}

func commaList(items []phrase) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.text
	}
	return strings.Join(texts, ", ")
}

// A note is a clause of the message, about the source at an offset.
type note struct {
	text  string
	start int
}

// maxNotes is more notes than a message has room for.
const maxNotes = 24

// A translator reads CEL that is mixed with the habits of other languages, by precedence climbing. It writes the
// expression in our spelling, and notes each habit. It reads on after a mistake, to find the habits that follow.
type translator struct {
	source  string
	columns columnIndex
	tokens  []token
	// next is the position in tokens of the first that has not been taken.
	next int
	// separator is the "," or ":" that may end the expression being read, or else "". Where one may, 1,000 or 9:00 is
	// not one value.
	separator string
	notes     []note
	// incomplete says that some part has no certain spelling, so that the translation must not be shown.
	incomplete bool
}

func newTranslator(source string, columns []string) *translator {
	index := newColumnIndex(columns)
	return &translator{source: source, columns: index, tokens: tokenize(source, index)}
}

// translate reads the whole source.
func (t *translator) translate() string {
	if t.peek().is("where", "=") && t.ahead(1).kind != symbolToken && !t.columns.has(t.peek().text) {
		t.note(t.peek(), "an expression does not start with "+show(t.peek()))
		t.take()
	}
	whole := t.expression(conditional)
	for t.peek().kind != endToken {
		if !t.clause(whole) {
			t.unexpected()
			t.take()
		}
		t.expression(conditional)
	}
	return whole.text
}

func (t *translator) peek() token { return t.ahead(0) }

// ahead returns the token that is n after the next.
func (t *translator) ahead(n int) token { return t.tokens[min(max(t.next+n, 0), len(t.tokens)-1)] }

func (t *translator) take() token {
	taken := t.peek()
	t.next = min(t.next+1, len(t.tokens)-1)
	return taken
}

// accept takes the next token if it is one of some words or symbols.
func (t *translator) accept(keys ...string) bool {
	if !t.peek().is(keys...) {
		return false
	}
	t.take()
	return true
}

// expect takes a word or a symbol that must come next.
func (t *translator) expect(key string) {
	if !t.accept(key) {
		t.unexpected()
	}
}

// closeBracket takes the bracket that closes an opening one.
func (t *translator) closeBracket(opening token) {
	closing := map[string]string{"(": ")", "[": "]", "{": "}"}[opening.text]
	if t.peek().kind == endToken || t.peek().is(")", "]", "}") && !t.peek().is(closing) {
		t.fail(opening, show(opening)+" is not closed by "+record.Quote(closing))
	}
	t.expect(closing)
}

// note adds a clause to the message, unless it is there already.
func (t *translator) note(at token, text string) {
	isRepeat := slices.ContainsFunc(t.notes, func(n note) bool { return n.text == text })
	if !isRepeat && len(t.notes) < maxNotes {
		t.notes = append(t.notes, note{text: text, start: at.start})
	}
}

// explain notes a habit that is not translated.
func (t *translator) explain(at token, text string) {
	t.note(at, text)
	t.incomplete = true
}

// fail notes a mistake, unless it may only follow from an earlier one.
func (t *translator) fail(at token, text string) {
	if !t.incomplete {
		t.explain(at, text)
	}
}

// unexpected notes that the next token does not fit.
func (t *translator) unexpected() {
	if t.incomplete {
		return
	}
	found := t.peek()
	previous := t.ahead(-1)
	text := "unexpected " + show(found)
	switch {
	case found.kind == endToken:
		text = "the expression ends too soon, after " + show(previous)
	case found.kind == unclosedToken:
		t.unclosed(found)
		return
	case found.is("\\"):
		text += `; a pattern with backslashes is written r"\d+"`
	case found.is("$", "€", "£", "@", "#"):
		text += `; a number has no symbol, and a column is written by its name alone, or as row["its name"]`
	case found.is(","):
		text += "; give one expression at a time, and a list in square brackets"
	case t.next > 0 && previous.kind == wordToken && (found.kind == wordToken || found.kind == numberToken):
		text += " after " + show(previous) +
			`; a text needs quotes, and a column whose name is not a plain word is row["its name"]`
	case t.next > 0:
		text += " after " + show(previous)
	}
	t.explain(found, text)
}

// inner reads a whole expression within another, which the separator may end.
func (t *translator) inner(separator string) phrase {
	outer := t.separator
	t.separator = separator
	result := t.expression(conditional)
	t.separator = outer
	return result
}

// items reads expressions that are parted by commas, and the bracket that closes an opening one.
func (t *translator) items(opening token) []phrase {
	var items []phrase
	for !t.peek().is(")", "]") && t.peek().kind != endToken {
		name := t.peek()
		if name.kind == wordToken && t.ahead(1).is("=") && len(items) > 0 && !t.columns.has(name.text) {
			t.explain(name, "arguments have no names, as in round(x, 2)")
			t.next += 2
		}
		items = append(items, t.inner(","))
		if !t.accept(",") {
			break
		}
	}
	t.closeBracket(opening)
	return items
}
