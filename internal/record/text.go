package record

import (
	"encoding/binary"
	"strconv"
	"strings"
	"unicode/utf8"
)

// echoBytes is how much of a caller's value a message repeats.
const echoBytes = 80

// Clip returns at most n bytes of s, cut between characters.
func Clip(s string, n int) string {
	if len(s) <= n {
		return s
	}
	for n > 0 && !utf8.RuneStart(s[n]) {
		n--
	}
	return s[:n]
}

// Quote shows a value in a message: quoted, short and valid UTF-8.
func Quote(s string) string {
	if len(s) > echoBytes {
		return strconv.Quote(Clip(s, echoBytes)) + "..."
	}
	return strconv.Quote(s)
}

// QuoteBytes is Quote without a copy of a long value.
func QuoteBytes(value []byte) string { return Quote(string(value[:min(len(value), echoBytes+1)])) }

// Printable returns s as valid UTF-8. Each invalid byte is replaced by \xNN, its value in hexadecimal.
func Printable(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	const digits = "0123456789abcdef"
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			out.Write([]byte{'\\', 'x', digits[s[0]>>4], digits[s[0]&15]})
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}

// ASCIIPrefix returns the length of the longest prefix of p that is ASCII.
func ASCIIPrefix(p []byte) int {
	// It tests 32 bytes at a time, as four words, for a byte whose top bit is set.
	const topBits = 0x8080808080808080
	le := binary.LittleEndian
	at := 0
	for ; at+32 <= len(p); at += 32 {
		block := p[at : at+32]
		if (le.Uint64(block)|le.Uint64(block[8:])|le.Uint64(block[16:])|le.Uint64(block[24:]))&topBits != 0 {
			break
		}
	}
	for at < len(p) && p[at] < utf8.RuneSelf {
		at++
	}
	return at
}
