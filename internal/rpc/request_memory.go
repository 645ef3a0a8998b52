package rpc

import (
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/rowstream/rowstream/internal/access/quota"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

const (
	// costPerSchemaByte sizes the limit on one request. The most costly request
	// that makes sense is a schema of the largest size, sent as a Struct.
	costPerSchemaByte = 48
	// smallRequestCost is how much of a request's cost counts as part of the memory
	// that any call takes. A request within it is never refused for lack of room.
	smallRequestCost = 256 << 10
)

// requestMemory bounds the memory of decoded requests, as wire.Cost estimates it.
type requestMemory struct {
	// each is the limit for one message.
	each int64
	// all is shared by the large requests of all running calls.
	all *quota.Quota
}

func newRequestMemory(limits AdmissionLimits) requestMemory {
	each := costPerSchemaByte * max(limits.SchemaBytes, 1<<20)
	return requestMemory{each: each, all: quota.New(max(2*each, limits.MemoryBudget/2))}
}

// A MemoryLease is the part of the memory for decoded requests that one call holds.
type MemoryLease struct {
	memory requestMemory
	holder string

	mu       sync.Mutex
	held     int64
	released bool
}

func (m requestMemory) lease(holder string) *MemoryLease {
	return &MemoryLease{memory: m, holder: holder}
}

// check is a wire.Check that reserves the memory for a message.
func (l *MemoryLease) check(message protoreflect.MessageDescriptor, encoded []byte) error {
	cost, err := wire.Cost(message, encoded, l.memory.each)
	if err != nil {
		return err
	}
	return l.Reserve(cost)
}

// Reserve holds memory until the call ends, for something that is about to be decoded.
func (l *MemoryLease) Reserve(cost int64) error {
	excess := cost - smallRequestCost
	if excess <= 0 {
		return nil
	}
	if cost > l.memory.each {
		return wire.TooCostly("the request", l.memory.each)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	// A message can still arrive for a call that has ended.
	if l.released || l.memory.all.Take(l.holder, excess, 0) != quota.Granted {
		return fault.Limited(fault.Overloaded, "memory_budget",
			"the request has many values, and other such requests are using the memory for decoding them")
	}
	l.held += excess
	return nil
}

func (l *MemoryLease) release() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.held > 0 {
		l.memory.all.Give(l.holder, l.held)
	}
	l.held = 0
	l.released = true
}
