package schema

// A textSet is a set of strings in which most lookups fail on the length alone, without hashing.
type textSet struct {
	lengths uint64 // bit n%64 is set if a member is n bytes long
	members map[string]struct{}
	// mayHaveNatural says that some member is digits.
	mayHaveNatural bool
}

func newTextSet(values ...string) textSet {
	s := textSet{members: make(map[string]struct{}, len(values))}
	for _, v := range values {
		s.lengths |= 1 << (uint(len(v)) % 64)
		s.members[v] = struct{}{}
		s.mayHaveNatural = s.mayHaveNatural || isNatural([]byte(v))
	}
	return s
}

// hasLength reports whether a member may be n bytes long.
func (s textSet) hasLength(n int) bool { return s.lengths&(1<<(uint(n)%64)) != 0 }

func (s textSet) has(text []byte) bool {
	if !s.hasLength(len(text)) {
		return false
	}
	_, ok := s.members[string(text)]
	return ok
}
