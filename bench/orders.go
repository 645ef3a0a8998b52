package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

const ordersHeader = "reference,customer,email,placed,paid_at,price,quantity,status,gift,note"

const (
	// ordersSpan is the time that a file of any size covers, in seconds: nearly four years.
	ordersSpan        = 120_000_000
	ordersPerCustomer = 6
	// A reference is a multiple of the step modulo a prime, so references are distinct and out of order.
	referenceStep    = 48_271
	referenceModulus = 1<<31 - 1
)

var (
	ordersStart   = time.Date(2022, time.January, 1, 0, 0, 0, 0, time.UTC)
	orderStatuses = []string{"open", "packed", "shipped", "returned"}
)

// appendOrder appends an order. Orders are in the order of their payment, to within an hour. A tenth are
// gifts, and two in five have a quoted note.
func appendOrder(dst []byte, at position, rng *rand.Rand) []byte {
	earlier := int64(at.id - 1)
	reference := earlier * referenceStep % referenceModulus
	customer := rng.IntN(max(at.rows/ordersPerCustomer, 1))
	dst = fmt.Appendf(dst, "OR-%010d,%d,buyer%[2]d@example.net,", reference, customer)

	seconds := earlier*ordersSpan/int64(at.rows) + rng.Int64N(3600)
	paid := ordersStart.Add(time.Duration(seconds) * time.Second)
	dst = fmt.Appendf(dst, "%s,%s,", paid.Format(time.DateOnly), paid.Format("2006-01-02T15:04:05"))

	cents := rng.IntN(80_000)
	quantity := between(rng, 1, 12)
	status := orderStatuses[rng.IntN(len(orderStatuses))]
	isGift := rng.IntN(10) == 0
	dst = fmt.Appendf(dst, "%d.%02d,%d,%s,%t,", cents/100, cents%100, quantity, status, isGift)
	if rng.IntN(5) < 2 {
		dst = appendWords(append(dst, '"'), 3, '"', rng)
	}
	return append(dst, '\n')
}

var (
	orderTotal    = &pb.Compute{Name: "total", Expression: "round(price * quantity, 2)"}
	pricesByMonth = &pb.Aggregate{
		GroupBy:    []*pb.GroupKey{{Name: "month", Expression: `truncateDate(placed, "month")`}},
		Statistics: []*pb.Statistic{{Name: "sum", Function: pb.Function_FUNCTION_SUM, Expression: "price"}},
	}
)

var (
	yearTask = task{
		name:       "filter on a year",
		pythonName: "year",
		steps:      []*pb.Step{{Kind: &pb.Step_Filter{Filter: "year(placed) == 2023"}}},
	}
	totalTask = task{
		name:       "compute a rounded total",
		pythonName: "total",
		steps:      []*pb.Step{{Kind: &pb.Step_Compute{Compute: orderTotal}}},
	}
	monthTask = task{
		name:       "sum by month",
		pythonName: "month",
		steps:      []*pb.Step{{Kind: &pb.Step_Aggregate{Aggregate: pricesByMonth}}},
	}
)
