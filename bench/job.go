package main

import (
	"context"
	"io"
)

// A job is one task that several programs do on the same input.
type job struct {
	name string
	// The first is rowstream, to which the others are compared.
	entrants []entrant
}

// An entrant is one program's way to do a job.
type entrant struct {
	name   string
	server program
	// connect makes a client and does whatever is not timed, such as an upload.
	connect func(ctx context.Context, addr string, in input) (session, error)
}

// A session is a client that is ready to do its job any number of times.
type session struct {
	io.Closer
	// call does the job once, and passes each record of the answer to visit.
	call func(ctx context.Context, visit func(fields []string)) error
}

var jobs = []job{
	{name: "read a mounted file", entrants: []entrant{rowstreamFile, stock}},
	{name: "read a dataset", entrants: []entrant{rowstreamDataset, stock}},
}
