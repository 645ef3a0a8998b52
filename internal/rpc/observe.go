package rpc

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"path"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/telemetry"
)

// observe names a call, turns its error or panic into a status, and logs, counts and traces it.
func (c *Chain) observe(ctx context.Context, call *Call, next func(context.Context) error) error {
	began := time.Now()
	call.client = clientAddress(ctx)
	call.id = RequestID(header(ctx, RequestIDHeader))
	_ = grpc.SetHeader(ctx, metadata.Pairs(RequestIDHeader, call.id)) // Over HTTP it is set already.
	ctx, endSpan := c.Tracer.Start(ctx, call.Method, call.id)

	err := fault.Catch(func() error { return next(ctx) })
	call.endSending()
	st := ToStatus(err)
	outcome := call.outcome(st.Code(), time.Since(began))
	endSpan(outcome, st.Code())
	c.Metrics.Count(outcome)
	c.logCall(ctx, call, outcome, fault.ReasonOf(err))
	c.logCause(ctx, call, st, err)
	return st.Err()
}

func (c *Call) outcome(code codes.Code, elapsed time.Duration) telemetry.Outcome {
	outcome := telemetry.Outcome{
		Method:    path.Base(c.Method),
		Code:      code.String(),
		Elapsed:   elapsed,
		Blocked:   time.Duration(c.blocked.Load()),
		SentBytes: c.sent.Load(),
	}
	acct := c.account.Load()
	if acct == nil {
		return outcome
	}
	progress := acct.Progress()
	outcome.Read = progress.GetReadCount()
	outcome.ReadBytes = progress.GetReadBytes()
	outcome.Delivered, outcome.Rejected = acct.Outcome()
	if code != codes.OK {
		outcome.Delivered = 0
	}
	return outcome
}

// logCall writes a call's line. An error's text may repeat a cell, so the line
// has only its code and reason.
func (c *Chain) logCall(ctx context.Context, call *Call, outcome telemetry.Outcome, reason fault.Reason) {
	subject := cmp.Or(call.subject.Load(), &Subject{})
	c.Logger.LogAttrs(ctx, slog.LevelInfo, "call",
		slog.String("request_id", call.id),
		slog.String("method", outcome.Method),
		slog.String("caller", call.Caller.Name()),
		slog.String("code", outcome.Code),
		slog.String("reason", string(reason)),
		slog.Duration("elapsed", outcome.Elapsed),
		slog.Int64("rows_read", outcome.Read),
		slog.Int64("records", outcome.Delivered),
		slog.Int64("rejected", outcome.Rejected),
		slog.Int64("read_bytes", outcome.ReadBytes),
		slog.String("source", subject.Source),
		slog.String("destination", subject.Destination),
		slog.String("client", call.client),
	)
}

// logCause writes a second line for the failures that only an operator can mend.
func (c *Chain) logCause(ctx context.Context, call *Call, st *status.Status, err error) {
	if st.Code() == codes.Internal || st.Code() == codes.DataLoss {
		attrs := []slog.Attr{slog.String("request_id", call.id), slog.String("error", err.Error())}
		if p, ok := errors.AsType[*fault.Panic](err); ok {
			attrs = append(attrs, slog.String("stack", string(p.Stack)))
		}
		c.Logger.LogAttrs(ctx, slog.LevelError, "call failed", attrs...)
	}
	if reason := fault.ReasonOf(err); reason == fault.StorageFull || reason == fault.StorageUnwritable {
		c.Logger.WarnContext(ctx, "a call could not write", "request_id", call.id, "error", st.Message())
	}
}
