package httpapi

import (
	"cmp"
	"crypto/rand"
	"errors"
	"net"
	"net/url"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/fault"
)

const (
	linkPath       = "/v1/links/"
	defaultLinkTTL = 5 * time.Minute
	maxLinkTTL     = time.Hour
	// maxLinkRequest keeps a URL within the 8 KiB that proxies allow.
	maxLinkRequest = 4 << 10
	minLinkKey     = 32
)

// A LinkConfig says where links lead, and what seals them.
type LinkConfig struct {
	// PublicURL and Key are the operator's settings. Either may be empty.
	PublicURL, Key string
	// Listener is the address of the routes, or nil. UsesTLS says that it speaks HTTPS.
	Listener net.Addr
	UsesTLS  bool
	// HasReplicas says that another server may be the one to get a link.
	HasReplicas bool
}

// Links makes and opens download links.
type Links struct {
	sealer access.Sealer
	// base is where browsers reach the HTTP routes, or nil.
	base *url.URL
	// missing, if set, names the setting that the operator must give before links can be made.
	missing string
}

// NewLinks checks the settings.
func NewLinks(cfg LinkConfig) (*Links, error) {
	if cfg.Key != "" && len(cfg.Key) < minLinkKey {
		return nil, errors.New("http.link_key must be at least 32 characters")
	}
	links := &Links{}
	if err := links.findBase(cfg); err != nil {
		return nil, err
	}
	// A key kept in the shared store would let all who may read that pose as any caller.
	if cfg.Key == "" && cfg.HasReplicas {
		links.missing = cmp.Or(links.missing, "http.link_key, which replicas share")
	}
	var err error
	links.sealer, err = access.NewSealer(cmp.Or(cfg.Key, rand.Text()))
	return links, err
}

func (l *Links) findBase(cfg LinkConfig) error {
	switch {
	case cfg.PublicURL != "":
		base, err := url.Parse(cfg.PublicURL)
		if err != nil || !isWebURL(base) {
			return errors.New("http.public_url must be a URL such as https://exports.example.com")
		}
		l.base = base
	case cfg.Listener == nil:
		l.missing = "--http-listen"
	default:
		l.base = &url.URL{Scheme: "http", Host: cfg.Listener.String()}
		if cfg.UsesTLS {
			l.base.Scheme = "https"
		}
		if net.ParseIP(l.base.Hostname()).IsUnspecified() {
			l.missing = "http.public_url"
		}
	}
	return nil
}

func isWebURL(u *url.URL) bool {
	return u.Host != "" && (u.Scheme == "http" || u.Scheme == "https")
}

// Create returns a link that runs an export as the caller. It first calls checkExport,
// and makes no link if that fails.
func (l *Links) Create(
	caller access.Caller, req *pb.CreateDownloadLinkRequest, checkExport func() error,
) (*pb.CreateDownloadLinkResponse, error) {
	ttl := cmp.Or(req.GetTtl().AsDuration(), defaultLinkTTL)
	switch {
	case l.missing != "":
		return nil, fault.New(fault.NotConfigured, "download links need the server to be given %s", l.missing)
	case ttl < 0 || ttl > maxLinkTTL:
		return nil, fault.New(fault.InvalidRequest, "ttl must be positive and at most %v", maxLinkTTL)
	case proto.Size(req.GetExport()) > maxLinkRequest:
		return nil, fault.New(fault.LimitExceeded,
			"the export's request is over the limit of %s for a link", fault.Size(maxLinkRequest))
	}
	if err := checkExport(); err != nil {
		return nil, err
	}
	export, err := proto.Marshal(req.GetExport())
	if err != nil {
		return nil, err
	}
	pass := access.Pass{
		Caller:   caller.Name(),
		Expires:  time.Now().Add(ttl),
		Request:  export,
		FileName: req.GetFileName(),
	}
	sealed, err := l.sealer.Seal(pass, caller.Identity)
	if err != nil {
		return nil, err
	}
	return &pb.CreateDownloadLinkResponse{
		Url:        l.base.JoinPath(linkPath, sealed).String(),
		ExpireTime: timestamppb.New(pass.Expires),
	}, nil
}
