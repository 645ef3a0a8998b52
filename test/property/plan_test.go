package property_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A plan is a scenario's rules and query, and what its sink adds to them.
type plan struct {
	// These are the rules: a formatter, a schema, a unique key in that schema, and a validator.
	upperCase, schema, uniqueIDs, validator bool
	// skips says that rejections do not end the call, unless there are more than maxRejected.
	skips       bool
	maxRejected *int64
	spelling    pb.Spelling
	steps       []step

	stores bool
	// destinationSchema says that the records join a dataset whose schema refuses one of the teams.
	destinationSchema bool
}

func randomPlan(random *rand.Rand, from source, to sink, style fileStyle) plan {
	p := plan{stores: to.writes, destinationSchema: to.hasSchema}
	p.spelling = pick(random, pb.Spelling_SPELLING_UNSPECIFIED, pb.Spelling_SPELLING_EXACT, pb.Spelling_SPELLING_STORED)
	if oneIn(random, 4) || !style.isStored() && !oneIn(random, 5) {
		p.spelling = pb.Spelling_SPELLING_DETECT
	}
	// A plan without rules takes shortcuts, so it must be common.
	if !oneIn(random, 3) {
		p.upperCase = oneIn(random, 3)
		p.schema = oneIn(random, 2)
		p.uniqueIDs = p.schema && oneIn(random, 2)
		p.validator = oneIn(random, 3)
	}
	p.steps = p.randomSteps(random, from, style)
	p.skips = !oneIn(random, 5)
	if p.skips && oneIn(random, 4) {
		p.maxRejected = new(pick[int64](random, 0, 1, 5, 200))
	}
	return p
}

// queryReads reports whether the plan's query can read prices and days in a style.
func (p plan) queryReads(style fileStyle) bool {
	return p.detects() || p.spelling == pb.Spelling_SPELLING_UNSPECIFIED || style.isStored()
}

// detects reports whether the schema reads other spellings than the stored forms.
func (p plan) detects() bool { return p.spelling == pb.Spelling_SPELLING_DETECT }

func (p plan) randomSteps(random *rand.Rand, from source, style fileStyle) []step {
	anywhere := []step{
		filterStep,
		computeStep,
		sortStep,
		windowStep,
		randomDistinctStep(random),
		offsetStep(pick(random, 1, 7, 300)),
		limitStep(pick(random, 1, 7, 300)),
	}
	// These drop columns that the others need.
	last := []step{selectStep, renameStep, aggregateStep, namedKeyStep}
	// A table's prices are strings, which are not added, unless the schema makes numbers of them.
	if p.queryReads(style) && (from.isFile || p.schema) {
		anywhere = append(anywhere, runningTotalStep)
		last = append(last, exactStatisticsStep)
	}
	if p.queryReads(style) && from.isFile {
		anywhere = append(anywhere, priceFilterStep, daySortStep)
	}
	random.Shuffle(len(anywhere), func(i, j int) { anywhere[i], anywhere[j] = anywhere[j], anywhere[i] })
	steps := anywhere[:pick(random, 0, 0, 1, 1, 2, 3)]
	if oneIn(random, 3) {
		steps = append(steps, pick(random, last...))
	}
	return steps
}

func (p plan) hasRules() bool { return p.upperCase || p.schema || p.validator }

func (p plan) stopsEarly() bool {
	return slices.ContainsFunc(p.steps, func(s step) bool { return s.message.GetLimit() > 0 })
}

func (p plan) allowedRejections() int64 {
	switch {
	case !p.skips:
		return 0
	case p.maxRejected != nil:
		return *p.maxRejected
	default:
		return math.MaxInt64
	}
}

// columns returns those of the output.
func (p plan) columns() []string {
	columns := inputColumns
	for _, s := range p.steps {
		if s.columns != nil {
			columns = s.columns(columns)
		}
	}
	return columns
}

func (p plan) query() *pb.Query {
	query := &pb.Query{}
	for _, s := range p.steps {
		query.Steps = append(query.Steps, s.message)
	}
	return query
}

const inputSchema = `{"fields": [
	{"name": "id", "type": "integer", "constraints": {"unique": %t}},
	{"name": "team", "type": "string"},
	{"name": "amount", "type": "integer", "constraints": {"minimum": 0}},
	{"name": "note", "type": "string"},
	{"name": "price", "type": "number"},
	{"name": "day", "type": "date"}]}`

func (p plan) rules() *pb.Rules {
	rules := &pb.Rules{MaxRejected: p.maxRejected, Spelling: p.spelling}
	if p.skips {
		rules.OnInvalid = pb.OnInvalid_ON_INVALID_SKIP
	}
	if p.upperCase {
		rules.Formatters = []*pb.Formatter{{
			Target:    &pb.Formatter_Column{Column: "team"},
			Operation: &pb.Formatter_LetterCase{LetterCase: pb.LetterCase_LETTER_CASE_UPPER},
		}}
	}
	if p.schema {
		rules.TableSchema = &pb.Rules_SchemaJson{SchemaJson: fmt.Sprintf(inputSchema, p.uniqueIDs)}
	}
	if p.validator {
		rules.Validators = []*pb.Validator{{
			Name: "lucky",
			Test: &pb.Validator_Expression{Expression: "int(id) % 7 != 3"},
		}}
	}
	return rules
}
