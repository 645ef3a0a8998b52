package source

import (
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// Connections holds an operator's connections of one kind, by name.
type Connections[T any] map[string]*T

// Find returns the connection that a request names.
func (c Connections[T]) Find(name string) (*T, error) {
	if c[name] == nil {
		return nil, fault.New(fault.ConnectionNotFound, "there is no such connection as %s", record.Quote(name)).
			With("connection", name)
	}
	return c[name], nil
}
