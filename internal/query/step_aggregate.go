package query

import (
	"context"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
)

// An aggregateStep replaces the records with one for each group, in the order of the groups' keys.
type aggregateStep struct{ given *pb.Aggregate }

func (aggregateStep) traits() traits {
	return traits{holdsRecords: true, makesNewRecords: true, changesColumns: true}
}

func (aggregateStep) columnsNeeded(record.Header, record.Limits) columnNeed { return allColumns }

func (aggregateStep) recordsNeeded(int64) int64 { return allRecords }

func (s aggregateStep) footprint(source record.Header) int64 {
	size := statisticsFootprint(s.given.GetStatistics(), source)
	for _, key := range s.given.GetGroupBy() {
		size += operandFootprint(keyExpression(key, source), source)
	}
	return size
}

func (s aggregateStep) build(src record.Reader, env environment) (record.Reader, rowGrowth, error) {
	input := newEvaluation(src)
	stage := &aggregateStage{
		input:  wholeInput{src: input},
		sorter: env.budget.NewSorter(0),
		grant:  env.budget.Grant(),
	}
	for _, given := range s.given.GetGroupBy() {
		key, name, err := groupOperand(given, src.Header(), env.report)
		if err != nil {
			return nil, rowGrowth{}, err
		}
		input.add(key)
		stage.keys = append(stage.keys, key)
		stage.header.Columns = append(stage.header.Columns, describeKey(key, name))
	}
	for _, given := range s.given.GetStatistics() {
		stat, err := newStatistic(given, src.Header(), env.report)
		if err != nil {
			return nil, rowGrowth{}, err
		}
		if stat.function == pb.Function_FUNCTION_ZSCORE {
			return nil, rowGrowth{}, stat.refuse("is for a window")
		}
		if stat.isExtreme() && stat.operand.valueType() == record.Untyped {
			stat.census = &census{}
		}
		input.add(stat.operand)
		stage.statistics = append(stage.statistics, stat)
		stage.header.Columns = append(stage.header.Columns, stat.column)
	}
	if err := checkColumns(stage.header); err != nil {
		return nil, rowGrowth{}, err
	}
	stage.prepare()
	return stage, rowGrowth{operands: len(stage.keys) + len(stage.statistics)}, nil
}

// An aggregateStage works in three parts, each in a file of its own.
//
//   - aggregate_table.go keeps the first groups in a hash table, and adds their records to them.
//   - aggregate_spill.go gives a sorter the records of the groups that find no room there. It gives
//     it the table too, at the end of the input or once the table has outgrown its memory.
//   - aggregate_emit.go reads the sorter back one group at a time: first the states from the table,
//     if the group has any, and then its other records as they came. Last come the values of its
//     distinct counts and of its quantiles (aggregate_ranking.go), in order.
//
// So each group sees its records in their order, and its answer does not depend on the budget.
type aggregateStage struct {
	input      wholeInput
	header     record.Header
	keys       []*operand
	statistics []*statistic

	// grant counts the memory of table and seenDistinct.
	grant spill.Grant
	// table holds groups under their lookup keys. It is nil once it has gone to the sorter.
	table map[string]*group
	// tableIsFull says that the table takes no more groups.
	tableIsFull bool
	// cache spares a lookup in the table if the only key is short and was seen lately.
	cache [1 << cacheBits]cachedGroup
	// keysHaveOneSpelling says that equal keys have the same text, and so the same length.
	keysHaveOneSpelling bool
	adder               columnAdder

	sorter *spill.Sorter
	// spilledOperands lists the operands whose values the sorter gets for a record: the keys, and
	// then the statistics' operands, of which none repeats a column that is listed already.
	spilledOperands []*operand
	// operandPlaces has, for each statistic, its operand's position in spilledOperands, or noOperand.
	operandPlaces []int
	// seenDistinct holds some of the distinct items that the sorter has, so that they are not added again.
	seenDistinct map[string]struct{}
	// rankings has an entry for each operand of a median or a quantile.
	rankings []ranking

	// current is the group that is being read back from the sorter, if hasCurrent is set.
	current    group
	hasCurrent bool
	// lastDistinct is the key of the current group's latest distinct item.
	lastDistinct []byte
	// emitted counts the groups that have been given.
	emitted int64
	batch   record.Batch

	// The rest is memory that is reused from one row, batch or item to the next.
	rowGroups          []*group
	shortKeys          []record.Short
	operandCells       []record.Cell
	lookupKey          []byte
	itemKey, itemValue []byte
	candidateKey       []byte
	spilledRow         record.Batch
}

// prepare sets up what follows from the keys and the statistics.
func (a *aggregateStage) prepare() {
	a.listSpilledOperands()
	a.listRankings()
	a.keysHaveOneSpelling = !slices.ContainsFunc(a.keys, func(key *operand) bool {
		return hasSpellings(key.valueType())
	})
	a.operandCells = make([]record.Cell, len(a.statistics))
	a.current.states = make([]state, len(a.statistics))
	a.seenDistinct = map[string]struct{}{}
	a.table = map[string]*group{}
	if len(a.keys) == 0 {
		// Without keys there is one group, even if there are no records.
		a.table[""] = &group{states: make([]state, len(a.statistics))}
	}
}

func (a *aggregateStage) Header() record.Header { return a.header }

func (a *aggregateStage) Next(ctx context.Context) (*record.Batch, error) {
	if !a.input.isRead() {
		if err := a.readInput(ctx); err != nil {
			return nil, err
		}
	}
	return a.nextGroups(ctx)
}

// readInput reads the whole source, and leaves all that is known of the groups in the sorter.
func (a *aggregateStage) readInput(ctx context.Context) error {
	if err := a.input.read(ctx, a.load); err != nil {
		return err
	}
	for _, s := range a.statistics {
		if s.census != nil {
			s.census.close(s.operand)
		}
	}
	if err := a.spillTable(); err != nil {
		return err
	}
	// The buffers that built the items have grown to hold the longest. Those that read the
	// items back would have to grow as much, so they take over that memory.
	a.current.sortKey = a.itemKey
	a.spilledRow.Data = a.itemValue
	a.itemKey = nil
	a.itemValue = nil
	return nil
}

func (a *aggregateStage) Close() error {
	a.sorter.Close()
	a.grant.Release()
	return a.input.close()
}
