package local

import "errors"

// A writer writes a file under its final name. Nothing refers to the file until it is committed.
type writer struct {
	bucket *Bucket
	name   string
	file   File
	// done says that the file has been committed or removed.
	done bool
}

func (w *writer) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, w.bucket.explainWrite(err)
}

func (w *writer) Commit() error {
	err := errors.Join(w.file.Sync(), w.file.Close())
	if err == nil {
		err = w.bucket.syncPath(w.name)
	}
	w.done = err == nil
	return w.bucket.explainWrite(err)
}

func (w *writer) Abort() {
	if !w.done {
		w.done = true
		_ = w.file.Close() // Commit may have closed it.
		w.bucket.discard(w.name)
	}
}
