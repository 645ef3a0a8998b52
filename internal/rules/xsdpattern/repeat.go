package xsdpattern

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	// maxCopies is the most times that package regexp lets repeats, one within another, multiply anything.
	maxCopies = 1000
	// maxCount bounds the numbers of a repeat.
	maxCount = 100_000
)

// repeatCounts matches {2}, {2,} and {2,5}, and the mark that makes them lazy.
var repeatCounts = regexp.MustCompile(`^\{(0|[1-9]\d*)(,(0|[1-9]\d*)?)?\}\??`)

// repeat applies a counted repeat to the last atom. It cuts one that is too large into runs that are not.
func (t *translator) repeat() error {
	parts := repeatCounts.FindStringSubmatch(t.rest)
	text := t.take(len(parts[0]))
	// Atoi gives the largest int for a longer number, and 0 for none.
	least, _ := strconv.Atoi(parts[1])
	most, _ := strconv.Atoi(parts[3])
	count := max(least, most, 1)
	if count > maxCount {
		return fmt.Errorf(`the repeat %.40s is over the limit of %d; use "maxLength"`, text, maxCount)
	}
	run := maxCopies / t.last.copies
	isBackwards := parts[3] != "" && most < least
	if count <= run || isBackwards {
		t.out = append(t.out, text...)
		t.last.copies *= min(count, run)
		t.noteCopies()
		return nil
	}
	body := string(t.out[t.last.start:])
	const runBytes = len("(?:{1000}|{0,999})")
	if err := t.reserve((count/run + 2) * (2*len(body) + runBytes)); err != nil {
		return err
	}
	runs := exactly(body, least, run)
	if parts[2] == "," {
		runs += body + "*"
	} else if most > least {
		runs += atMost(body, most-least, run)
	}
	t.out = append(t.out[:t.last.start], "(?:"+runs+")"...)
	t.last.copies *= run
	t.noteCopies()
	return nil
}

// exactly spells body{count} with repeats of at most run.
func exactly(body string, count, run int) string {
	whole := fmt.Sprintf("%s{%d}", body, run)
	return strings.Repeat(whole, count/run) + fmt.Sprintf("%s{%d}", body, count%run)
}

// atMost spells body{0,count} with repeats of at most run. Each run is either the last or whole, so
// that a text matches in one way only. Optional runs in a row would have the matcher try every split.
func atMost(body string, count, run int) string {
	lastOrWhole := fmt.Sprintf("(?:%[1]s{0,%[2]d}|%[1]s{%[3]d}", body, run-1, run)
	if run == 1 {
		lastOrWhole = "(?:|" + body
	}
	last := fmt.Sprintf("%s{0,%d}", body, count%run)
	return strings.Repeat(lastOrWhole, count/run) + last + strings.Repeat(")", count/run)
}
