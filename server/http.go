package server

import (
	"net/http"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/httpapi"
	"github.com/rowstream/rowstream/internal/source"
	"github.com/rowstream/rowstream/internal/store/blob/s3"
)

// HTTP configures the routes of docs/http.md.
type HTTP struct {
	// Listen is for the program that makes the listener.
	Listen string `yaml:"listen"`
	// PublicURL is how browsers reach the routes. Default: the listener's address.
	PublicURL string `yaml:"public_url"`
	// LinkKey is the secret behind download links, of at least 32 characters.
	// Default: one that lasts as long as the process.
	LinkKey string `yaml:"link_key"`
	// Pprof serves Go's profiles.
	Pprof bool `yaml:"pprof"`
}

// HTTPHandler returns the HTTP routes, for a program that has its own http.Server.
// They make the same calls as a gRPC client, under the same rules.
func (s *Server) HTTPHandler() http.Handler {
	api := &httpapi.API{
		Chain:          s.chain,
		NewService:     s.newRecordService,
		DescribeSource: func(req *pb.Source) source.Description { return s.source(req).Describe() },
		Health:         s.health,
		Links:          s.links,
		Logger:         s.settings.logger,
		Insecure:       s.settings.Insecure,
		Pprof:          s.settings.HTTP.Pprof,
	}
	return api.Handler()
}

func (s settings) linkConfig() httpapi.LinkConfig {
	cfg := httpapi.LinkConfig{
		PublicURL:   s.HTTP.PublicURL,
		Key:         s.HTTP.LinkKey,
		UsesTLS:     s.TLS.CertFile != "",
		HasReplicas: s3.IsURL(s.Data),
	}
	if s.httpListener != nil {
		cfg.Listener = s.httpListener.Addr()
	}
	return cfg
}
