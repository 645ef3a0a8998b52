package record

// Knows reports whether a name is that of a column, or is like that of one or more. It is for text
// that has another meaning otherwise. Unlike Find, it does not search for the nearest name.
func (h Header) Knows(name string) bool { return h.lookUp(name) != -1 }
