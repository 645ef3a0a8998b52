// Package jsoncheck checks values against a JSON Schema, within a meter's limits.
//
// The jsonschema library compiles the schema: it knows the drafts, resolves references
// and supplies the formats. Its validator is not used, because nothing can stop it, it
// needs each value as maps and slices, and it keeps an error for every keyword that fails.
// The [Checker] here gives only a verdict, which tests hold equal to the library's.
//
// The package assumes that schemas and values are valid JSON, and may panic on other text.
package jsoncheck

import (
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rules/meter"
)

const (
	// maxScope bounds the schemas that are being applied one within another, and so the stack.
	maxScope = 4000
	// keptBytes is the longest value whose buffers are kept for the next.
	keptBytes = 64 << 10
	// bytesPerStep is how much text can be compared, hashed or counted in a step.
	bytesPerStep = 16
)

// A Checker checks one value at a time, against any schema. It is for one goroutine.
type Checker struct {
	meter *meter.Meter
	doc   document
	// scope holds the schemas that are being applied, the outermost first.
	scope []application
	// outermost is the position in scope from which dynamic references are resolved. It is 0
	// except under propertyNames, where the library starts a scope afresh.
	outermost int
	// choices holds the indexed values of the enum and const keywords that have been used.
	choices map[choiceKeyword]*choices
	// scratch holds a buffer for each of the two numbers that are being compared.
	scratch [2][]byte
}

// An application is a schema that is being applied to a value.
type application struct {
	schema *jsonschema.Schema
	to     value
}

// NewChecker returns a checker that spends from a meter.
func NewChecker(m *meter.Meter) *Checker {
	return &Checker{meter: m, choices: map[choiceKeyword]*choices{}}
}

// Passes reports whether a valid JSON text passes a schema. The answer means
// nothing if the meter has stopped.
func (c *Checker) Passes(s *Schema, source []byte) bool {
	passes := c.doc.load(source, c.meter) && c.passes(s.root, rootValue, nil)
	c.doc.source = nil
	if len(source) > keptBytes {
		c.doc = document{}
		c.scratch = [2][]byte{}
	}
	return passes
}

// marks says which of an array's items or an object's members have been evaluated. It is
// nil unless unevaluatedItems or unevaluatedProperties will ask.
type marks []bool

func (m marks) set(i int) {
	if m != nil {
		m[i] = true
	}
}

// passes applies a schema to a value. If it passes, what it evaluated is added to outer.
func (c *Checker) passes(s *jsonschema.Schema, v value, outer marks) bool {
	if !c.meter.Spend(1) {
		return false
	}
	if s.Bool != nil {
		return *s.Bool
	}
	if !c.hasType(s.Types, v) || !c.enter(s, v) {
		return false
	}
	var passes bool
	if outer != nil || c.unevaluated(s, v) != nil {
		passes = c.passesWithMarks(s, v, outer)
	} else {
		passes = c.passesKeywords(s, v, nil)
	}
	c.scope = c.scope[:len(c.scope)-1]
	return passes
}

// enter adds a schema and its value to the scope. It reports false if the schema is being
// applied to that value already, as its references then form a cycle, or if the scope is full.
func (c *Checker) enter(s *jsonschema.Schema, v value) bool {
	if len(c.scope) == maxScope {
		c.meter.Stop(fault.New(fault.LimitExceeded,
			"checking the value nests more than the limit of %d schemas", maxScope))
		return false
	}
	const comparisonsPerStep = 16
	at := len(c.scope) - 1
	for at >= 0 && c.scope[at].to == v && c.scope[at].schema != s {
		at--
	}
	c.meter.Spend((len(c.scope) - at) / comparisonsPerStep)
	if at >= 0 && c.scope[at].to == v {
		return false
	}
	c.scope = append(c.scope, application{s, v})
	return true
}

// unevaluated returns the schema for the parts of v that no other keyword evaluates, or nil.
func (c *Checker) unevaluated(s *jsonschema.Schema, v value) *jsonschema.Schema {
	switch c.doc.kind(v) {
	case array:
		return s.UnevaluatedItems
	case object:
		return s.UnevaluatedProperties
	default:
		return nil
	}
}

// passesWithMarks applies a schema's keywords while it tracks the parts of v that they evaluate.
func (c *Checker) passesWithMarks(s *jsonschema.Schema, v value, outer marks) bool {
	const marksPerStep = 4
	length := c.doc.length(v)
	defer c.meter.Free(length)
	if !c.meter.Reserve(length) || !c.meter.Spend(length/marksPerStep) {
		return false
	}
	evaluated := make(marks, length)
	if !c.passesKeywords(s, v, evaluated) || !c.passesUnevaluated(s, v, evaluated) {
		return false
	}
	for i := range outer {
		outer[i] = outer[i] || evaluated[i]
	}
	return true
}

// passesUnevaluated applies unevaluatedItems or unevaluatedProperties to the parts that have no mark.
func (c *Checker) passesUnevaluated(s *jsonschema.Schema, v value, evaluated marks) bool {
	rest := c.unevaluated(s, v)
	if rest == nil {
		return true
	}
	passes := func(i int, part value) bool {
		evaluated[i] = evaluated[i] || c.passes(rest, part, nil)
		return evaluated[i]
	}
	if c.doc.kind(v) == object {
		for i, key := range c.doc.keysOf(v) {
			if !passes(i, key.member()) {
				return false
			}
		}
		return true
	}
	for i, item := range c.doc.items(v) {
		if !passes(i, item) {
			return false
		}
	}
	return true
}

func (c *Checker) passesKeywords(s *jsonschema.Schema, v value, evaluated marks) bool {
	if s.Ref != nil && s.DraftVersion < 2019 {
		// These drafts ignore what stands beside a $ref. The library still enforces const.
		return c.passesConstAndEnum(s, v) && c.passes(s.Ref, v, evaluated)
	}
	return c.passesConstAndEnum(s, v) &&
		c.passesOwnKind(s, v, evaluated) &&
		c.passesReferences(s, v, evaluated) &&
		c.passesCombinations(s, v, evaluated) &&
		c.passesCondition(s, v, evaluated)
}

// passesOwnKind applies the keywords that are only for values of v's kind, such as minLength.
func (c *Checker) passesOwnKind(s *jsonschema.Schema, v value, evaluated marks) bool {
	switch c.doc.kind(v) {
	case object:
		return c.passesObject(s, v, evaluated)
	case array:
		return c.passesArray(s, v, evaluated)
	case text:
		return c.passesString(s, c.doc.bytes(v))
	case number:
		return c.passesNumber(s, c.doc.bytes(v))
	default:
		return true
	}
}

func (c *Checker) passesCombinations(s *jsonschema.Schema, v value, evaluated marks) bool {
	if s.Not != nil && c.passes(s.Not, v, nil) {
		return false
	}
	for _, each := range s.AllOf {
		if !c.passes(each, v, evaluated) {
			return false
		}
	}
	enough := 1
	if evaluated != nil {
		enough = len(s.AnyOf) // Each that passes may evaluate more.
	}
	if len(s.AnyOf) > 0 && c.countPassing(s.AnyOf, enough, v, evaluated) == 0 {
		return false
	}
	const tooMany = 2
	return len(s.OneOf) == 0 || c.countPassing(s.OneOf, tooMany, v, evaluated) == 1
}

// countPassing counts the schemas that a value passes, until there are enough.
func (c *Checker) countPassing(schemas []*jsonschema.Schema, enough int, v value, evaluated marks) (count int) {
	for _, s := range schemas {
		if c.passes(s, v, evaluated) {
			count++
		}
		if count == enough {
			break
		}
	}
	return count
}

// passesCondition applies if, then and else.
func (c *Checker) passesCondition(s *jsonschema.Schema, v value, evaluated marks) bool {
	if s.If == nil {
		return true
	}
	branch := s.Else
	if c.passes(s.If, v, evaluated) {
		branch = s.Then
	}
	return branch == nil || c.passes(branch, v, evaluated)
}

// typesOfKind and integerType are the library's bit sets for this package's kinds and for "integer".
var (
	typesOfKind = [...]jsonschema.Types{
		null:    typeNamed("null"),
		boolean: typeNamed("boolean"),
		number:  typeNamed("number"),
		text:    typeNamed("string"),
		array:   typeNamed("array"),
		object:  typeNamed("object"),
	}
	integerType = typeNamed("integer")
)

func typeNamed(name string) (types jsonschema.Types) {
	types.Add(name)
	return types
}

func (c *Checker) hasType(types *jsonschema.Types, v value) bool {
	if types == nil || *types&typesOfKind[c.doc.kind(v)] != 0 {
		return true
	}
	return *types&integerType != 0 && c.doc.kind(v) == number && c.isInteger(c.doc.bytes(v))
}

// within reports whether n is within bounds, either of which may be nil.
func within(n int, least, most *int) bool {
	return (least == nil || n >= *least) && (most == nil || n <= *most)
}
