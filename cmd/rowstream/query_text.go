package main

import (
	"regexp"
	"strings"
)

// This file finds where the parts of a flag's value end. It parses no expression, which is the server's job.

// stringLiteral is the pattern of a string in an expression: a raw one, which has no escapes, or a plain one.
const stringLiteral = `\b[rR](?:"[^"]*"|'[^']*')|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`

// wordOrString matches a string, or a word with any quotes that follow it, as in Men's or 5". Those
// belong to a column's name, and start no string.
var wordOrString = regexp.MustCompile(`(?s)` + stringLiteral + `|[\pL\pN]+['"]*`)

// blankStrings returns text with an underscore for each byte of its strings, so that the brackets
// and commas that remain are the expression's own, in their places.
func blankStrings(text string) string {
	return wordOrString.ReplaceAllStringFunc(text, func(token string) string {
		// Only a string has two quotes of a kind.
		if strings.Count(token, `"`) < 2 && strings.Count(token, "'") < 2 {
			return token
		}
		return strings.Repeat("_", len(token))
	})
}

// expressionEnd returns the position of the first comma or closing bracket that is outside all the
// brackets and strings of text, or else its length. It reports false if a bracket is left open.
func expressionEnd(text string) (int, bool) {
	depth := 0
	for i, r := range blankStrings(text) {
		switch {
		case depth == 0 && strings.ContainsRune(",)]}", r):
			return i, true
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth--
		}
	}
	return len(text), depth == 0
}

// An itemQuoter looks at the item with which a list starts. If that is of its kind, it returns the
// item as a CSV field, and the item's length in the list. Otherwise the length is 0.
type itemQuoter func(list string) (field string, length int)

// csvField matches the first field of a CSV row, also a malformed or an empty one.
var csvField = regexp.MustCompile(`^(?:"[^"]*"|[^,])*`)

// quoteItems makes a CSV row of a list in which some items have commas or quotes of their own.
// It leaves the other items as they are.
func quoteItems(list string, quote itemQuoter) string {
	var fields []string
	for {
		field, length := quote(list)
		if length == 0 {
			field = csvField.FindString(list)
			length = len(field)
		}
		fields = append(fields, field)
		if length == len(list) {
			return strings.Join(fields, ",")
		}
		list = list[length+len(","):]
	}
}

// namePrefix matches the NAME= with which an item starts.
var namePrefix = regexp.MustCompile(`^[^",=]+=`)

// quoteNamedExpression is the itemQuoter for NAME=EXPR, as in k=round(price, 2).
func quoteNamedExpression(list string) (string, int) {
	name := namePrefix.FindString(list)
	if name == "" {
		return "", 0
	}
	end, closed := expressionEnd(list[len(name):])
	item := list[:len(name)+end]
	endsItem := len(item) == len(list) || list[len(item)] == ','
	if !closed || !endsItem || !strings.ContainsAny(item, `",`) {
		return "", 0
	}
	return `"` + strings.ReplaceAll(item, `"`, `""`) + `"`, len(item)
}

// quotedRenaming captures an item NEW="OLD", its NEW=, and what is between its quotes.
var quotedRenaming = regexp.MustCompile(`^(([^",=]+=)"((?:[^"]|"")*)")(?:,|$)`)

// quoteRenaming is the itemQuoter for NEW="OLD", as in name="last, first".
func quoteRenaming(list string) (string, int) {
	match := quotedRenaming.FindStringSubmatch(list)
	if match == nil {
		return "", 0
	}
	return `"` + match[2] + match[3] + `"`, len(match[1])
}
