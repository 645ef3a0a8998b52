package httpapi

import (
	"errors"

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

// spellingParams returns the parameters that say how values are spelled, which uploads and
// downloads share. addRules merges its argument into the request's rules.
func spellingParams(addRules func(*pb.Rules)) params {
	return params{
		choiceParam("spelling", spellings, func(mode pb.Spelling) { addRules(&pb.Rules{Spelling: mode}) }),
		choiceParam("date_order", dateOrders, func(order pb.DateOrder) { addRules(&pb.Rules{DateOrder: order}) }),
		{name: "decimal_mark", set: func(mark string) error {
			if mark != "." && mark != "," {
				return errors.New(`want "." or ","`)
			}
			addRules(&pb.Rules{DecimalMark: mark})
			return nil
		}},
	}
}
