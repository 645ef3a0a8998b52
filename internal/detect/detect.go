// Package detect is the stage that runs a spelling.Detector. It passes on its source's batches
// unchanged, each once the spellings that it needs have been found.
//
// Usually the first batch shows them, and nothing waits. While a column reads two ways, the stage
// reads on, and keeps the batches in a spool. A part of a dataset is read as the whole is: the
// stage looks for the evidence from the dataset's start, through a second reader.
package detect

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/spill"
	"github.com/rowstream/rowstream/internal/spill/spool"
	"github.com/rowstream/rowstream/internal/value/spelling"
)

// The rows of a live stream are held for at most so long, and up to so many bytes.
const (
	livePatience = 5 * time.Second
	liveBytes    = 64 << 20
)

// Options describe the stage's source.
type Options struct {
	spelling.Options
	Budget *spill.Budget
	// Live says that the source may wait for the first results before it has more rows, or may never end.
	Live bool
	// Whole, which may be nil, opens all of a source from its start. It is used if Partial is set, or
	// the stage is told to skip rows.
	Whole   func(context.Context) (record.Reader, error)
	Partial bool
	// View, which may be nil, stands between a batch and the detector. It calls observe with what
	// the batch's rows are going to become, and must not change them.
	View func(ctx context.Context, b *record.Batch, observe func(*record.Batch)) error
}

type stage struct {
	source   *patientReader
	detector *spelling.Detector
	options  Options

	// held has the batches that were read while the detector was waiting, and last is the one that
	// ended the wait. That is still on loan from the source. err is what the source ended with.
	held *spool.Spool
	last *record.Batch
	err  error
	// whole is the second reader of a partial source, once it is needed.
	whole record.Reader
	// surveyed says that it has ended.
	surveyed bool
}

// New returns a stage that reads src, and whose header is the given one with a Spelling for each
// untyped column. That header is src's, or what options.View makes of it. The result is a Seeker if src is.
func New(src record.Reader, header record.Header, options Options) record.Reader {
	s := &stage{
		source:   &patientReader{Reader: src},
		detector: spelling.NewDetector(header, options.Options),
		options:  options,
	}
	if seeker, ok := src.(record.Seeker); ok && options.Whole != nil {
		return seekingStage{stage: s, seeker: seeker}
	}
	return s
}

type seekingStage struct {
	*stage
	seeker record.Seeker
}

func (s seekingStage) Remaining() int64 { return s.seeker.Remaining() }

func (s seekingStage) Skip(n int64) {
	s.options.Partial = true
	s.seeker.Skip(n)
}

func (s *stage) Header() record.Header { return s.detector.Header() }

func (s *stage) Next(ctx context.Context) (*record.Batch, error) {
	if b, err := s.nextHeld(ctx); b != nil || err != nil {
		return b, err
	}
	b, err := s.source.Next(ctx)
	if err != nil || s.detector.Done() {
		return b, err
	}
	if s.options.Partial {
		return b, s.survey(ctx, b)
	}
	if err := s.observe(ctx, b); err != nil {
		return nil, err
	}
	if !s.detector.Waiting() {
		return b, nil
	}
	if err := s.lookAhead(ctx, b); err != nil {
		return nil, err
	}
	return s.Next(ctx)
}

// nextHeld gives what lookAhead has left. It returns neither a batch nor an error when that is used up.
func (s *stage) nextHeld(ctx context.Context) (*record.Batch, error) {
	if s.held != nil {
		b, err := s.held.Next(ctx)
		if !errors.Is(err, io.EOF) {
			return b, err
		}
		_ = s.held.Close() // It cannot fail.
		s.held = nil
	}
	if last := s.last; last != nil {
		s.last = nil
		return last, nil
	}
	return nil, s.err
}

func (s *stage) observe(ctx context.Context, b *record.Batch) error {
	if s.options.View == nil {
		s.detector.Observe(b)
	} else if err := s.options.View(ctx, b, s.detector.Observe); err != nil {
		return err
	}
	if s.options.Live && s.detector.Waiting() {
		s.detector.Hurry()
	}
	return nil
}

// lookAhead holds a batch, and those after it, until the detector stops waiting.
func (s *stage) lookAhead(ctx context.Context, b *record.Batch) error {
	s.held = spool.New(s.source.Header(), s.options.Budget)
	var timeout <-chan time.Time
	if s.options.Live {
		timer := time.NewTimer(livePatience)
		defer timer.Stop()
		timeout = timer.C
	}
	for s.detector.Waiting() {
		if err := s.held.Add(b); err != nil {
			return err
		}
		if s.options.Live && s.held.Size() > liveBytes {
			return s.detector.Finish()
		}
		var err error
		b, err = s.source.nextBefore(ctx, timeout)
		if err != nil {
			return s.stopLooking(err)
		}
		if err := s.observe(ctx, b); err != nil {
			return err
		}
	}
	s.last = b
	return nil
}

// stopLooking ends a look ahead that the source has cut short. The source's own failure comes after
// the rows before it, unless those cannot be read. It is then the better error, as it hid the evidence.
func (s *stage) stopLooking(cause error) error {
	isFailure := !errors.Is(cause, io.EOF) && !errors.Is(cause, errTimeout)
	if !errors.Is(cause, errTimeout) {
		s.err = cause
	}
	err := s.detector.Finish()
	if err != nil && isFailure {
		return cause
	}
	return err
}

// survey observes the whole source, from where it last stopped, until a batch of the part can be read.
func (s *stage) survey(ctx context.Context, part *record.Batch) (err error) {
	for !s.surveyed && s.needsSurvey(part) {
		if s.whole == nil {
			if s.whole, err = s.options.Whole(ctx); err != nil {
				return err
			}
		}
		b, err := s.whole.Next(ctx)
		if errors.Is(err, io.EOF) {
			s.surveyed = true
			return s.detector.Finish()
		}
		if err != nil {
			return err
		}
		if err := s.observe(ctx, b); err != nil {
			return err
		}
	}
	return nil
}

func (s *stage) needsSurvey(part *record.Batch) bool {
	if s.options.View != nil {
		return !s.detector.Done() // The part's own text says nothing of what it will become.
	}
	return s.detector.Waiting() || !s.detector.CanRead(part)
}

func (s *stage) Close() error {
	var err error
	if s.held != nil {
		err = s.held.Close()
	}
	if s.whole != nil {
		err = errors.Join(err, s.whole.Close())
	}
	return errors.Join(err, s.source.Close())
}
