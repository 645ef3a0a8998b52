package main

import (
	"context"
	"io"
)

// A job is one task that several programs do on the same input.
type job struct {
	name string
	// workloads names the generated inputs that the job runs on.
	workloads []string
	// takesAnyFile says that the job names no column, and so also runs on the file of -file.
	takesAnyFile bool
	// repeats multiplies the rounds of a job that is quick. Zero means one.
	repeats int
	// implementations lists rowstream first, and the others are compared with it.
	implementations []implementation
}

// An implementation is one program's way to do a job.
type implementation struct {
	name string
	// server is started before connect is called. It is nil if there is none.
	server *program
	// connect makes a client and does whatever is not timed, such as an upload.
	connect func(ctx context.Context, env environment) (session, error)
}

// An environment is what an implementation has to work with.
type environment struct {
	*workspace
	in input
	// addr is where the implementation's server listens.
	addr string
	// scratch is an empty directory for this implementation alone.
	scratch string
}

// A visitor takes each record of an answer. It must keep neither the slice nor the strings,
// which may point into a buffer that is reused.
type visitor func(fields []string)

// A session is a client that is ready to do its job any number of times.
type session struct {
	// Closer may be nil.
	io.Closer
	// worker, if set, is the process whose memory counts when there is no server.
	worker *process
	// reset, if set, runs before each call, and is not timed.
	reset func(ctx context.Context) error
	// call does the job once, and is timed. It passes the answer to visit, unless there is a check.
	call func(ctx context.Context, visit visitor) error
	// check, if set, passes the answer of the latest call to visit, and is not timed.
	check func(ctx context.Context, visit visitor) error
}

var (
	onEmployees = []string{"employees"}
	onOrders    = []string{"orders"}
	// onEachShape has short, quoted and wide rows.
	onEachShape = []string{"employees", "reviews", "wide"}
)

var jobs = []job{
	{
		name:         "every field, from a file",
		workloads:    onEachShape,
		takesAnyFile: true,
		implementations: []implementation{
			viewsFields(fromFile), readsFields(fromFile), flightGo, flightPython, rawBytes, stock,
		},
	},
	{
		name:         "every field, from a dataset",
		workloads:    onEachShape,
		takesAnyFile: true,
		implementations: []implementation{
			viewsFields(fromDataset), readsFields(fromDataset), flightGo, flightPython, rawBytes,
		},
	},
	{
		name:            "export a dataset as CSV",
		workloads:       onEachShape,
		takesAnyFile:    true,
		implementations: []implementation{exportsDataset, rawBytes},
	},
	filterTask.job(onEmployees),
	groupTask.job(onEmployees),
	topTask.job(onEmployees),
	jsonTask.job(onEmployees),
	sortTask.job(onEmployees),
	yearTask.job(onOrders),
	totalTask.job(onOrders),
	monthTask.job(onOrders),
	{
		name:            "typed, durable upload",
		workloads:       onEmployees,
		implementations: []implementation{uploadsTyped, duckLoad, postgresCopy},
	},
	{
		name:            "Arrow into Python",
		workloads:       onEmployees,
		implementations: []implementation{arrowFromRowstream, arrowFromFlight},
	},
	{
		name:            "scan on one core",
		workloads:       []string{"employees", "reviews"},
		implementations: []implementation{scansOwn, scansStandard},
	},
	{
		name:            "first record at an offset",
		workloads:       onEmployees,
		repeats:         100,
		implementations: []implementation{seeks},
	},
	{
		name:            "generated clients",
		workloads:       onEmployees,
		implementations: generatedClients,
	},
}
