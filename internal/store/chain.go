package store

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowstream/rowstream/internal/store/blob"
)

// maxVersion bounds a version's number, so that a damaged one cannot overflow when it is counted on.
const maxVersion = 1 << 53

func (d directory) versionKey(number int64) string {
	return fmt.Sprintf("%sversions/%020d.json", d.prefix, number)
}

// load reads the manifest of a version. It fails with fs.ErrNotExist or fault.DataCorrupt if that is lost.
func (d directory) load(ctx context.Context, number int64) (*manifest, error) {
	data, err := blob.Get(ctx, d.bucket, d.versionKey(number))
	if err != nil {
		return nil, err
	}
	m := &manifest{}
	if !unseal(data, m) || m.Number != number {
		return nil, d.corrupt(d.versionKey(number), "fails its checksum")
	}
	return m, nil
}

// isIntact reports false only if a manifest is known to be missing or damaged.
func (d directory) isIntact(ctx context.Context, number int64) bool {
	_, err := d.load(ctx, number)
	return !isMissingOrDamaged(err)
}

// listManifests returns the numbers of the manifests in order, and when the
// last of them was written.
func (d directory) listManifests(ctx context.Context) (numbers []int64, modified time.Time, _ error) {
	var highest int64
	for entry, err := range d.bucket.List(ctx, d.prefix+"versions") {
		if err != nil {
			return nil, modified, err
		}
		number, ok := parseNumber(strings.TrimSuffix(entry.Name, ".json"))
		if !ok || d.prefix+"versions/"+entry.Name != d.versionKey(number) {
			continue // The file is not ours.
		}
		numbers = append(numbers, number)
		if number > highest {
			highest = number
			modified = entry.Modified
		}
	}
	slices.Sort(numbers)
	return numbers, modified, nil
}

// parseNumber reads a version's number, and reports whether it is a possible one.
func parseNumber(text string) (int64, bool) {
	number, err := strconv.ParseInt(text, 10, 64)
	return number, err == nil && number > 0 && number < maxVersion
}

// lastConsecutive loads the manifests after m one by one, and returns the last before a missing
// one, which may be m itself. With an error, it returns the last that it could read.
func (d directory) lastConsecutive(ctx context.Context, m *manifest) (*manifest, error) {
	for {
		next, err := d.load(ctx, m.Number+1)
		if isMissing(err) {
			return m, nil
		}
		if err != nil {
			return m, err
		}
		m = next
	}
}

// firstIntact returns the first of the manifests that can be read, or nil.
func (d directory) firstIntact(ctx context.Context, numbers []int64) (*manifest, error) {
	for _, number := range numbers {
		m, err := d.load(ctx, number)
		if !isMissingOrDamaged(err) {
			return m, err
		}
	}
	return nil, nil //nolint:nilnil // None is an answer.
}

func formatNumber(number int64) string { return strconv.FormatInt(number, 10) }
