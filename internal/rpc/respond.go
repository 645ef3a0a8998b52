package rpc

import (
	"context"

	"google.golang.org/grpc"

	"github.com/rowstream/rowstream/internal/pipeline"
)

// An Output is the form in which a response stream gives a pipeline's records.
type Output interface {
	// send starts the sender once it knows that it can do the job, drains the pipeline
	// into it, and returns the number of records.
	send(ctx context.Context, env pipeline.Env, p *pipeline.Pipeline, out *Sender) (int64, error)
	// resumesByBookmark reports whether it can go on without seeing the earlier records again.
	resumesByBookmark() bool
}

// Respond runs a plan, and streams its header, output, rejections and summary. The token
// is nil for an RPC that cannot be resumed. Otherwise the stream goes on from there, and
// gives new tokens if its source allows.
func Respond(stream grpc.ServerStream, env pipeline.Env, plan pipeline.Plan, output Output, token *Token) error {
	out := NewSender(stream, env.Account)
	defer out.Stop()
	plan.OnRejections = out.SendRejections
	if token != nil {
		plan.Resume = pipeline.Position{Revision: token.revision, Records: token.Sent.Records}
	}
	p, err := pipeline.Open(stream.Context(), env, plan)
	if err != nil {
		return err
	}
	defer p.Close()
	if token != nil {
		if err := out.resumeFrom(token, usableCheckpoint(p, output)); err != nil {
			return err
		}
	}
	count, err := output.send(stream.Context(), env, p, out)
	if err != nil {
		return err
	}
	return out.Finish(env.Account.Summary(plan.Resume.Records+count), nil)
}

// usableCheckpoint returns nil if the pipeline cannot be resumed in this form of output.
func usableCheckpoint(p *pipeline.Pipeline, output Output) *pipeline.Checkpoint {
	if p.Checkpoint != nil && p.Checkpoint.Bookmark != nil && !output.resumesByBookmark() {
		return nil
	}
	return p.Checkpoint
}

// resumeFrom has the sender leave out what a token counts, and give new tokens. Without a
// checkpoint it gives none.
func (s *Sender) resumeFrom(token *Token, checkpoint *pipeline.Checkpoint) error {
	if checkpoint == nil && !token.isStart() {
		return errForeignToken
	}
	if checkpoint == nil {
		return nil
	}
	if err := token.pin(checkpoint); err != nil {
		return err
	}
	s.token = token
	s.earlier = token.Sent
	s.bookmark = checkpoint.Bookmark
	return nil
}
