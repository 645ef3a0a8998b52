package sniff

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/rowstream/rowstream/internal/codec/csv"
)

// Delimiters are those that are detected. In a tie, the earlier one wins.
var Delimiters = []string{",", ";", "\t", "|"}

const (
	// poorScore is the score below which a space is tried as the delimiter.
	poorScore = 0.3
	// rivalShare is the share of the best score above which another delimiter is a Rival.
	rivalShare = 0.9
)

// Hints are the parts of a dialect that are given. The rest is empty or nil.
type Hints struct {
	Delimiter     string
	Quote, Escape *string
	SkipSpaces    *bool
}

// Default returns the dialect that the hints give without evidence.
func (h Hints) Default() csv.Dialect {
	d := csv.RFC4180()
	if h.Delimiter != "" {
		d.Delimiter = h.Delimiter
	}
	if h.Quote != nil {
		d.Quote = *h.Quote
	}
	if h.Escape != nil && *h.Escape != d.Quote {
		d.Escape = *h.Escape
	}
	d.SkipSpaces = h.SkipSpaces != nil && *h.SkipSpaces
	return d
}

// withDelimiter returns the hints with a delimiter, and reports whether it can go with them.
func (h Hints) withDelimiter(delimiter string) (Hints, bool) {
	h.Delimiter = delimiter
	return h, h.Default().Validate() == nil
}

// A DialectGuess is the reading that suits a sample best.
type DialectGuess struct {
	Dialect csv.Dialect
	// Alternatives are the dialects that the sample has not ruled out, and a later row may need.
	Alternatives []csv.Dialect
	// SepLine says that the first line names the delimiter, as Excel allows with "sep=;".
	SepLine bool
	// Rival is another delimiter that fits nearly as well, or empty.
	Rival string
	// Weak says that the delimiter or quote is an unusual one, on thin evidence.
	Weak bool

	rows []row
	// delimiterIsGiven says that the hints or the first line named it.
	delimiterIsGiven bool
}

// sepLine matches a line such as "sep=;", which a spreadsheet may have quoted and padded.
var sepLine = regexp.MustCompile(`^"?(?i:sep)=([^"\r\n])"?[,;\t]*(?:[\r\n]|$)`)

// Dialect fills in what the hints leave open. Their Default must be valid.
func (s Sample) Dialect(hints Hints) DialectGuess {
	var guess DialectGuess
	sep := sepLine.FindSubmatch(s.Text)
	guess.SepLine = sep != nil
	if guess.SepLine && hints.Delimiter == "" {
		if named, ok := hints.withDelimiter(string(sep[1])); ok {
			hints = named
		}
	}
	guess.delimiterIsGiven = hints.Delimiter != ""
	best := s.bestQuoting(hints)
	if hints.Delimiter == "" {
		best, guess.Rival = s.bestDelimiter(hints, best)
	}
	guess.Dialect = best.dialect
	guess.Alternatives = alternatives(best, hints)
	guess.rows = best.rows
	if guess.SepLine && len(guess.rows) > 0 {
		guess.rows = guess.rows[1:]
	}
	guessedSpace := hints.Delimiter == "" && best.dialect.Delimiter == " "
	guessedSingleQuote := hints.Quote == nil && best.dialect.Quote == "'"
	guess.Weak = guessedSpace || guessedSingleQuote && !quotesAreDeliberate(best)
	return guess
}

// alternatives returns the best reading's dialect with the other way of escaping and, if
// nothing in the sample is quoted, with single quotes. Single quotes on thin evidence may
// give way to double ones. What the hints give is not varied.
func alternatives(best reading, hints Hints) []csv.Dialect {
	var list []csv.Dialect
	if hints.Escape == nil {
		other := best.dialect
		if other.Escape == "" {
			other.Escape = `\`
		} else {
			other.Escape = ""
		}
		list = append(list, other)
	}
	if hints.Quote == nil && countQuoted(best.rows) == 0 {
		other := best.dialect
		other.Quote = "'"
		list = append(list, other)
	}
	if hints.Quote == nil && best.dialect.Quote == "'" && !quotesAreDeliberate(best) {
		other := best.dialect
		other.Quote = `"`
		list = append(list, other)
	}
	return slices.DeleteFunc(list, func(d csv.Dialect) bool { return d.Validate() != nil })
}

// bestDelimiter tries the other delimiters against the reading with commas.
func (s Sample) bestDelimiter(hints Hints, commas reading) (best reading, rival string) {
	best = commas
	var second reading
	for _, delimiter := range Delimiters[1:] {
		if !s.contains(delimiter) {
			continue
		}
		candidate, ok := hints.withDelimiter(delimiter)
		if !ok {
			continue
		}
		r := s.bestQuoting(candidate)
		if hasOneSplitValue(r.rows) {
			continue
		}
		if r.score > best.score {
			second = best
			best = r
		} else if r.score > second.score {
			second = r
		}
	}
	if spaces, ok := hints.withDelimiter(" "); ok && best.score < poorScore {
		if r := s.bestQuoting(spaces); isSpaceDelimited(r.rows) {
			return r, ""
		}
	}
	if second.score > rivalShare*best.score {
		rival = second.dialect.Delimiter
	}
	return best, rival
}

// bestQuoting keeps the delimiter of the hints' Default, and tries in turn each other part
// of a dialect that the hints leave open.
func (s Sample) bestQuoting(hints Hints) reading {
	best := s.read(hints.Default())
	if hints.SkipSpaces == nil {
		best = s.trySkippingSpaces(best)
	}
	if hints.Quote == nil {
		best = s.trySingleQuotes(best)
	}
	if hints.Escape == nil {
		best = s.tryBackslashes(best)
	}
	return best
}

// trySkippingSpaces returns the reading that drops the spaces after delimiters, if they
// are consistent and it scores no worse. Otherwise it returns best.
func (s Sample) trySkippingSpaces(best reading) reading {
	d := best.dialect
	d.SkipSpaces = true
	if d.Delimiter == " " || !s.contains(d.Delimiter+" ") {
		return best
	}
	if !mayBeSpaced(best.rows) || d.Validate() != nil {
		return best
	}
	if r := s.read(d); r.score >= best.score && isSpaced(r.rows) {
		return r
	}
	return best
}

// trySingleQuotes returns the reading with single quotes, if it scores better and quotes
// more fields, unless double quotes are in use. Otherwise it returns best.
func (s Sample) trySingleQuotes(best reading) reading {
	d := best.dialect
	d.Quote = "'"
	besideDelimiter := s.contains(d.Delimiter+"'") || s.contains("'"+d.Delimiter)
	atFieldEdge := besideDelimiter || s.contains("\n'") || d.SkipSpaces && s.contains(" '")
	if !atFieldEdge || d.Validate() != nil {
		return best
	}
	r := s.read(d)
	quoted := countQuoted(r.rows)
	if r.score <= best.score || quoted <= countQuoted(best.rows) {
		return best
	}
	if doubleQuotesAreInUse(best, r) {
		return best
	}
	// One quoted field may be two apostrophes.
	if quoted == 1 && !quotesAreDeliberate(r) {
		return best
	}
	return r
}

// tryBackslashes returns the reading in which a backslash escapes a quote, if it scores
// better or has fewer damaged rows. Otherwise it returns best.
func (s Sample) tryBackslashes(best reading) reading {
	d := best.dialect
	d.Escape = `\`
	if !s.contains(d.Escape+d.Quote) || d.Validate() != nil {
		return best
	}
	if r := s.read(d); r.score > best.score || countDamaged(r.rows) < countDamaged(best.rows) {
		return r
	}
	return best
}

func (s Sample) contains(text string) bool { return bytes.Contains(s.Text, []byte(text)) }
