package main

import (
	"errors"

	"github.com/spf13/pflag"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

var spellings = map[string]pb.Spelling{
	"detect": pb.Spelling_SPELLING_DETECT,
	"exact":  pb.Spelling_SPELLING_EXACT,
	"stored": pb.Spelling_SPELLING_STORED,
}

var dateOrders = map[string]pb.DateOrder{
	"dmy": pb.DateOrder_DATE_ORDER_DMY,
	"mdy": pb.DateOrder_DATE_ORDER_MDY,
	"ymd": pb.DateOrder_DATE_ORDER_YMD,
}

// spellingFlags say how a source's values are spelled. They are a part of the rules, but
// also serve a query.
type spellingFlags struct {
	mode        pb.Spelling
	dateOrder   pb.DateOrder
	decimalMark string
}

func (s *spellingFlags) register(flags *pflag.FlagSet) {
	choiceFlag(flags, &s.mode, "spelling", spellings,
		"how values are spelled: `detect|exact|stored`, for as each column shows, as the schema states, "+
			"or as in an export (default detect; exact with --strict)")
	choiceFlag(flags, &s.dateOrder, "date-order", dateOrders, "how to read a date such as 03/02/2024: `dmy|mdy|ymd`")
	flags.Func("decimal-mark", "`C`, a point or a comma, comes before a number's fraction", s.setDecimalMark)
}

func (s *spellingFlags) setDecimalMark(text string) error {
	if text != "." && text != "," {
		return errors.New(`want "." or ","`)
	}
	s.decimalMark = text
	return nil
}

// message returns rules that have only the spelling. It is always stated, so that a command
// does the same whatever the server's default. The dialect may be nil.
func (s *spellingFlags) message(dialect *pb.Dialect) (*pb.Rules, error) {
	rules := &pb.Rules{Spelling: s.mode, DateOrder: s.dateOrder, DecimalMark: s.decimalMark}
	if s.mode == pb.Spelling_SPELLING_UNSPECIFIED {
		rules.Spelling = pb.Spelling_SPELLING_DETECT
		if dialect.GetStrict() {
			rules.Spelling = pb.Spelling_SPELLING_EXACT
		}
	}
	guidesDetection := s.dateOrder != pb.DateOrder_DATE_ORDER_UNSPECIFIED || s.decimalMark != ""
	if guidesDetection && rules.GetSpelling() != pb.Spelling_SPELLING_DETECT {
		return nil, usagef("--date-order and --decimal-mark need --spelling detect")
	}
	return rules, nil
}
