package schema

// ReadInto is Read without an allocation. The result is the text itself, or else it starts at
// scratch, which it overwrites.
func (c *Checker) ReadInto(scratch []byte, column int, text []byte) (stored []byte, ok bool) {
	stored, ok = c.fields[column].codec.read(scratch[:0], text)
	if len(stored) == 0 {
		return text, ok
	}
	return stored, ok
}
