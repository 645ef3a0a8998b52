package server

import (
	"cmp"
	"fmt"
	"time"

	"github.com/rowstream/rowstream/internal/pipeline"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
)

// Limits bound what calls may use. docs/operations.md has their defaults.
type Limits struct {
	// RecordBytes and Columns can only be lowered, since a record must fit in a
	// gRPC message of the default size.
	RecordBytes Size `yaml:"record_bytes"`
	Columns     int  `yaml:"columns"`
	// UploadBytes bounds an upload, and any compressed file once decompressed.
	UploadBytes        Size `yaml:"upload_bytes"`
	DecompressorWindow Size `yaml:"decompressor_window"`
	SchemaBytes        Size `yaml:"schema_bytes"`
	JSONDepth          int  `yaml:"json_depth"`
	// ExpressionCost bounds the work of an expression's loops on one record.
	ExpressionCost int `yaml:"expression_cost"`
	// ExpressionBytes bounds the memory that an expression holds for one record, the
	// results of a call's expressions for one record, and those expressions when compiled.
	ExpressionBytes Size `yaml:"expression_bytes"`
	QuerySteps      int  `yaml:"query_steps"`
	// MemoryBudget, SpillBytes and ConcurrentCalls are for all callers together.
	MemoryBudget    Size `yaml:"memory_budget"`
	SpillBytes      Size `yaml:"spill_bytes"`
	ConcurrentCalls int  `yaml:"concurrent_calls"`
	// CallsPerSecond is for each caller or, without authentication, each IP address.
	CallsPerSecond int `yaml:"calls_per_second"`
	// Stall is how long a stream may wait for its client.
	Stall time.Duration `yaml:"stall"`
}

// applyDefaults fills in the defaults, and refuses a setting that is out of range.
func (l *Limits) applyDefaults() error {
	const unbounded = 1 << 62
	engine := record.Limits{}.OrDefaults()
	return cmp.Or(
		within("record_bytes", &l.RecordBytes, record.MaxRecordBytes, 1, record.MaxRecordBytes),
		within("columns", &l.Columns, record.MaxColumns, 1, record.MaxColumns),
		within("upload_bytes", &l.UploadBytes, Size(engine.DecompressedBytes), 1, unbounded),
		within("decompressor_window", &l.DecompressorWindow, Size(engine.WindowBytes), 1<<10, 2<<30),
		within("schema_bytes", &l.SchemaBytes, 1<<20, 1, 3<<20),
		within("json_depth", &l.JSONDepth, engine.JSONDepth, 1, 10_000),
		within("expression_cost", &l.ExpressionCost, int(engine.ExpressionCost), 1, 1<<30),
		within("expression_bytes", &l.ExpressionBytes, Size(engine.ExpressionBytes), 1, 1<<30),
		within("query_steps", &l.QuerySteps, 256, 1, 4096),
		within("memory_budget", &l.MemoryBudget, 128<<20, 1, unbounded),
		within("spill_bytes", &l.SpillBytes, 64<<30, 1, unbounded),
		within("concurrent_calls", &l.ConcurrentCalls, 1024, 1, 1<<24),
		within("calls_per_second", &l.CallsPerSecond, 5000, 1, 1<<30),
		within("stall", &l.Stall, 5*time.Minute, time.Millisecond, 365*24*time.Hour),
	)
}

// within gives a setting that is zero its default, and checks its range.
func within[N ~int | ~int64](name string, value *N, byDefault, least, most N) error {
	*value = cmp.Or(*value, byDefault)
	if *value < least || *value > most {
		return fmt.Errorf("limits.%s must be from %v to %v", name, least, most)
	}
	return nil
}

// forStages returns the limits of one call's stages.
func (l *Limits) forStages() record.Limits {
	return record.Limits{
		DecompressedBytes: int64(l.UploadBytes),
		WindowBytes:       int64(l.DecompressorWindow),
		JSONDepth:         l.JSONDepth,
		ExpressionCost:    uint64(l.ExpressionCost),
		ExpressionBytes:   int64(l.ExpressionBytes),
		Compiled:          new(record.Compiled),
	}
}

func (l *Limits) forPipeline() pipeline.Limits {
	return pipeline.Limits{
		QuerySteps:  l.QuerySteps,
		SchemaBytes: int64(l.SchemaBytes),
		Columns:     l.Columns,
		RecordBytes: int64(l.RecordBytes),
	}
}

func (l *Limits) forAdmission() rpc.AdmissionLimits {
	return rpc.AdmissionLimits{
		ConcurrentCalls: l.ConcurrentCalls,
		CallsPerSecond:  l.CallsPerSecond,
		Stall:           l.Stall,
		SchemaBytes:     int64(l.SchemaBytes),
		MemoryBudget:    int64(l.MemoryBudget),
	}
}
