package spelling

import "bytes"

// A Mark is the character before a number's fraction. The zero value means that it is not known.
type Mark byte

// These are the decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// maxNumberBytes is the longest text that is tried as a spelled number.
const maxNumberBytes = 1 << 10

// A Number is a text that has been taken apart into a sign, a currency and digits. Whether its
// digits make a number, and which, depends on the decimal mark. It shares the text's bytes.
type Number struct {
	// Digits runs from the first digit to the last, with the marks among them and any just before.
	Digits []byte
	// Currency is its sign or code as it was written, or empty.
	Currency []byte
	Negative bool
	// Decorated says that there was more than the digits and an ASCII sign before them.
	Decorated bool
}

// ScanNumber takes apart a text without outer spaces, such as -1.234,50, ($5.00) or 12 EUR.
// It refuses one with a unit, a percent sign or any other word.
func ScanNumber(text []byte) (Number, bool) {
	n, before, after, ok := split(text)
	switch {
	case len(before) == 0:
		n.Currency = after
	case len(after) == 0:
		n.Currency = before
	default:
		return n, false
	}
	return n, ok && (len(n.Currency) == 0 || isCurrency(n.Currency))
}

// ScanQuantity is ScanNumber for a field with "bareNumber": false. It takes any text around
// the number, unless that may change its value.
func ScanQuantity(text []byte) (Number, bool) {
	n, before, after, ok := split(text)
	if len(before)+len(after) == 0 {
		return n, ok
	}
	if isCurrency(before) {
		n.Currency = before
	} else if isCurrency(after) {
		n.Currency = after
	}
	if len(after) > 0 && bytes.HasSuffix(text, after) && text[len(text)-len(after)-1] == ' ' {
		after = text[len(text)-len(after)-1:] // The space tells 5 B from 5B.
	}
	return n, ok && !MayChangeValue(before, after)
}

// HasMeaningfulText reports whether ScanQuantity refuses a number only for the text around it.
func HasMeaningfulText(text []byte) bool {
	n, _, _, ok := split(text)
	_, isQuantity := ScanQuantity(text)
	return ok && n.IsValid() && !isQuantity
}

// split finds the digits and the sign of a text, and returns the words on each side of them.
func split(text []byte) (n Number, before, after []byte, ok bool) {
	if len(text) == 0 || len(text) > maxNumberBytes {
		return n, nil, nil, false
	}
	start := 0
	if text[0] == '-' && len(text) > 1 {
		start = 1
	}
	if isDigit(text[start]) && isDigit(text[len(text)-1]) {
		return Number{Digits: text[start:], Negative: start == 1}, nil, nil, true
	}
	narrowed := narrow(text)
	start, end := findDigits(narrowed)
	if start == end {
		return n, nil, nil, false
	}
	var left, right signs
	before = left.strip(narrowed[:start])
	after = right.strip(narrowed[end:])
	n.Digits = narrowed[start:end]
	n.Negative = left.minus+right.minus+left.opening > 0
	n.Decorated = !bytes.Equal(n.Digits, bytes.TrimLeft(text, "+-"))

	bracketsPair := left.opening == right.closing && left.closing+right.opening == 0
	signCount := left.minus + left.plus + left.opening + right.minus + right.plus
	// Banks write 12.50+, but 12+ means twelve or more.
	mayMeanAtLeast := right.plus > 0 && !n.hasMark()
	return n, before, after, bracketsPair && signCount <= 1 && !mayMeanAtLeast
}

// findDigits returns where a text's digits start and end. A mark just before them is
// included, as in .5, unless it ends a word, as in Rs.50.
func findDigits(text []byte) (start, end int) {
	for start < len(text) && !isDigit(text[start]) {
		start++
	}
	end = len(text)
	for end > start && !isDigit(text[end-1]) {
		end--
	}
	followsMark := start > 0 && start < end && isMark(text[start-1])
	if followsMark && !endsInLetter(text[:start-1]) {
		start--
	}
	return start, end
}
