package spelling

// booleans holds the words for true and false, in lower case.
var booleans = map[string]bool{
	"true": true, "t": true, "yes": true, "y": true, "1": true,
	"false": false, "f": false, "no": false, "n": false, "0": false,
}

// standardBooleans are those that a Table Schema takes without options.
var standardBooleans = setOf("true True TRUE 1 false False FALSE 0")

// ReadBoolean reads true and false, yes and no, their initials, and 1 and 0, in any case.
func ReadBoolean(text []byte) (value, ok bool) {
	var lower [len("false")]byte
	if len(text) > len(lower) {
		return false, false
	}
	value, ok = booleans[string(appendLower(lower[:0], text))]
	return value, ok
}
