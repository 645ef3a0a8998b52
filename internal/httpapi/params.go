package httpapi

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// A param is a short way to set part of a request. They are applied in the order
// in which they are listed.
type param struct {
	name string
	set  func(value string) error
	// cost estimates the memory that set takes. It is nil if that is one small message at most.
	cost func(value string) (int64, error)
}

type params []param

// applyQuery applies the parameters in a URL's query.
func (known params) applyQuery(query string, memory *rpc.MemoryLease) error {
	// ParseQuery refuses a bare semicolon, which people write in delimiter=;.
	given, err := url.ParseQuery(strings.ReplaceAll(query, ";", "%3B"))
	if err != nil {
		return fault.New(fault.InvalidRequest, "the URL's query: %w", err)
	}
	return known.apply(given, memory)
}

// apply reserves the memory that the values take, and sets them. An unknown name is an error.
func (known params) apply(given url.Values, memory *rpc.MemoryLease) error {
	cost, err := known.cost(given)
	if err != nil {
		return err
	}
	if err := memory.Reserve(cost); err != nil {
		return err
	}
	var names []string
	for _, p := range known {
		for _, value := range given[p.name] {
			if err := p.set(value); err != nil {
				return fault.New(fault.InvalidRequest, "parameter %s: %w", p.name, err)
			}
		}
		names = append(names, p.name)
	}
	for name := range given {
		if !slices.Contains(names, name) {
			return fault.New(fault.InvalidRequest,
				"there is no parameter %s; there are %s", record.Quote(name), strings.Join(names, ", "))
		}
	}
	return nil
}

// cost estimates the memory that applying all the given values takes.
func (known params) cost(given url.Values) (total int64, _ error) {
	for _, p := range known {
		total += int64(len(given[p.name])) * wire.ValueBytes
		if p.cost == nil {
			continue
		}
		for _, value := range given[p.name] {
			cost, err := p.cost(value)
			if err != nil {
				return 0, fmt.Errorf("parameter %s: %w", p.name, err)
			}
			total += cost
		}
	}
	return total, nil
}

// listParam is a textParam that makes a message of each item between commas.
func listParam(name string, set func(list string)) param {
	p := textParam(name, set)
	p.cost = listCost
	return p
}

func listCost(list string) (int64, error) {
	return int64(strings.Count(list, ",")+1) * wire.ValueBytes, nil
}

// jsonParam adds the protobuf JSON of a message to it.
func jsonParam(name string, into proto.Message) param {
	merge := func(text string) error {
		given := into.ProtoReflect().New().Interface()
		err := protojson.Unmarshal([]byte(text), given)
		proto.Merge(into, given)
		return err
	}
	return param{name: name, set: merge, cost: wire.JSONCost[string]}
}

// textParam takes any text.
func textParam(name string, set func(string)) param {
	return param{name: name, set: func(value string) error {
		set(value)
		return nil
	}}
}

// countParam takes a whole number that is not negative.
func countParam(name string, set func(int64)) param {
	return param{name: name, set: func(value string) error {
		n, err := strconv.ParseUint(value, 10, 63)
		if err != nil {
			return errors.New("want a whole number, 0 or more")
		}
		set(int64(n))
		return nil
	}}
}

// choiceParam takes one of the names in choices.
func choiceParam[T any](name string, choices map[string]T, set func(T)) param {
	return param{name: name, set: func(value string) error {
		choice, ok := choices[value]
		if !ok {
			return fmt.Errorf("want one of %s", strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
		}
		set(choice)
		return nil
	}}
}

// switchParam takes true or false.
func switchParam(name string, set func(bool)) param {
	return choiceParam(name, map[string]bool{"true": true, "false": false}, set)
}
