package formats

import (
	"cmp"
	"mime"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// MediaType returns the Content-Type of a format's files, and their extension.
func MediaType(settings *pb.Format) (mediaType, extension string) {
	format := outputOf(settings)
	mediaType = format.mediaType
	extension = format.extension
	if csv := csvSettingsOf(settings); csv != nil {
		charset := strings.ToLower(cmp.Or(csv.GetEncoding(), "utf-8"))
		mediaType = mime.FormatMediaType(mediaType, map[string]string{"charset": charset})
	}
	switch {
	case len(settings.GetFilters()) > 0:
		return "application/octet-stream", extension
	case settings.GetCompression() == pb.Compression_COMPRESSION_GZIP:
		return "application/gzip", extension + ".gz"
	case settings.GetCompression() == pb.Compression_COMPRESSION_ZSTD:
		return "application/zstd", extension + ".zst"
	}
	return mediaType, extension
}
