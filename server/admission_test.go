package server

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// holdCall starts a call that runs until ctx ends.
func (r *rig) holdCall(ctx context.Context, start *pb.ProcessStart) error {
	stream := must(r.generated.ProcessRecords(ctx))
	_ = stream.Send(&pb.ProcessRecordsRequest{Start: start}) // Recv has the error.
	return errOf(stream.Recv())
}

func TestOneCallerLeavesSlotsForOthers(t *testing.T) {
	idle := &pb.ProcessStart{Columns: []string{"a"}}
	// One caller's share is nine tenths of the slots, rounded down.
	for slots, share := range map[int]int{2: 1, 11: 9, 20: 18} {
		r := startWeb(t, withTokens, withLimits(Limits{ConcurrentCalls: slots}))
		connect(t, r.addr, client.WithToken(adminToken)).put("public", "n\n1\n")
		export := &pb.ExportRecordsRequest{Source: client.DatasetSource("public")}
		request := &pb.CreateDownloadLinkRequest{Export: export}
		link := must(r.generated.CreateDownloadLink(withToken(t.Context(), clerkToken), request)).GetUrl()

		ctx, cancel := context.WithCancel(t.Context())
		for range share {
			check(r.holdCall(withToken(ctx, clerkToken), idle))
		}
		if err := r.holdCall(withToken(ctx, clerkToken), idle); status.Code(err) != codes.ResourceExhausted {
			t.Errorf("%d slots: a call beyond the share gave %v", slots, err)
		}
		for _, path := range []string{"/v1/datasets/public", strings.TrimPrefix(link, r.httpURL)} {
			resp, body := r.fetch("GET", path, "", "Authorization", "Bearer "+clerkToken)
			if resp.StatusCode != http.StatusTooManyRequests || !strings.Contains(body, "limits.concurrent_calls") {
				t.Errorf("%d slots: %s gave %d, %s", slots, path, resp.StatusCode, body)
			}
		}
		for range slots - share {
			check(r.holdCall(withToken(ctx, adminToken), idle))
		}
		if err := r.holdCall(withToken(ctx, adminToken), idle); status.Code(err) != codes.ResourceExhausted {
			t.Errorf("%d slots: a call beyond the limit gave %v", slots, err)
		}
		cancel()
		eventually(t, "the slots were freed", func() bool { return r.server.admission.Running() == 0 })
		if held := r.server.admission.Holders(); held != 0 {
			t.Errorf("callers are still remembered: %v", held)
		}
	}
}

func TestEverySlotCanBeUsed(t *testing.T) {
	idle := &pb.ProcessStart{Columns: []string{"a"}}
	oneSlot := start(t, withTokens, withLimits(Limits{ConcurrentCalls: 1}))
	check(oneSlot.holdCall(withToken(t.Context(), clerkToken), idle))
	noAuth := start(t, withLimits(Limits{ConcurrentCalls: 10}))
	for range 10 {
		check(noAuth.holdCall(t.Context(), idle))
	}
}

func TestCloseWaitsForCallsBeforeItClosesBackends(t *testing.T) {
	spy, spied := newSpy(t)
	r := start(t, spied)
	r.put("d", "a\n1\n")
	reading := make(chan struct{}, 100)
	resume := make(chan struct{})
	spy.beforeIO.Store(new(func() {
		reading <- struct{}{}
		<-resume
	}))
	var openAtClose atomic.Int64
	noteOpenFiles := func() { openAtClose.Store(spy.openFiles.Load()) }
	r.server.backends.closers = append(r.server.backends.closers, noteOpenFiles)
	read := &pb.ReadRecordsRequest{Source: client.DatasetSource("d")}
	stream := must(r.generated.ReadRecords(t.Context(), read))
	<-reading

	closed := make(chan error)
	go func() { closed <- r.server.Close() }()
	var err error
	for err == nil {
		_, err = stream.Recv()
	}
	wantCode(t, "the running call", err, codes.Unavailable)
	later := must(r.generated.ReadRecords(t.Context(), read))
	wantCode(t, "a later call", errOf(later.Recv()), codes.Unavailable)
	close(resume)
	check(<-closed)
	if openAtClose.Load() != 0 {
		t.Error("the backends were closed under a call that was still reading")
	}
}

func TestCloseCancelsAndWaitsForBackgroundWork(t *testing.T) {
	srv := newServer(t)
	begun := make(chan struct{})
	var ended atomic.Bool
	go srv.admission.RunBackground(t.Context(), func(ctx context.Context) {
		close(begun)
		<-ctx.Done()
		time.Sleep(20 * time.Millisecond)
		ended.Store(true)
	})
	<-begun
	check(srv.Close())
	if !ended.Load() {
		t.Error("Close returned before the work")
	}
	srv.admission.RunBackground(t.Context(), func(context.Context) { t.Error("work began after Close") })
}
