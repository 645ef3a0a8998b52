package query

import (
	"encoding/binary"
	"slices"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/order"
)

// This file takes the values of an aggregate's medians and quantiles through its sorter.

// A ranking puts one operand's values in order, for all the quantiles of that operand.
type ranking struct {
	operand *operand
	// positions holds the places of those quantiles among the statistics.
	positions []int
	// nextRank counts the current group's values that have come back from the sorter.
	nextRank int64
}

// listRankings sets rankings.
func (a *aggregateStage) listRankings() {
	for position, s := range a.statistics {
		if s.quantile == nil {
			continue
		}
		at := slices.IndexFunc(a.rankings, func(r ranking) bool { return r.operand.hasSameValues(s.operand) })
		if at < 0 {
			at = len(a.rankings)
			a.rankings = append(a.rankings, ranking{operand: s.operand})
		}
		a.rankings[at].positions = append(a.rankings[at].positions, position)
	}
}

// hasSameValues reports whether two operands of a step are one column, or one expression.
func (o *operand) hasSameValues(other *operand) bool {
	bothExpressions := o.expression != nil && other.expression != nil
	return o.isSameColumn(other) || bothExpressions && o.label == other.label
}

// spillRankedValues gives the sorter a batch's values for the ranking at an index.
func (a *aggregateStage) spillRankedValues(b *record.Batch, groups []*group, index int) error {
	o := a.rankings[index].operand
	for row, g := range groups {
		// A value that cannot be read is warned of when its group counts the others.
		n, ok, _ := o.readQuantity(b, o.cells[row])
		if !ok {
			continue
		}
		groupKey := a.sortKeyOf(g, b, row)
		a.startItem(groupKey, rankedItem)
		a.itemValue = appendRanked(a.itemValue, n)
		a.itemKey = binary.BigEndian.AppendUint16(a.itemKey, uint16(index))
		a.itemKey = order.AppendValue(a.itemKey, a.itemValue, record.Number)
		if err := a.finishItem(groupKey); err != nil {
			return err
		}
	}
	return nil
}

// offerRankedValue shows a ranking's quantiles the current group's next value.
func (a *aggregateStage) offerRankedValue(r *ranking, text []byte) {
	for _, position := range r.positions {
		q := a.statistics[position].quantile
		if r.nextRank == 0 {
			q.start(a.current.states[position].count)
		}
		q.offer(r.nextRank, text)
	}
	r.nextRank++
}
