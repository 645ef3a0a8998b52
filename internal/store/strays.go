package store

import (
	"context"
	"maps"
	"time"
)

// A stray is a data file that no manifest names and no lease accounts for. A power
// cut can leave one, but so can a manifest that is lost or not yet restored. So a
// sweep notes in the file "strays" when it first saw each, and removes it only one
// period of retention later. The files' own times would not do, as a restore may
// keep them. If the note is lost, the wait starts again.
//
// strays is the content of that file.
type strays map[string]time.Time

func (d directory) straysKey() string { return d.prefix + "strays" }

// overdueStrays updates the note, and returns the files that have waited long enough.
func (d directory) overdueStrays(ctx context.Context, files []string) ([]string, error) {
	var noted strays
	err := getSealed(ctx, d, d.straysKey(), &noted)
	if err != nil && !isMissingOrDamaged(err) {
		return nil, err
	}
	var overdue []string
	waiting := strays{}
	for _, file := range files {
		since, known := noted[file]
		switch {
		case !known:
			waiting[file] = d.now().UTC()
		case d.now().Sub(since) > d.retention:
			overdue = append(overdue, file)
		default:
			waiting[file] = since
		}
	}
	upToDate := !isDamaged(err) && maps.EqualFunc(noted, waiting, time.Time.Equal)
	if upToDate {
		return overdue, nil
	}
	if len(waiting) == 0 {
		return overdue, d.bucket.Delete(ctx, d.straysKey())
	}
	note, err := seal(&waiting)
	if err != nil {
		return overdue, err
	}
	return overdue, d.bucket.Put(ctx, d.straysKey(), note)
}
