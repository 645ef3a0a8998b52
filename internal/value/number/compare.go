package number

import "cmp"

// Compare orders two numbers, with NaN first. A float counts as the decimal that it is printed as,
// so 1e-1 equals 0.1, and numbers are in the same order here as their texts are in a sort.
func Compare(a, b Number) int {
	if a.form|b.form == small && a.scale == b.scale {
		return cmp.Compare(int64(a.low), int64(b.low))
	}
	return compareUnlike(a, b)
}

func compareUnlike(a, b Number) int {
	if x, y, _, ok := alignSmall(a, b); ok {
		return cmp.Compare(x, y)
	}
	if a.IsExact() && b.IsExact() {
		return compareWide(a, b)
	}
	order := cmp.Compare(a.Float(), b.Float())
	if order != 0 || a.IsExact() == b.IsExact() {
		return order
	}
	// Several decimals have the same nearest double.
	a, aIsExact := a.Exact()
	b, bIsExact := b.Exact()
	if !aIsExact || !bIsExact {
		return 0
	}
	return Compare(a, b)
}
