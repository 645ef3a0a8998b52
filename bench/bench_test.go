package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestEveryJobRunsOnEveryWorkload(t *testing.T) {
	// With this many rows, the stock peer's last message is not full.
	const rows = 2500
	// xan takes minutes to build.
	p := plan{rows: []int{rows}, rounds: 2, dir: t.TempDir(), skip: regexp.MustCompile("xan")}
	results, err := p.run(t.Context(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	// Every job runs on employees or orders. Three also run on reviews and wide, and the scan on reviews.
	if want := len(jobs) + 3*2 + 1; len(results) != want {
		t.Fatalf("got %d results, want %d", len(results), want)
	}
	for _, r := range results {
		for _, s := range r.measurements {
			if len(s.times) < p.rounds {
				t.Errorf("%s: times are missing from %+v", r.job, s)
			}
			if strings.Contains(r.job, "field") && s.peakRSS < 1<<20 {
				t.Errorf("%s: the peak of memory is missing from %+v", r.job, s)
			}
		}
	}
	if left, err := os.ReadDir(p.dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

// fakeRunner returns a runner that gives the next of these answers to each call.
// The answer "a,b;c,d" is two records of two fields.
func fakeRunner(answers ...string) *runner {
	return &runner{session: session{call: func(_ context.Context, visit visitor) error {
		for row := range strings.SplitSeq(answers[0], ";") {
			visit(strings.Split(row, ","))
		}
		answers = answers[1:]
		return nil
	}}}
}

func TestAnswersThatDifferAreCaught(t *testing.T) {
	const right = "abc,de;fg,"
	for name, tc := range map[string]struct {
		warmUp, timed string
		want          error
	}{
		"the same":           {right, right, nil},
		"an inner byte":      {"aXc,de;fg,", right, errDisagree},
		"a lost record":      {right, "abc,de", errDisagree},
		"a lost empty field": {right, "abc,de;fg", errDisagree},
		"swapped records":    {right, "fg,;abc,de", errDisagree},
		"swapped fields":     {right, "de,abc;fg,", errDisagree},
		"a diagonal swap":    {right, "abc,fg;de,", errDisagree},
		"a moved separator":  {right, "ab,cde;fg,", errDisagree},
	} {
		t.Run(name, func(t *testing.T) {
			err := timeRounds(t.Context(), []*runner{fakeRunner(right, right), fakeRunner(tc.warmUp, tc.timed)}, 1)
			if !errors.Is(err, tc.want) {
				t.Errorf("got %v, want %v", err, tc.want)
			}
		})
	}
}

func TestWorkloadsGiveTheSameBytesEachTime(t *testing.T) {
	for _, w := range workloads {
		var files [2][]byte
		for i := range files {
			in, err := w.generate(t.TempDir(), 100)
			if err != nil {
				t.Fatal(err)
			}
			if files[i], err = os.ReadFile(in.path); err != nil {
				t.Fatal(err)
			}
		}
		if !bytes.Equal(files[0], files[1]) {
			t.Errorf("%s differs from run to run", w.name)
		}
	}
}

func TestReportGivesMediansAndRatios(t *testing.T) {
	const s = time.Second
	var out strings.Builder
	err := report(&out, []result{{job: "job", input: "in", rows: 7, measurements: []measurement{
		{implementation: "ours", times: []time.Duration{9 * s, s, 2 * s}, peakRSS: 3 << 20},
		{implementation: "peer", times: []time.Duration{8 * s, 6 * s}},
	}}}, 3)
	if err != nil {
		t.Fatal(err)
	}
	got := regexp.MustCompile(" +").ReplaceAllString(out.String(), " ")
	want := "| in | 7 | job | ours | 2.00 | 1.00-9.00 | 1.00 | 3 MiB |\n" +
		"| in | 7 | job | peer | 7.00 | 6.00-8.00 | 3.50 | unknown |\n"
	if !strings.HasSuffix(got, want) {
		t.Errorf("got\n%swant it to end with\n%s", got, want)
	}
}

// BenchmarkAddEnds gives what checking one employee adds to a timed call.
func BenchmarkAddEnds(b *testing.B) {
	fields := []string{"1234567", "Employee 1234567", "employee1234567@example.com", "41", "98765", "Sales"}
	var d digest
	for b.Loop() {
		d.addEnds(fields)
	}
}
