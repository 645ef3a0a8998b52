package jsoncheck

import (
	"bytes"
	"math/big"
	"strconv"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// digitsOf bounds the digits of a number once its exponent is written out.
func digitsOf(spelling []byte) int {
	at := bytes.IndexAny(spelling, "eE")
	if at < 0 {
		return len(spelling)
	}
	// An exponent beyond exponentBits is parsed as the nearest that fits, so the sum cannot overflow.
	const exponentBits = 28
	exponent, _ := strconv.ParseInt(string(spelling[at+1:]), 10, exponentBits)
	return len(spelling) + int(max(exponent, -exponent))
}

// arithmeticSteps is the work of reading or dividing numbers of so many digits, which is quadratic.
func arithmeticSteps(digits int) int {
	const mostDigits, digitsPerStep = 1 << 20, 4
	digits = min(digits, mostDigits) // That many are over the meter's limit already.
	hundreds := digits / 100
	return digits/digitsPerStep + hundreds*hundreds
}

// exact returns a number as a fraction, or nil if the meter refuses.
func (c *Checker) exact(spelling []byte) *big.Rat {
	const leastSteps = 8
	if !c.meter.Spend(leastSteps + arithmeticSteps(digitsOf(spelling))) {
		return nil
	}
	n, _ := new(big.Rat).SetString(string(spelling))
	return n
}

func (c *Checker) isInteger(spelling []byte) bool {
	c.meter.Spend(len(spelling) / bytesPerStep)
	if !bytes.ContainsAny(spelling, ".eE") {
		return true
	}
	n := c.exact(spelling)
	return n != nil && n.IsInt()
}

func (c *Checker) passesNumber(s *jsonschema.Schema, spelling []byte) bool {
	keywords := [...]*big.Rat{s.Minimum, s.Maximum, s.ExclusiveMinimum, s.ExclusiveMaximum, s.MultipleOf}
	if keywords == [len(keywords)]*big.Rat{} {
		return true
	}
	for _, keyword := range keywords {
		if keyword != nil {
			const bitsPerDigit = 3
			c.meter.Spend(arithmeticSteps((keyword.Num().BitLen() + keyword.Denom().BitLen()) / bitsPerDigit))
		}
	}
	n := c.exact(spelling)
	if n == nil || !isWithinBounds(s, n) {
		return false
	}
	return s.MultipleOf == nil || new(big.Rat).Quo(n, s.MultipleOf).IsInt()
}

func isWithinBounds(s *jsonschema.Schema, n *big.Rat) bool {
	switch {
	case s.Minimum != nil && n.Cmp(s.Minimum) < 0,
		s.Maximum != nil && n.Cmp(s.Maximum) > 0,
		s.ExclusiveMinimum != nil && n.Cmp(s.ExclusiveMinimum) <= 0,
		s.ExclusiveMaximum != nil && n.Cmp(s.ExclusiveMaximum) >= 0:
		return false
	}
	return true
}
