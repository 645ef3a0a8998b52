package wire

import "github.com/rowstream/rowstream/internal/fault"

// MaxJSONDepth is how deeply the objects and arrays of a request in JSON may be nested.
const MaxJSONDepth = MaxDepth / 2

// These are the bytes that the parts of JSON take as a google.protobuf.Value, which is the
// most costly message that they can become.
const (
	// ValueBytes is the cost of one number or string, or of one small message in a list.
	ValueBytes  = 104
	arrayBytes  = 64
	objectBytes = 96
	keyBytes    = entryBytes + 2*fieldBytes
)

// JSONCost is Cost for a message in JSON. It does not check the syntax: the
// estimate holds for as much of the text as a parser would accept.
func JSONCost[Text string | []byte](text Text) (int64, error) {
	cost := int64(ValueBytes)
	depth := 0
	// needsMap says that the latest object has had no key yet.
	needsMap := false
	for at := 0; at < len(text); at++ {
		switch text[at] {
		case '"':
			at = closingQuote(text, at)
		case ',':
			cost += ValueBytes
		case '[':
			cost += arrayBytes + ValueBytes
			depth++
		case '{':
			cost += objectBytes
			needsMap = true
			depth++
		case ':':
			cost += keyBytes
			if needsMap {
				cost += mapBytes + ValueBytes
				needsMap = false
			}
		case ']', '}':
			depth--
		}
		if depth > MaxJSONDepth {
			return 0, fault.New(fault.LimitExceeded,
				"the JSON is nested deeper than the limit of %d levels", MaxJSONDepth)
		}
	}
	return cost, nil
}

// closingQuote returns where the string that opens at start ends, or a position past the text.
func closingQuote[Text string | []byte](text Text, start int) int {
	at := start + 1
	for at < len(text) && text[at] != '"' {
		if text[at] == '\\' {
			at++
		}
		at++
	}
	return at
}
