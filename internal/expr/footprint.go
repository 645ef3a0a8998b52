package expr

// Footprint returns a high estimate of the resident memory that an expression takes once it
// is compiled. It allows for as much garbage as there is live heap.
func Footprint(source string) int64 {
	const (
		fixedBytes         = 16 << 10
		bytesPerSourceByte = 256
	)
	return fixedBytes + bytesPerSourceByte*int64(min(len(source), maxLength))
}
