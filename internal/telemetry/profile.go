package telemetry

import (
	"net/http"
	"runtime/pprof"
	"strconv"
	"time"
)

// These bound how long a CPU profile runs.
const (
	defaultProfileSeconds = 30
	maxProfileSeconds     = 300
)

// ServeProfile answers `go tool pprof` with the profile in the path value
// "profile". Importing net/http/pprof would publish profiles on the default mux
// of any program that embeds the server.
func ServeProfile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("profile")
	w.Header().Set("Content-Type", "application/octet-stream")
	if profile := pprof.Lookup(name); profile != nil {
		debug, _ := strconv.Atoi(r.URL.Query().Get("debug"))
		_ = profile.WriteTo(w, debug) // Nobody is left to tell.
		return
	}
	if name != "profile" {
		http.NotFound(w, r)
		return
	}
	seconds, err := strconv.Atoi(r.URL.Query().Get("seconds"))
	if err != nil {
		seconds = defaultProfileSeconds
	}
	if err := pprof.StartCPUProfile(w); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	defer pprof.StopCPUProfile()
	select {
	case <-time.After(time.Duration(min(seconds, maxProfileSeconds)) * time.Second):
	case <-r.Context().Done():
	}
}
