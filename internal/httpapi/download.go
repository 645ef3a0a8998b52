package httpapi

import (
	"cmp"
	"context"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"unicode"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/access"
	"github.com/rowstream/rowstream/internal/codec/formats"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

// download serves the routes that export a dataset, a mounted file, or a request in the body.
func (a *API) download(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	d := &download{w: w, req: &pb.ExportRecordsRequest{Source: sourceInPath(r)}}
	return a.serveDownload(ctx, r, d, func(memory *rpc.MemoryLease) error {
		if d.req.GetSource() == nil {
			if err := readJSONRequest(r.Body, d.req, memory); err != nil {
				return err
			}
		}
		d.req.Source = cmp.Or(d.req.GetSource(), &pb.Source{})
		d.req.Query = cmp.Or(d.req.GetQuery(), &pb.Query{})
		d.req.Format = cmp.Or(d.req.GetFormat(), &pb.Format{})
		return exportParams(d.req, &d.fileName).applyQuery(r.URL.RawQuery, memory)
	})
}

// sourceInPath returns the source that a request's path names, or nil.
func sourceInPath(r *http.Request) *pb.Source {
	if name := r.PathValue("dataset"); name != "" {
		return &pb.Source{Kind: &pb.Source_Dataset{Dataset: &pb.DatasetSource{Name: name}}}
	}
	if mount := r.PathValue("mount"); mount != "" {
		return &pb.Source{Kind: &pb.Source_File{File: &pb.FileSource{Mount: mount, Path: r.PathValue("path")}}}
	}
	return nil
}

func readJSONRequest(body io.Reader, req *pb.ExportRecordsRequest, memory *rpc.MemoryLease) error {
	const notARequest = "the body is not an ExportRecordsRequest in up to 4 MiB of JSON: %w"
	text, err := io.ReadAll(io.LimitReader(body, maxRequestBytes))
	if err != nil {
		return fault.New(fault.InvalidRequest, notARequest, err)
	}
	cost, err := wire.JSONCost(text)
	if err != nil {
		return err
	}
	if err := memory.Reserve(cost); err != nil {
		return err
	}
	if err := protojson.Unmarshal(text, req); err != nil {
		return fault.New(fault.InvalidRequest, notARequest, err)
	}
	return nil
}

// downloadLink runs the export that is sealed in a link, as the caller who made the link.
func (a *API) downloadLink(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	pass, err := a.Links.sealer.Open(r.PathValue("pass"), a.Chain.Guard.Accepts)
	if err != nil {
		return err
	}
	// The seal has authenticated the request, and it is within maxLinkRequest. It is
	// decoded before admission so that the log can say what a refused link was for.
	d := &download{w: w, req: &pb.ExportRecordsRequest{}, fileName: pass.FileName, pass: &pass}
	if err := proto.Unmarshal(pass.Request, d.req); err != nil {
		return fault.New(fault.InvalidRequest, "the link's request cannot be decoded")
	}
	d.req.Format = cmp.Or(d.req.GetFormat(), &pb.Format{})
	return a.serveDownload(ctx, r, d, func(*rpc.MemoryLease) error { return nil })
}

// A download writes an export as the body of a response.
type download struct {
	w   http.ResponseWriter
	req *pb.ExportRecordsRequest
	// fileName is what the client asked the file to be called, and stem is from the source's name.
	fileName, stem string
	// pass is set for a link.
	pass *access.Pass
	// begun says that the headers of a success are set.
	begun bool
}

// serveDownload calls parse, to fill in the rest of the request, only once the caller is admitted.
func (a *API) serveDownload(
	ctx context.Context, r *http.Request, d *download, parse func(*rpc.MemoryLease) error,
) error {
	if !r.ProtoAtLeast(1, 1) {
		return fault.New(fault.InvalidRequest,
			"HTTP/1.0 cannot tell a whole download from a part; have the proxy use HTTP/1.1")
	}
	resp := &pb.ExportRecordsResponse{}
	in := wire.NewInbound(resp)
	call := &rpc.Call{Method: pb.RecordService_ExportRecords_FullMethodName, Pass: d.pass}
	a.Chain.NoteSubject(call, d.req)
	err := a.invoke(call, d.w, &httpStream{
		ctx: ctx,
		recv: func() ([]byte, error) {
			err := parse(call.Memory)
			a.Chain.NoteSubject(call, d.req)
			if err != nil {
				return nil, err
			}
			// A download is likely to be opened in a spreadsheet, so formulas are escaped by default.
			if csv := csvSettings(d.req.GetFormat()); csv != nil && csv.EscapeFormulas == nil {
				csv.EscapeFormulas = new(true)
			}
			d.stem = a.DescribeSource(d.req.GetSource()).FileStem
			return marshalRequest(d.req)
		},
		send: func(encoded []byte) error {
			if err := proto.Unmarshal(encoded, in); err != nil {
				return err
			}
			if r.Method == http.MethodHead {
				d.begin()
				return context.Canceled // The headers are all that is wanted.
			}
			return d.write(in.Chunk(), resp.GetSummary())
		},
	})
	if !d.begun {
		return err
	}
	if err != nil && r.Method != http.MethodHead {
		panic(http.ErrAbortHandler) // Without its last chunk, no client takes the body for whole.
	}
	return nil
}

func marshalRequest(m proto.Message) ([]byte, error) {
	encoded, err := proto.Marshal(m)
	if err != nil {
		return nil, fault.New(fault.InvalidRequest, "the request holds text that is not UTF-8")
	}
	return encoded, nil
}

// csvSettings returns the settings of a format that is CSV, or nil. A format without a kind is made CSV.
func csvSettings(f *pb.Format) *pb.CsvFormat {
	if f.GetKind() == nil {
		f.Kind = &pb.Format_Csv{Csv: &pb.CsvFormat{}}
	}
	return cmp.Or(f.GetCsv(), f.GetTsv(), f.GetExcel())
}

// write waits for the first bytes before it answers, so that a failure until
// then has a status of its own.
func (d *download) write(chunk []byte, summary *pb.Summary) error {
	if len(chunk) == 0 && summary == nil {
		return nil
	}
	d.begin()
	// Either of these fails only if the client has gone.
	if _, err := d.w.Write(chunk); err != nil {
		return context.Canceled
	}
	if err := http.NewResponseController(d.w).Flush(); err != nil {
		return context.Canceled
	}
	if summary != nil {
		d.w.Header().Set("Rowstream-Record-Count", strconv.FormatInt(summary.GetRecordCount(), 10))
		d.w.Header().Set("Rowstream-Rejected-Count", strconv.FormatInt(summary.GetRejectedCount(), 10))
		d.w.Header().Set("Rowstream-Warnings", countWarnings(summary))
	}
	return nil
}

// countWarnings lists a summary's warnings, as in "short_record=1, rounded_number=3".
func countWarnings(summary *pb.Summary) string {
	var counts []string
	for _, warning := range summary.GetWarnings() {
		counts = append(counts, warning.GetCode()+"="+strconv.FormatInt(warning.GetCount(), 10))
	}
	return strings.Join(counts, ", ")
}

// begin sets the headers of a success, once.
func (d *download) begin() {
	if d.begun {
		return
	}
	d.begun = true
	mediaType, extension := formats.MediaType(d.req.GetFormat())
	stem := cmp.Or(safeName(d.stem), "export")
	name := cmp.Or(safeName(d.fileName), stem+extension)
	h := d.w.Header()
	h.Set("Content-Type", mediaType)
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	h.Set("Trailer", "Rowstream-Record-Count, Rowstream-Rejected-Count, Rowstream-Warnings")
}

// safeName drops from a file's name whatever could make it a path, or hide its extension.
func safeName(name string) string {
	return strings.Trim(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) || strings.ContainsRune(`/\:*?"<>|%;`, r) {
			return '_'
		}
		return r
	}, name), "._ ")
}
