package local_test

import (
	"path/filepath"
	"testing"

	"github.com/rowstream/rowstream/internal/blob"
	"github.com/rowstream/rowstream/internal/blob/blobtest"
	"github.com/rowstream/rowstream/internal/blob/local"
)

func TestConformance(t *testing.T) {
	blobtest.Run(t, func(t *testing.T) blob.Bucket { return local.New(filepath.Join(t.TempDir(), "not", "yet")) })
}
