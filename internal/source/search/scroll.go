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
	// maxHitBytes bounds what is read of a response for one document.
	maxHitBytes = 2 * record.MaxRecordBytes
	// responseFilter leaves out of a page what is not used.
	responseFilter = "filter_path=_scroll_id,timed_out,_shards,hits.total,hits.hits._id,hits.hits._source"
	// clearTimeout bounds the request that clears a scroll.
	clearTimeout = 5 * time.Second
	// cancelGrace is how long the first page is still read after the call has been cancelled.
	cancelGrace = clearTimeout / 2
)

// A hit is one document of a page.
type hit struct {
	ID     string          `json:"_id"`
	Source json.RawMessage `json:"_source"`
}

// A scroll gives a search's documents one at a time. It decodes each page as it arrives, and
// never holds a whole one. A page looks like this:
//
//	{"_scroll_id": "...", "timed_out": false, "_shards": {"total": 2, "successful": 2, "failed": 0},
//	 "hits": {"total": {"value": 5}, "hits": [{"_id": "a", "_source": {...}}, ...]}}
type scroll struct {
	cluster *Cluster
	index   string
	// searchBody is the request for the first page.
	searchBody []byte
	// id is empty until the first page gives it, and again once the scroll has been cleared.
	id string

	// The page's decoder reads body through limited. Both page and body are nil between pages.
	body    io.ReadCloser
	limited io.LimitedReader
	page    *json.Decoder
	// inHits says that the decoder is inside the array of documents.
	inHits bool
	// openObjects counts the objects that the decoder is inside. The decoder itself returns a
	// plain io.EOF for text that is cut between two tokens.
	openObjects int

	// total is how many documents the search has, as its first page says.
	total int64
	// delivered counts the documents so far, and deliveredBefore those of the earlier pages.
	delivered       int64
	deliveredBefore int64
}

var errLongHit = fault.New(fault.LimitExceeded, "a document is longer than the limit of 3 MiB; list the fields to read")

// next decodes a document into h, reusing its memory, or returns io.EOF.
func (s *scroll) next(ctx context.Context, h *hit) (err error) {
	for err == nil {
		s.limited.N = maxHitBytes
		switch {
		case s.page == nil && s.isComplete():
			return io.EOF
		case s.page == nil:
			err = s.fetchPage(ctx)
		case s.inHits && s.page.More():
			s.delivered++
			*h = hit{Source: h.Source[:0]}
			return s.toFault(ctx, s.page.Decode(h))
		default:
			err = s.toFault(ctx, s.readEnvelope(ctx))
		}
	}
	return err
}

// isComplete reports whether the search has started, and has given all its documents.
func (s *scroll) isComplete() bool { return s.id != "" && s.delivered == s.total }

// toFault turns an error in reading a page into one for the caller.
func (s *scroll) toFault(ctx context.Context, err error) error {
	switch {
	case err == nil || fault.ReasonOf(err) != "":
		return err
	case s.limited.N == 0:
		return errLongHit
	}
	return s.cluster.unavailable(ctx, "its answer was cut short, or is not a page of a scroll")
}

func (s *scroll) fetchPage(ctx context.Context) (err error) {
	if s.id == "" {
		s.body, err = s.requestFirstPage(ctx)
	} else {
		s.body, err = s.requestNextPage(ctx)
	}
	if err != nil {
		return err
	}
	s.deliveredBefore = s.delivered
	s.limited.R = s.body
	s.page = json.NewDecoder(&s.limited)
	return nil
}

// requestFirstPage goes on for a while after ctx has ended, because the answer has the
// scroll's id, without which the scroll could not be cleared.
func (s *scroll) requestFirstPage(ctx context.Context) (io.ReadCloser, error) {
	path := fmt.Sprintf("/%s/_search?allow_partial_search_results=false&scroll=%s&%s",
		url.PathEscape(s.index), s.cluster.keepAlive, responseFilter)
	return s.cluster.call(withCancelGrace(ctx), http.MethodPost, path, s.searchBody)
}

func (s *scroll) requestNextPage(ctx context.Context) (io.ReadCloser, error) {
	body, _ := json.Marshal(map[string]string{"scroll": s.cluster.keepAlive, "scroll_id": s.id}) // Strings cannot fail.
	return s.cluster.call(ctx, http.MethodPost, "/_search/scroll?"+responseFilter, body)
}

// withCancelGrace returns a context that ends cancelGrace after ctx does.
func withCancelGrace(ctx context.Context) context.Context {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(cancelGrace, cancel) })
	return longer
}

// readEnvelope reads one token of the JSON around the documents. If that is a key that
// matters, it reads the value too.
func (s *scroll) readEnvelope(ctx context.Context) error {
	token, err := s.page.Token()
	if errors.Is(err, io.EOF) {
		return s.endPage(ctx)
	}
	if err != nil {
		return err
	}
	switch token {
	case json.Delim('{'):
		s.openObjects++
	case json.Delim('}'):
		s.openObjects--
	case json.Delim('['):
		s.inHits = true
	case json.Delim(']'):
		s.inHits = false
	case "_scroll_id":
		return s.page.Decode(&s.id)
	case "timed_out":
		return s.readTimedOut(ctx)
	case "_shards":
		return s.readShards(ctx)
	case "total":
		return s.readTotal()
	}
	return nil
}

func (s *scroll) readTimedOut(ctx context.Context) error {
	var timedOut bool
	if err := s.page.Decode(&timedOut); err != nil {
		return err
	}
	if timedOut {
		return s.cluster.unavailable(ctx, "a page of the search timed out, so the result would be incomplete")
	}
	return nil
}

func (s *scroll) readShards(ctx context.Context) error {
	var shards struct{ Total, Successful, Failed int }
	if err := s.page.Decode(&shards); err != nil {
		return err
	}
	missing := max(shards.Failed, shards.Total-shards.Successful)
	if missing == 0 {
		return nil
	}
	answered := shards.Total - missing
	why := fmt.Sprintf("%d of its %d shards answered, so the result would be incomplete", answered, shards.Total)
	return s.cluster.unavailable(ctx, why)
}

func (s *scroll) readTotal() error {
	var total struct{ Value int64 }
	err := s.page.Decode(&total)
	if s.deliveredBefore == 0 {
		s.total = total.Value
	}
	return err
}

// endPage closes a page that has been read to its end, and checks that it was whole.
func (s *scroll) endPage(ctx context.Context) error {
	err := s.closePage()
	if s.openObjects > 0 || s.id == "" {
		return io.ErrUnexpectedEOF
	}
	pageWasEmpty := s.delivered == s.deliveredBefore
	endedEarly := pageWasEmpty && s.delivered < s.total
	if endedEarly || s.delivered > s.total {
		return s.cluster.unavailable(ctx, fmt.Sprintf("the search gave %d of its %d documents", s.delivered, s.total))
	}
	return err
}

func (s *scroll) closePage() error {
	err := s.body.Close()
	s.body = nil
	s.page = nil
	return err
}

// close has the cluster free the scroll. If that fails, the scroll expires by itself.
func (s *scroll) close() {
	if s.body != nil {
		_ = s.closePage() // Nobody wants the rest.
	}
	if s.id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), clearTimeout)
	defer cancel()
	request, _ := json.Marshal(map[string][]string{"scroll_id": {s.id}}) // Strings cannot fail.
	if body, err := s.cluster.call(ctx, http.MethodDelete, "/_search/scroll", request); err == nil {
		_ = body.Close() // It was only read.
	}
	s.id = ""
}
