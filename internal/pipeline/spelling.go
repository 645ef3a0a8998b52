package pipeline

import (
	"cmp"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/detect"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// This file decides whose spellings are detected: the rules', the query's, both or neither.

var dateOrders = map[pb.DateOrder]spelling.Order{
	pb.DateOrder_DATE_ORDER_DMY: spelling.DMY,
	pb.DateOrder_DATE_ORDER_MDY: spelling.MDY,
	pb.DateOrder_DATE_ORDER_YMD: spelling.YMD,
}

// givesLocale reports whether the plan says how dates or numbers are spelled.
func (p Plan) givesLocale() bool {
	return p.Rules.GetDateOrder() != pb.DateOrder_DATE_ORDER_UNSPECIFIED || p.Rules.GetDecimalMark() != ""
}

// checkSpelling refuses options that could have no effect.
func (p Plan) checkSpelling() error {
	if mark := p.Rules.GetDecimalMark(); mark != "" && mark != "." && mark != "," {
		return fault.New(fault.InvalidRequest,
			`decimal_mark must be "." or ",", not %s; a field's "decimalChar" may be any other`, record.Quote(mark))
	}
	mode := p.Rules.GetSpelling()
	detectsNothing := mode == pb.Spelling_SPELLING_EXACT || mode == pb.Spelling_SPELLING_STORED
	if detectsNothing && p.givesLocale() {
		return fault.New(fault.InvalidRequest,
			"date_order and decimal_mark guide detection, and so need the spelling detect, not exact or stored")
	}
	return nil
}

// planDetection sets the options of the detector, once the source is open.
func (b *builder) planDetection() error {
	given := b.plan.Rules
	origin := b.source.Origin
	if b.plan.givesLocale() && !origin.IsFile {
		return fault.New(fault.InvalidRequest,
			"date_order and decimal_mark are for files and datasets; other sources' values are in the stored forms")
	}
	origin.DateOrder = cmp.Or(dateOrders[given.GetDateOrder()].String(), origin.DateOrder)
	origin.DecimalMark = cmp.Or(given.GetDecimalMark(), origin.DecimalMark)

	asked := given.GetSpelling() == pb.Spelling_SPELLING_DETECT || b.plan.givesLocale()
	byDefault := given.GetSpelling() == pb.Spelling_SPELLING_UNSPECIFIED && !origin.Strict
	b.detection = detect.Options{
		Options: spelling.Options{
			Origin:   origin,
			Fields:   asked || byDefault && b.env.DetectsByDefault,
			Queries:  asked || byDefault,
			Appends:  b.destination.Appends,
			Rejected: b.destination.Rejected,
			Findings: &spelling.Findings{},
			Report:   &b.env.Account.Report,
		},
		Budget:  b.env.Budget,
		Live:    b.source.Live,
		Whole:   b.source.Whole,
		Partial: b.plan.Source.Describe().Partition,
	}
	return nil
}

// addDetector adds the stage that finds spellings, unless nothing could ask for one.
func (b *builder) addDetector() {
	if !b.rules.beforeQuery.Empty() || b.plan.hasQuery() {
		b.last = detect.New(b.last, b.last.Header(), b.detection)
	}
}
