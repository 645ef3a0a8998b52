package sniff_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/zstd"

	"github.com/rowstream/rowstream/internal/codec/charset"
	"github.com/rowstream/rowstream/internal/codec/sniff"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// decoded is all that a stream says of a file.
type decoded struct {
	Text, Encoding, Compression string
	BOM                         bool
	// WarningLine is the line of the warning about the encoding, or 0.
	WarningLine int64
}

func decode(r io.Reader, opts sniff.StreamOptions) (decoded, error) {
	if opts.Report == nil {
		opts.Report = &record.Report{}
	}
	stream, err := sniff.Open(r, opts)
	if err != nil {
		return decoded{}, err
	}
	text, err := io.ReadAll(stream)
	d := decoded{Text: string(text), Encoding: stream.Encoding(), Compression: stream.Compression, BOM: stream.BOM}
	for _, warning := range opts.Report.Warnings() {
		if warning.Code == "guessed_encoding" {
			d.WarningLine = warning.Line
		}
	}
	return d, err
}

// eachWayToRead gives a file whole, by the byte, and with io.EOF beside its last bytes.
func eachWayToRead(file string) map[string]io.Reader {
	return map[string]io.Reader{
		"whole":        strings.NewReader(file),
		"by the byte":  iotest.OneByteReader(strings.NewReader(file)),
		"with the EOF": iotest.DataErrReader(strings.NewReader(file)),
	}
}

func encode(c charset.Charset, text string) string { return must(c.Encoding.NewEncoder().String(text)) }

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

func zstdCompressed(text string) string { return string(zstd.EncodeTo(nil, []byte(text))) }

func TestEncodingAndCompressionAreUndone(t *testing.T) {
	const text = "id,ort\n1,Köln\n"
	const inLatin1 = "id,ort\n1,K\xf6ln\n"
	longASCII := strings.Repeat("1,plain\n", 10_000)
	for _, c := range []struct {
		name, file string
		opts       sniff.StreamOptions
		want       decoded
	}{
		{name: "empty", want: decoded{Encoding: "utf-8"}},
		{name: "UTF-8", file: text, want: decoded{Text: text, Encoding: "utf-8"}},
		{name: "UTF-8 with a mark", file: "\ufeff" + text, want: decoded{Text: text, Encoding: "utf-8", BOM: true}},
		{
			name: "UTF-16LE with a mark",
			file: encode(charset.UTF16LE, "\ufeff"+text),
			want: decoded{Text: text, Encoding: "utf-16le", BOM: true},
		},
		{
			name: "UTF-32LE, whose mark begins as that of UTF-16LE",
			file: encode(charset.UTF32LE, "\ufeff"+text),
			want: decoded{Text: text, Encoding: "utf-32le", BOM: true},
		},
		{name: "UTF-16LE", file: encode(charset.UTF16LE, text), want: decoded{Text: text, Encoding: "utf-16le"}},
		{name: "UTF-16BE", file: encode(charset.UTF16BE, text), want: decoded{Text: text, Encoding: "utf-16be"}},
		{name: "UTF-32BE", file: encode(charset.UTF32BE, text), want: decoded{Text: text, Encoding: "utf-32be"}},
		{name: "one NUL is not UTF-16", file: "a,b\n1,\x00\n", want: decoded{Text: "a,b\n1,\x00\n", Encoding: "utf-8"}},
		{name: "code page", file: inLatin1, want: decoded{Text: text, Encoding: "windows-1252", WarningLine: 2}},
		{
			name: "code page that shows late",
			file: longASCII + inLatin1,
			want: decoded{Text: longASCII + text, Encoding: "windows-1252", WarningLine: 10_002},
		},
		{
			name: "code page with a line of UTF-8",
			file: "caf\xe9\nth\xe9\nüber\n",
			want: decoded{Text: "café\nthé\nüber\n", Encoding: "windows-1252", WarningLine: 1},
		},
		{
			name: "UTF-8 wins a tie, and bad bytes stay bad",
			file: "caf\xe9\nüber\n",
			want: decoded{Text: "caf\xe9\nüber\n", Encoding: "utf-8"},
		},
		{
			name: "given encoding",
			file: "\xe4\xe0\n",
			opts: sniff.StreamOptions{Encoding: "cp1251"},
			want: decoded{Text: "да\n", Encoding: "windows-1251"},
		},
		{
			name: "mark overrules the given encoding",
			file: "\ufeff" + text,
			opts: sniff.StreamOptions{Encoding: "latin1"},
			want: decoded{Text: text, Encoding: "utf-8", BOM: true, WarningLine: 1},
		},
		{
			name: "content gives the byte order",
			file: encode(charset.UTF16BE, text),
			opts: sniff.StreamOptions{Encoding: "utf-16"},
			want: decoded{Text: text, Encoding: "utf-16be"},
		},
		{
			name: "strict read guesses no code page",
			file: inLatin1,
			opts: sniff.StreamOptions{Strict: true},
			want: decoded{Text: inLatin1, Encoding: "utf-8"},
		},
		{name: "gzip", file: gzipped(text), want: decoded{Text: text, Encoding: "utf-8", Compression: "gzip"}},
		{
			name: "two gzip members",
			file: gzipped(text) + gzipped(text),
			want: decoded{Text: text + text, Encoding: "utf-8", Compression: "gzip"},
		},
		{
			name: "gzip of UTF-16",
			file: gzipped(encode(charset.UTF16LE, "\ufeff"+text)),
			want: decoded{Text: text, Encoding: "utf-16le", Compression: "gzip", BOM: true},
		},
		{name: "zstd", file: zstdCompressed(text), want: decoded{Text: text, Encoding: "utf-8", Compression: "zstd"}},
		{
			name: "zstd after a skippable frame",
			file: "\x5e\x2a\x4d\x18\x01\x00\x00\x00x" + zstdCompressed(text),
			want: decoded{Text: text, Encoding: "utf-8", Compression: "zstd"},
		},
		{name: "name that begins like Parquet", file: "PAR1,b\n", want: decoded{Text: "PAR1,b\n", Encoding: "utf-8"}},
		{
			name: "control character as the delimiter",
			file: "a\x01b\x01c\n",
			want: decoded{Text: "a\x01b\x01c\n", Encoding: "utf-8"},
		},
	} {
		for how, r := range eachWayToRead(c.file) {
			t.Run(c.name+"/"+how, func(t *testing.T) {
				got, err := decode(r, c.opts)
				if err != nil {
					t.Fatal(err)
				}
				if diff := cmp.Diff(c.want, got); diff != "" {
					t.Error(diff)
				}
			})
		}
	}
}

func zipOf(entry string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	must(w.Create(entry))
	must(0, w.Close())
	return out.String()
}

func tarOf(entry string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	must(0, w.WriteHeader(&tar.Header{Name: entry}))
	must(0, w.Close())
	return out.String()
}

func TestUnreadableFilesAreRefusedWithTheCause(t *testing.T) {
	rows := strings.Repeat("1,2\n", 1000)
	asGzip := gzipped(rows)
	asZstd := zstdCompressed(rows)
	noise := make([]byte, 2000)
	must(rand.NewChaCha8([32]byte{1}).Read(noise))
	for _, c := range []struct{ name, file, want string }{
		{"xlsx", zipOf("[Content_Types].xml"), "xlsx"},
		{"zip", zipOf("a.csv"), "a zip archive"},
		{"tar", tarOf("a.csv"), "a tar archive"},
		{"compressed tar", gzipped(tarOf("a.csv")), "a tar archive"},
		{"PDF", "%PDF-1.7\n", "a PDF document"},
		{"HTML after a mark and spaces", "\ufeff\n <!DOCTYPE HTML>", "HTML or XML"},
		{"random bytes", string(noise), "binary data"},
		{"zeros", strings.Repeat("\x00", 100), "binary data"},
		{"gzip twice", gzipped(asGzip), "compressed twice"},
		{"gzip cut in its header", asGzip[:5], "the gzip data is cut short"},
		{"gzip cut in its trailer", asGzip[:len(asGzip)-3], "the gzip data is cut short"},
		{"gzip with a wrong checksum", asGzip[:len(asGzip)-8] + "12345678", "the gzip data is damaged"},
		{"zstd cut short", asZstd[:len(asZstd)-6], "the zstd data is cut short"},
	} {
		for how, r := range eachWayToRead(c.file) {
			t.Run(c.name+"/"+how, func(t *testing.T) {
				_, err := decode(r, sniff.StreamOptions{})
				if fault.ReasonOf(err) != fault.MalformedInput {
					t.Fatalf("got %v, want malformed input", err)
				}
				if !strings.Contains(err.Error(), c.want) {
					t.Errorf("got %q, want it to say %q", err, c.want)
				}
			})
		}
	}
}

func TestOptionsAndLimitsAreEnforced(t *testing.T) {
	for _, c := range []struct {
		name, file string
		opts       sniff.StreamOptions
		want       fault.Reason
	}{
		{"unknown encoding", "a\n", sniff.StreamOptions{Encoding: "klingon"}, fault.InvalidDialect},
		{"strict read of UTF-16", "\xff\xfea\x00", sniff.StreamOptions{Strict: true}, fault.MalformedInput},
		{
			"content over the limit",
			gzipped(strings.Repeat("1,2\n", 1000)),
			sniff.StreamOptions{Report: &record.Report{Limits: record.Limits{DecompressedBytes: 3999}}},
			fault.LimitExceeded,
		},
		// The frame's header asks for a window of 2^(10+17) bytes.
		{"zstd window of 128 MiB", "\x28\xb5\x2f\xfd\x00\x88\x01\x00\x00", sniff.StreamOptions{}, fault.LimitExceeded},
	} {
		t.Run(c.name, func(t *testing.T) {
			if _, err := decode(strings.NewReader(c.file), c.opts); fault.ReasonOf(err) != c.want {
				t.Errorf("got %v, want %s", err, c.want)
			}
		})
	}
}

func TestAFailedReadIsNotTakenForDamage(t *testing.T) {
	failure := errors.New("the disk failed")
	for name, start := range map[string]string{
		"before any byte": "",
		"plain":           "a,b\n1,",
		"code page":       "caf\xe9\nth",
		"gzip":            gzipped("a,b\n1,2\n")[:14],
		"zstd":            zstdCompressed("a,b\n1,2\n")[:10],
	} {
		t.Run(name, func(t *testing.T) {
			r := io.MultiReader(strings.NewReader(start), iotest.ErrReader(failure))
			if _, err := decode(r, sniff.StreamOptions{}); !errors.Is(err, failure) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestSampleIsBoundedAndConsumesNothing(t *testing.T) {
	const row = "1,2\n"
	kibibyteRow := strings.Repeat("x", 1023) + "\n"
	longRow := strings.Repeat("x", 40<<10) + "\n"
	multilineHeader := strings.Repeat("\"a\nb\",", 300) + "c\n"
	for _, c := range []struct {
		name, file string
		wantBytes  int
	}{
		{"short file", "a,b\n1,2", 7},
		{"200 lines", strings.Repeat(row, 500), 200 * len(row)},
		{"200 lines that end in CR", strings.Repeat("1,2\r", 500), 200 * len(row)},
		{"first line end past 64 KiB", strings.Repeat(kibibyteRow, 100), 65 << 10},
		{"at least four lines", strings.Repeat(longRow, 6), 4 * len(longRow)},
		{"counted from a long header's end", multilineHeader + strings.Repeat(row, 500), len(multilineHeader) + 800},
		{"stray quote does not lengthen it", "\"a,b" + strings.Repeat("\n1,2", 500), 1 + 200*len(row)},
	} {
		for how, r := range eachWayToRead(c.file) {
			t.Run(c.name+"/"+how, func(t *testing.T) {
				stream := must(sniff.Open(r, sniff.StreamOptions{Report: &record.Report{}}))
				sample := must(stream.Sample())
				if string(sample.Text) != c.file[:c.wantBytes] {
					t.Errorf("got %d bytes, want the first %d", len(sample.Text), c.wantBytes)
				}
				if sample.Whole != (c.wantBytes == len(c.file)) {
					t.Errorf("Whole is %t", sample.Whole)
				}
				if string(must(io.ReadAll(stream))) != c.file {
					t.Error("the stream does not give the whole file afterwards")
				}
			})
		}
	}
}

// The clock here is synctest's. If the sample waited for the writer, the test would deadlock.
func TestQuietLiveStreamIsJudgedOnTheLinesAtHand(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		sampled := make(chan struct{})
		go func() {
			defer w.Close()
			must(io.WriteString(w, "a,b\n1,2\n3,"))
			<-sampled
			must(io.WriteString(w, "4\n"))
		}()
		stream := must(sniff.Open(r, sniff.StreamOptions{Live: true, Report: &record.Report{}}))
		if diff := cmp.Diff(sniff.Sample{Text: []byte("a,b\n1,2\n")}, must(stream.Sample())); diff != "" {
			t.Error(diff)
		}
		close(sampled)
		if text := must(io.ReadAll(stream)); string(text) != "a,b\n1,2\n3,4\n" {
			t.Errorf("the stream gave %q", text)
		}
	})
}

// The clock is synctest's, so no real time passes.
func TestWaitsForALiveStreamDoNotAddUp(t *testing.T) {
	for _, c := range []struct {
		name, first, repeated string
		noHeader              bool
		most                  time.Duration
	}{
		{name: "silence", first: "a,b,\n1,2,\n", most: 550 * time.Millisecond},
		{name: "one record without a header", first: "1,2\n", noHeader: true, most: 550 * time.Millisecond},
		{name: "trickle", first: "a,b,\n", repeated: "1,2,\n", most: 2250 * time.Millisecond},
		{name: "trickle that is not ASCII", first: "ä,b,\n", repeated: "1,2,\n", most: 2250 * time.Millisecond},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r, w := io.Pipe()
				go func() {
					defer w.Close()
					must(io.WriteString(w, c.first))
					for range 100 {
						time.Sleep(100 * time.Millisecond)
						if c.repeated != "" {
							must(io.WriteString(w, c.repeated))
						}
					}
				}()
				start := time.Now()
				opts := sniff.StreamOptions{Live: true, NoHeader: c.noHeader, Report: &record.Report{}}
				stream := must(sniff.Open(r, opts))
				stream.Start(1 << 10)
				found := must(stream.Sample()).Dialect(sniff.Hints{})
				found.WidenToLateValues(found.FindTable(), stream)
				if waited := time.Since(start); waited > c.most {
					t.Errorf("waited for %v", waited)
				}
				must(io.ReadAll(stream))
			})
		})
	}
}
