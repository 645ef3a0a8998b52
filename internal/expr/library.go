package expr

import (
	"errors"
	"slices"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	celfunctions "cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/rowstream/rowstream/internal/record"
)

// This file calls the functions that are left to CEL's library, such as getDayOfWeek and math.bitAnd. CEL's checker
// is asked whether one takes such arguments, and what it gives. Its body is then called for each row.

func libraryFunctions() map[string]function {
	all := map[string]function{"format": {2, 2, nil}}
	all["uint"] = function{1, 1, libraryCall}
	all["type"] = function{1, 1, libraryCall}
	all["bool"] = function{1, 1, libraryCallOnCell}
	all["bytes"] = function{1, 1, libraryCallOnCell}
	all["strings.quote"] = function{1, 1, func(c call) *term {
		c.args[0] = c.toText(c.text(0), stringKind)
		return libraryCall(c)
	}}
	for _, name := range []string{"Not", "And", "Or", "Xor", "ShiftLeft", "ShiftRight"} {
		count := 2 - oneIf(name == "Not")
		all["math.bit"+name] = function{count, count, bitOperation}
	}
	for _, name := range []string{
		"FullYear", "Month", "Date", "DayOfMonth", "DayOfWeek", "DayOfYear",
		"Hours", "Minutes", "Seconds", "Milliseconds",
	} {
		all["get"+name] = function{1, 2, getter}
	}
	return all
}

// libraryCallOnCell compiles a function that takes a column of any type for the text of its cells.
func libraryCallOnCell(c call) *term {
	if t := c.args[0]; t.column != noColumn || t.kind.isText() {
		c.args[0] = c.toText(t, stringKind)
	}
	return libraryCall(c)
}

func bitOperation(c call) *term {
	for i, arg := range c.args {
		if arg.kind == untypedKind || arg.kind == numberKind {
			c.args[i] = toInteger(call{c.compiler, c.at, c.name, []*term{arg}})
		}
	}
	return libraryCall(c)
}

// getter compiles a function that takes a datetime and optionally a zone, or else a duration.
func getter(c call) *term {
	if k := c.args[0].meaning(); k != durationKind && k != anyKind {
		c.args[0] = c.instant(0)
	}
	if len(c.args) == 2 && c.args[1].constant != nil {
		// A zone that is written out is tried now.
		anyInstant := c.literal(c.at, datum{kind: datetimeKind})
		c.refuseFailedConstants(libraryCall(call{c.compiler, c.args[1].at, c.name, []*term{anyInstant, c.args[1]}}))
	}
	return libraryCall(c)
}

// celTypes holds the type that CEL's checker is shown for each kind. It takes any for the others.
var celTypes = map[kind]*cel.Type{
	listKind:     cel.ListType(cel.DynType),
	mapKind:      cel.MapType(cel.DynType, cel.DynType),
	bytesKind:    cel.BytesType,
	stringKind:   cel.StringType,
	truthKind:    cel.BoolType,
	integerKind:  cel.IntType,
	numberKind:   cel.DoubleType,
	datetimeKind: cel.TimestampType,
	durationKind: cel.DurationType,
}

// standIns declares a variable of each type, which stands for an argument when a call is checked.
func standIns() []cel.EnvOption {
	options := []cel.EnvOption{
		cel.Variable(standIn(cel.DynType), cel.DynType),
		cel.Variable(standIn(cel.UintType), cel.UintType),
	}
	for _, t := range celTypes {
		options = append(options, cel.Variable(standIn(t), t))
	}
	return options
}

func standIn(t *cel.Type) string { return "some_" + strings.ReplaceAll(t.TypeName(), ".", "_") }

func celTypeOf(t *term) *cel.Type {
	k := t.meaning()
	if !k.isNumber() {
		k = k.family()
	}
	switch {
	case t.isUnsigned:
		return cel.UintType
	case celTypes[k] == nil:
		return cel.DynType
	}
	return celTypes[k]
}

// checkWithCEL returns the type of a call's result, or nil after an error.
func (c call) checkWithCEL() *cel.Type {
	var args []string
	for _, arg := range c.args {
		args = append(args, standIn(celTypeOf(arg)))
	}
	source := c.name + "(" + strings.Join(args, ", ") + ")"
	if strings.HasPrefix(c.name, "get") {
		source = args[0] + "." + c.name + "(" + strings.Join(args[1:], ", ") + ")"
	}
	checked, issues := c.env.Compile(source)
	if issues.Err() == nil {
		return checked.OutputType()
	}
	var kinds []string
	for _, arg := range c.args {
		kinds = append(kinds, arg.meaning().String())
	}
	c.fail(c.at, "%s cannot take %s", c.name, strings.Join(kinds, " and "))
	return nil
}

// kindOfType returns the kind of a result of CEL's library.
func kindOfType(t *cel.Type) kind {
	switch t.Kind() {
	case types.UintKind:
		return integerKind
	case types.TypeKind:
		return typeKind
	default:
	}
	for k, celType := range celTypes {
		if celType.Kind() == t.Kind() {
			return k
		}
	}
	return anyKind
}

// libraryCall compiles a call of CEL's own function.
func libraryCall(c call) *term {
	resultType := c.checkWithCEL()
	if resultType == nil {
		return c.null(c.at, nullKind)
	}
	operands := make([]*term, len(c.args))
	for i, arg := range c.args {
		operands[i] = c.boxed(arg)
	}
	name := c.name
	args := slices.Clone(c.args)
	t := c.result(anyKind, applyToVectors(operands, func(m *machine, v operandVectors, row uint8) (datum, error) {
		values := make([]ref.Val, len(args))
		bound := 0
		for i, arg := range args {
			d := v[i].data[row]
			// Quoting may double a text.
			bound += 2*d.size(elementBytes, m.room) + len(`""`)
			m.require(bound)
			values[i] = toCEL(d)
			if n, isInt := values[i].(types.Int); isInt && arg.isUnsigned {
				values[i] = types.Uint(n)
			}
		}
		return m.callLibrary(name, values...)
	}))
	k := kindOfType(resultType)
	if k == anyKind {
		return t
	}
	t = c.unboxed(t, k)
	t.isUnsigned = resultType.Kind() == types.UintKind
	if k == numberKind {
		t.computed = record.Floats
	}
	return t
}

// bodies holds those of CEL's functions by name. It is used after celEnv has succeeded.
var bodies = sync.OnceValue(func() map[string]*celfunctions.Overload {
	env, _ := celEnv()
	all := map[string]*celfunctions.Overload{}
	for _, declaration := range env.Functions() {
		overloads, _ := declaration.Bindings() // Making the environment would have met the same error first.
		for _, overload := range overloads {
			all[overload.Operator] = overload
		}
	}
	return all
})

// callLibrary runs a function's body, in whichever form it was declared. The caller has made sure of the
// room for its result.
func (m *machine) callLibrary(name string, args ...ref.Val) (datum, error) {
	var result ref.Val
	switch body := bodies()[name]; {
	case len(args) == 1 && body.Unary != nil:
		result = body.Unary(args[0])
	case len(args) == 2 && body.Binary != nil:
		result = body.Binary(args[0], args[1])
	default:
		result = body.Function(args...)
	}
	d, err := fromCEL(result)
	if err != nil {
		return d, errors.New(strings.Clone(record.Clip(err.Error(), errorBytes)))
	}
	m.reserve(len(d.text))
	if d.kind == stringKind {
		d.text = m.printable(d.text)
	}
	return d, nil
}
