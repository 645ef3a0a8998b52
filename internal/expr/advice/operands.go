package advice

import (
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// operand reads a value and the operators before it. It takes nothing if no value comes next.
func (t *translator) operand() phrase {
	first := t.peek()
	switch {
	case first.kind == wordToken:
		return t.word()
	case first.kind == numberToken:
		return t.number()
	case first.kind == stringToken:
		return t.text()
	case first.kind == columnToken:
		return t.column(t.take(), first.key)
	case first.kind == unclosedToken:
		t.unclosed(t.take())
	case t.accept("!", "-"):
		return newPhrase(unary, first.text, t.expression(unary).at(primary))
	case t.accept("~"):
		t.note(first, "~ is written !(test)")
		return negation(t.expression(unary))
	case t.accept("("):
		inside := t.inner("")
		t.closeBracket(first)
		return newPhrase(primary, "(", inside.text, ")")
	case t.accept("["):
		return t.list(first)
	case t.accept("{"):
		return t.mapLiteral(first)
	default:
		t.unexpected()
	}
	return phrase{}
}

// column notes how a column is referred to.
func (t *translator) column(at token, name string) phrase {
	ours := newPhrase(primary, Column(name))
	if len(name) > maxNameBytes {
		t.explain(at, `a column whose name is not a plain word is row["its name"]`)
	} else {
		t.note(at, "the column "+record.Quote(name)+" is written "+ours.text)
	}
	return ours
}

// list reads what follows "[", which is a list or, as in SQL Server, a column.
func (t *translator) list(opening token) phrase {
	name := t.peek()
	isCompared := operators[t.ahead(2).key].precedence >= comparison && !t.ahead(2).is("+")
	isColumn := name.kind == columnToken || name.kind == wordToken && t.columns.has(name.text) && isCompared
	if !isColumn || !t.ahead(1).is("]") {
		return newPhrase(primary, "[", commaList(t.items(opening)), "]")
	}
	t.next += 2
	if name.kind == columnToken {
		return t.column(opening, name.key)
	}
	return t.column(opening, name.text)
}

// mapLiteral reads what follows "{".
func (t *translator) mapLiteral(opening token) phrase {
	var entries []phrase
	for !t.peek().is("}") {
		key := t.inner(":")
		t.expect(":")
		entries = append(entries, newPhrase(primary, key.text, ": ", t.inner(",").text))
		if !t.accept(",") {
			break
		}
	}
	t.closeBracket(opening)
	return newPhrase(primary, "{", commaList(entries), "}")
}

// word reads an operand that starts with a word.
func (t *translator) word() phrase {
	if result, isForm := t.keywordForm(); isForm {
		return result
	}
	word := t.peek()
	isColumn := t.columns.has(word.text)
	if word.is("and", "or") && !isColumn && !t.ahead(1).is("(") {
		t.unexpected()
		return phrase{}
	}
	t.take()
	ours := constants[word.key]
	switch {
	case t.peek().is("("):
		return t.function(word)
	case ours == word.text:
	case ours != "" && !isColumn:
		t.note(word, UnknownName(word.text))
		return newPhrase(primary, ours)
	case slices.Contains(reservedWords, word.text):
		t.note(word, show(word)+" is a reserved word, so a column of that name is written "+Column(word.text))
		t.incomplete = t.incomplete || !isColumn
		return newPhrase(primary, Column(word.text))
	case !plainName.MatchString(word.text):
		return t.column(word, word.text)
	}
	return newPhrase(primary, word.text)
}

// members reads the calls, indexes and casts that follow a value.
func (t *translator) members(value phrase) phrase {
	for {
		first := t.peek()
		switch {
		case t.accept("::"):
			value = t.conversion(value, first)
		case t.accept("["):
			value = t.index(value, first)
		case t.accept("."):
			value = t.member(value)
		default:
			return value
		}
	}
}

// member reads what follows ".".
func (t *translator) member(value phrase) phrase {
	if t.peek().kind != wordToken || t.peek().is("in", "null", "true", "false") {
		t.unexpected()
		return value
	}
	name := t.take()
	selected := value.at(primary) + "." + name.text
	if !t.peek().is("(") {
		return newPhrase(primary, selected)
	}
	opening := t.take()
	variable := t.peek()
	if variable.kind == wordToken && t.ahead(1).is("=>") {
		t.note(t.ahead(1), "a loop is written list.exists(x, x > 0)")
		t.next += 2
		return call(selected, newPhrase(primary, variable.text, ", ", commaList(t.items(opening))))
	}
	return call(selected, t.items(opening)...)
}

// index reads what follows "[" after a value.
func (t *translator) index(value phrase, opening token) phrase {
	if value.text == "row" && t.peek().kind == columnToken && t.ahead(1).is("]") {
		name := t.take()
		t.take()
		return t.column(name, name.key)
	}
	start := newPhrase(primary, "0")
	if !t.peek().is(":") {
		start = t.inner(":")
	}
	if !t.peek().is(":") {
		t.closeBracket(opening)
		return newPhrase(primary, value.at(primary), "[", start.text, "]")
	}
	t.note(t.take(), "a part of a text is written x.substring(start, end)")
	bounds := []phrase{start}
	if !t.peek().is("]") {
		bounds = append(bounds, t.inner(""))
	}
	t.closeBracket(opening)
	// Python counts a negative bound from the end.
	t.incomplete = t.incomplete || strings.Contains(commaList(bounds), "-")
	return call(value.at(primary)+".substring", bounds...)
}
