package main

import (
	"context"
	"io"
)

// A job is one task that several programs do on the same input.
type job struct {
	name string
	// workloads names those that it runs on; nil for any file.
	workloads []string
	// repeats multiplies the rounds of a job that is quick.
	repeats int
	// The first is rowstream, to which the others are compared.
	entrants []entrant
}

// An entrant is one program's way to do a job.
type entrant struct {
	name string
	// server, if it has one, is started first.
	server *program
	// connect makes a client and does whatever is not timed, such as an upload.
	connect func(ctx context.Context, at site) (session, error)
}

// A site is where an entrant works.
type site struct {
	*lab
	in input
	// addr is its server's, and scratch an empty directory of its own.
	addr, scratch string
}

// A visitor takes each record of an answer, and keeps nothing of it.
type visitor func(fields []string)

// A session is a client that is ready to do its job any number of times.
type session struct {
	// Closer may be nil.
	io.Closer
	// worker, if set, is the process whose memory counts when there is no server.
	worker *process
	// reset, if set, runs before each call, and is not timed.
	reset func(ctx context.Context) error
	// call does the job once. It gives the answer itself, unless there is a check.
	call func(ctx context.Context, visit visitor) error
	// check, if set, gives the answer of the latest call, and is not timed.
	check func(ctx context.Context, visit visitor) error
}

var onEmployees = []string{"employees"}

var jobs = []job{
	{name: "every field, from a file", entrants: []entrant{viewsFields(fromFile), readsFields(fromFile), flightGo, flightPython, rawBytes, stock}},
	{name: "every field, from a dataset", entrants: []entrant{viewsFields(fromDataset), readsFields(fromDataset), flightGo, flightPython, rawBytes}},
	{name: "export a dataset as CSV", entrants: []entrant{exportsDataset, rawBytes}},
	filterTask.job(), groupTask.job(), topTask.job(), jsonTask.job(), sortTask.job(),
	{name: "typed, durable upload", workloads: onEmployees, entrants: []entrant{uploadsTyped, duckLoad, postgresCopy}},
	{name: "Arrow into Python", workloads: onEmployees, entrants: []entrant{arrowFromRowstream, arrowFromFlight}},
	{name: "scan on one core", workloads: []string{"employees", "reviews"}, entrants: []entrant{scansOwn, scansStandard}},
	{name: "first record at an offset", workloads: onEmployees, repeats: 100, entrants: []entrant{seeks}},
	{name: "generated clients", workloads: onEmployees, entrants: generatedClients},
}
