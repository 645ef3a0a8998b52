package csv

import (
	"unicode/utf8"

	vector "github.com/segmentio/asm/utf8"
)

// validPrefix returns the length of the longest prefix of p that is UTF-8. If it reports
// ascii, all of p is ASCII.
func validPrefix(p []byte) (length int, ascii bool) {
	// The vector check is fast, but does not say where the bad byte is. Checking a stretch
	// at a time bounds the slow search that follows. No stretch ends inside a character.
	const stretch = 4 << 10
	at := 0
	ascii = true
	for at < len(p) {
		end := min(at+stretch, len(p))
		for end < len(p) && end < at+stretch+utf8.UTFMax && !utf8.RuneStart(p[end]) {
			end++
		}
		found := vector.Validate(p[at:end])
		ascii = ascii && found.IsASCII()
		if !found.IsUTF8() {
			break
		}
		at = end
	}
	for at < len(p) {
		r, size := utf8.DecodeRune(p[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return at, ascii
}
