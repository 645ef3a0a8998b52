package access

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/time/rate"
)

const (
	fetchTimeout    = 3 * time.Second
	maxJWKSBytes    = 4 << 20
	refreshInterval = 10 * time.Minute
	// unknownKeyInterval is the least time between the fetches that tokens with unknown keys cause.
	unknownKeyInterval = 10 * time.Second
)

// A keySet holds the keys of a JWKS that are fit to check signatures.
type keySet struct {
	keys keyfunc.Keyfunc
	warn func(error)
	// stop ends the periodic fetches. The keys stay usable.
	stop context.CancelFunc
	// loaded is false until the JWKS has been read once.
	loaded atomic.Bool
	// warned is the last warning about unusable keys, so that each fetch does not repeat it.
	warned atomic.Value
}

// loadKeys reads a file, or fetches a URL. Until ctx ends, a URL is fetched again every
// ten minutes and for a token with an unknown key. A fetch that fails, even the
// first, is only a warning.
func loadKeys(ctx context.Context, location string, warn func(error)) (*keySet, error) {
	ctx, stop := context.WithCancel(ctx)
	set := &keySet{warn: warn, stop: stop}
	address, err := url.Parse(location)
	if err == nil && address.Host != "" {
		set.keys, err = set.fetch(ctx, address)
	} else {
		set.keys, err = set.readFile(location)
	}
	if err != nil {
		stop()
		return nil, err
	}
	return set, nil
}

// find returns the key that a token names, or all keys if it names none. It leaves
// out a key whose alg differs from the token's.
func (s *keySet) find(ctx context.Context, token *jwt.Token) (any, error) {
	return s.keys.KeyfuncCtx(ctx)(token)
}

func (s *keySet) readFile(path string) (keyfunc.Keyfunc, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	usable, err := s.filter(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return keyfunc.NewJWKSetJSON(usable)
}

func (s *keySet) fetch(ctx context.Context, address *url.URL) (keyfunc.Keyfunc, error) {
	if err := checkJWKSAddress(address); err != nil {
		return nil, err
	}
	onFailure := func(_ context.Context, err error) {
		s.warn(fmt.Errorf("fetching the JWKS: %w", err))
	}
	return keyfunc.NewDefaultOverrideCtx(ctx, []string{address.String()}, keyfunc.Override{
		Client:                  &http.Client{Transport: filteringTransport{s}},
		HTTPTimeout:             fetchTimeout,
		RateLimitWaitMax:        fetchTimeout,
		RefreshInterval:         refreshInterval,
		RefreshUnknownKID:       rate.NewLimiter(rate.Every(unknownKeyInterval), 1),
		RefreshErrorHandlerFunc: func(string) func(context.Context, error) { return onFailure },
	})
}

// checkJWKSAddress allows plain HTTP only for loopback.
func checkJWKSAddress(address *url.URL) error {
	ip, _ := netip.ParseAddr(address.Hostname()) // A name gives the zero address.
	local := ip.IsLoopback() || address.Hostname() == "localhost"
	secure := address.Scheme == "https" || address.Scheme == "http" && local
	if !secure || address.User != nil {
		return errors.New("a jwks URL must be https, and have no user")
	}
	return nil
}

// filter returns a JWKS without its unusable keys, and warns of those.
func (s *keySet) filter(jwks []byte) ([]byte, error) {
	usable, problems, err := usableKeys(jwks)
	if err != nil {
		return nil, err
	}
	s.loaded.Store(true)
	warning := strings.Join(problems, "; ")
	previous := s.warned.Swap(warning)
	if warning != "" && warning != previous {
		s.warn(fmt.Errorf("in the JWKS, %s", warning))
	}
	return usable, nil
}

// A filteringTransport takes the unusable keys out of a response before package keyfunc
// sees it. That package would trust a weak key, and drop a whole set for one broken key.
type filteringTransport struct{ set *keySet }

func (t filteringTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	// A redirect must meet the same rule as the configured URL.
	if err := checkJWKSAddress(req.URL); err != nil {
		return nil, err
	}
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil || resp.StatusCode != http.StatusOK {
		return resp, err
	}
	body := http.MaxBytesReader(nil, resp.Body, maxJWKSBytes)
	defer body.Close()
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	usable, err := t.set.filter(text)
	if err != nil {
		return nil, err
	}
	resp.Body = io.NopCloser(bytes.NewReader(usable))
	resp.ContentLength = int64(len(usable))
	return resp, nil
}
