package property_test

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// This file has the models of the statistics that are exact. They work in fractions.

// pricesOf returns the prices of those rows that have one.
func pricesOf(rows ...row) []*big.Rat {
	var prices []*big.Rat
	for _, r := range rows {
		if r.price != nil {
			price, _ := new(big.Rat).SetString(r.price.stored())
			prices = append(prices, price)
		}
	}
	return prices
}

// addAll returns the sum of a total and some values. Nil is the sum of no values.
func addAll(total *big.Rat, values []*big.Rat) *big.Rat {
	for _, value := range values {
		total = new(big.Rat).Add(cmp.Or(total, new(big.Rat)), value)
	}
	return total
}

// runningTotalStep has a window of all the records so far.
var runningTotalStep = step{
	message: &pb.Step{Kind: &pb.Step_Window{Window: &pb.Window{
		AllRecords: true,
		Statistics: []*pb.Statistic{{Name: "running", Function: pb.Function_FUNCTION_SUM, Expression: "price"}},
	}}},
	columns: adding("running"),
	apply: func(rows []row) []row {
		var total *big.Rat
		for i, r := range rows {
			total = addAll(total, pricesOf(r))
			rows[i] = r.with("running", printDecimal(total))
		}
		return rows
	},
}

var exactStatisticsStep = step{
	message: &pb.Step{Kind: &pb.Step_Aggregate{Aggregate: &pb.Aggregate{
		GroupBy: []*pb.GroupKey{{Name: "team"}},
		Statistics: []*pb.Statistic{
			{Name: "total", Function: pb.Function_FUNCTION_SUM, Expression: "price"},
			{Name: "middle", Function: pb.Function_FUNCTION_MEDIAN, Expression: "id"},
			{Name: "high", Function: pb.Function_FUNCTION_QUANTILE, Expression: "price", Quantile: new(0.9)},
		},
	}}},
	columns: becoming("team", "total", "middle", "high"),
	apply: func(rows []row) []row {
		members := map[string][]row{}
		for _, r := range rows {
			members[r.fields["team"]] = append(members[r.fields["team"]], r)
		}
		var groups []row
		for _, team := range slices.Sorted(maps.Keys(members)) {
			var ids []*big.Rat
			for _, r := range members[team] {
				ids = append(ids, big.NewRat(int64(r.id()), 1))
			}
			prices := pricesOf(members[team]...)
			group := teamGroup(team).with("total", printDecimal(addAll(nil, prices)))
			group = group.with("middle", printDecimal(percentile(ids, 50)))
			groups = append(groups, group.with("high", printDecimal(percentile(prices, 90))))
		}
		return groups
	},
}

// percentile sorts some values, and interpolates as SQL's percentile_cont does. Of none it is nil.
func percentile(values []*big.Rat, percent int) *big.Rat {
	if len(values) == 0 {
		return nil
	}
	slices.SortFunc(values, (*big.Rat).Cmp)
	hundredths := (len(values) - 1) * percent
	below := values[hundredths/100]
	above := values[(hundredths+99)/100]
	result := new(big.Rat).Sub(above, below)
	result.Mul(result, big.NewRat(int64(hundredths%100), 100))
	return result.Add(result, below)
}

// printDecimal writes a fraction with as many places as it needs, and nothing for nil.
func printDecimal(value *big.Rat) string {
	if value == nil {
		return ""
	}
	const enoughPlaces = 10
	return strings.TrimSuffix(strings.TrimRight(value.FloatString(enoughPlaces), "0"), ".")
}
