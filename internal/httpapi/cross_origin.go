package httpapi

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"strings"

	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

// notFromPages refuses what a web page makes its browser send. A page can reach
// loopback, can have its own name resolve there, and gets the browser's client
// certificate sent for it.
func (a *API) notFromPages(next route) route {
	return func(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		if isFromPage(r) {
			return fault.New(fault.AccessDenied,
				"web pages may not call this server; give the browser a link from CreateDownloadLink")
		}
		if a.Chain.Guard.IsOpen() && !a.isOwnHost(r.Host) {
			return fault.New(fault.AccessDenied,
				"a server without authentication does not answer to the name %s, unless http.public_url has it",
				record.Quote(r.Host))
		}
		return next(ctx, w, r)
	}
}

// isFromPage goes by headers that browsers set, and that a page cannot remove.
func isFromPage(r *http.Request) bool {
	if len(r.Header["Origin"]) > 0 {
		return true
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return site != "" && site != "none"
}

// isOwnHost reports whether a Host header is one that no stranger's DNS can answer for.
func (a *API) isOwnHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if _, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return true
	}
	// Containers reach each other by names of one label.
	if strings.EqualFold(host, "localhost") || a.Insecure && !strings.Contains(host, ".") {
		return true
	}
	return a.Links.base != nil && strings.EqualFold(host, a.Links.base.Hostname())
}
