package search

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

const (
	pageSize = 2000
	// hitBytes bounds what is read of a response for one document.
	hitBytes = 2 * record.MaxRecordBytes
	// responseParts leaves out of a page what is not used.
	responseParts = "filter_path=_scroll_id,timed_out,_shards,hits.total,hits.hits._id,hits.hits._source"
	clearTime     = 5 * time.Second
)

type hit struct {
	ID     string          `json:"_id"`
	Source json.RawMessage `json:"_source"`
}

// A scroll gives a search's documents one at a time, decoding each page as it comes.
type scroll struct {
	cluster *Cluster
	index   string
	request []byte
	id      string

	body    io.ReadCloser
	limited io.LimitedReader
	page    *json.Decoder
	inHits  bool
	// total is how many documents the search has, and seen how many it has given.
	total, seen, seenBefore int64
}

var errLongHit = fault.New(fault.LimitExceeded, "a document is longer than the limit of 3 MiB; list the fields to read")

// next decodes a document into h, or returns io.EOF.
func (s *scroll) next(ctx context.Context, h *hit) (err error) {
	for err == nil {
		switch s.limited.N = hitBytes; {
		case s.page == nil && s.id != "" && s.seen == s.total:
			return io.EOF
		case s.page == nil:
			err = s.fetch(ctx)
		case s.inHits && s.page.More():
			s.seen, *h = s.seen+1, hit{Source: h.Source[:0]}
			return s.explain(ctx, s.page.Decode(h))
		default:
			err = s.explain(ctx, s.advance(ctx))
		}
	}
	return err
}

func (s *scroll) explain(ctx context.Context, err error) error {
	switch {
	case err == nil || fault.ReasonOf(err) != "":
		return err
	case s.limited.N == 0:
		return errLongHit
	}
	return s.cluster.unavailable(ctx, "its answer was cut short, or is not a page of a scroll")
}

func (s *scroll) fetch(ctx context.Context) (err error) {
	path, body := "/"+url.PathEscape(s.index)+"/_search?allow_partial_search_results=false&scroll="+s.cluster.keepAlive+"&", s.request
	if s.id != "" {
		path = "/_search/scroll?"
		body, _ = json.Marshal(map[string]string{"scroll": s.cluster.keepAlive, "scroll_id": s.id}) // Strings cannot fail.
	} else {
		// The answer has the scroll's id, without which it could not be cleared.
		ctx = outlast(ctx)
	}
	if s.body, err = s.cluster.call(ctx, http.MethodPost, path+responseParts, body); err == nil {
		s.limited.R, s.seenBefore = s.body, s.seen
		s.page = json.NewDecoder(&s.limited)
	}
	return err
}

// outlast returns a context that ends a little after ctx does.
func outlast(ctx context.Context) context.Context {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(clearTime/2, cancel) })
	return longer
}

// advance takes one token of a page that is not a document, and the value if it is a key.
func (s *scroll) advance(ctx context.Context) error {
	token, err := s.page.Token()
	switch {
	case errors.Is(err, io.EOF):
		return s.endPage(ctx)
	case err != nil:
		return err
	case token == json.Delim('[') || token == json.Delim(']'):
		s.inHits = token == json.Delim('[')
	case token == "_scroll_id":
		return s.page.Decode(&s.id)
	case token == "timed_out":
		var timedOut bool
		if err := s.page.Decode(&timedOut); err != nil || !timedOut {
			return err
		}
		return s.cluster.unavailable(ctx, "a page of the search timed out, so the result would be incomplete")
	case token == "_shards":
		var shards struct{ Total, Successful, Failed int }
		if err := s.page.Decode(&shards); err != nil || shards.Failed == 0 && shards.Successful >= shards.Total {
			return err
		}
		return s.cluster.unavailable(ctx, fmt.Sprintf("%d of its %d shards answered, so the result would be incomplete", shards.Total-max(shards.Failed, shards.Total-shards.Successful), shards.Total))
	case token == "total":
		var total struct{ Value int64 }
		if err = s.page.Decode(&total); s.seenBefore == 0 {
			s.total = total.Value
		}
	}
	return err
}

func (s *scroll) endPage(ctx context.Context) error {
	err := s.body.Close()
	s.body, s.page = nil, nil
	switch {
	case s.inHits || s.id == "":
		return io.ErrUnexpectedEOF
	case s.seen > s.total, s.seen == s.seenBefore && s.seen < s.total:
		return s.cluster.unavailable(ctx, fmt.Sprintf("the search gave %d of its %d documents", s.seen, s.total))
	}
	return err
}

// close clears the scroll. If that fails, it expires.
func (s *scroll) close() {
	if s.body != nil {
		_ = s.body.Close() // Nobody wants the rest.
	}
	if s.body, s.page = nil, nil; s.id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), clearTime)
	defer cancel()
	request, _ := json.Marshal(map[string][]string{"scroll_id": {s.id}}) // Strings cannot fail.
	if body, err := s.cluster.call(ctx, http.MethodDelete, "/_search/scroll", request); err == nil {
		_ = body.Close() // It was only read.
	}
	s.id = ""
}
