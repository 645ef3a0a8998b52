package httpapi

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"mime/multipart"
	"net/http"
	"net/url"

	"google.golang.org/protobuf/proto"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/fault"
	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/rpc"
	"github.com/rowstream/rowstream/internal/rpc/wire"
)

func (a *API) upload(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	call := &rpc.Call{Method: pb.RecordService_UploadRecords_FullMethodName}
	a.Chain.NoteSubject(call, &pb.UploadStart{Destination: destinationInPath(r)})
	body := &uploadedBody{r: r, call: call}
	resp := &pb.UploadRecordsResponse{}
	err := a.invoke(call, w, &httpStream{
		ctx:  ctx,
		recv: body.next,
		send: func(encoded []byte) error { return proto.Unmarshal(encoded, resp) },
	})
	if err == nil {
		writeJSON(w, http.StatusOK, resp)
	}
	return err
}

func destinationInPath(r *http.Request) *pb.UploadStart_Dataset {
	return &pb.UploadStart_Dataset{Dataset: r.PathValue("dataset")}
}

// An uploadedBody turns a request's body, or the part of its form that is named
// "file", into the messages of an upload.
type uploadedBody struct {
	r    *http.Request
	call *rpc.Call
	// formBody is what form reads. It is limited outside the file, as package
	// multipart would take 10 MiB for the headers of each part.
	formBody io.LimitedReader
	// form is nil if the body is the file itself.
	form *multipart.Reader
	// file is nil until the first message has been given.
	file io.Reader
	// chunk holds a piece of the file, and message the same piece encoded.
	chunk    []byte
	message  []byte
	finished bool
}

// partOverhead is what each of a form's parts counts for, besides its name and value.
const partOverhead = 1024

var errBodyCut = fault.New(fault.UploadUnfinished,
	"the request's body is cut short or malformed, so nothing was stored")

// next returns the next encoded UploadRecordsRequest, which is valid until the next call, or io.EOF.
func (u *uploadedBody) next() ([]byte, error) {
	switch {
	case u.finished:
		return nil, io.EOF
	case u.file == nil:
		return u.start()
	}
	n, err := u.file.Read(u.chunk)
	req := &pb.UploadRecordsRequest{Chunk: &pb.UploadRecordsRequest_Data{Data: u.chunk[:n]}}
	switch {
	case errors.Is(err, io.EOF):
		u.finished = true
		req.Finish = &pb.UploadFinish{}
		if err := u.checkFileIsLast(); err != nil {
			return nil, err
		}
	case err != nil:
		return nil, errBodyCut
	}
	u.message, err = proto.MarshalOptions{}.MarshalAppend(u.message[:0], req)
	return u.message, err
}

// start returns the first message, made from the URL's parameters and the form's fields.
func (u *uploadedBody) start() ([]byte, error) {
	start := &pb.UploadStart{}
	if err := uploadParams(start).applyQuery(u.r.URL.RawQuery, u.call.Memory); err != nil {
		return nil, err
	}
	u.chunk = make([]byte, wire.FrameBytes)
	if err := u.findFile(start); err != nil {
		return nil, err
	}
	start.Destination = destinationInPath(u.r)
	return marshalRequest(&pb.UploadRecordsRequest{Start: start})
}

// findFile sets u.file. If the body is a form, it applies the fields before the file to start.
func (u *uploadedBody) findFile(start *pb.UploadStart) (err error) {
	u.file = u.r.Body
	u.formBody = io.LimitedReader{R: u.r.Body, N: maxRequestBytes + MaxHeaderBytes}
	limited := *u.r
	limited.Body = io.NopCloser(&u.formBody)
	u.form, err = limited.MultipartReader()
	switch {
	case errors.Is(err, http.ErrNotMultipart):
		return nil
	case err != nil:
		return errBodyCut
	default:
		return u.readFields(start)
	}
}

// readFields reads the form up to its file.
func (u *uploadedBody) readFields(start *pb.UploadStart) error {
	fields := url.Values{}
	for room := int64(maxRequestBytes); room > 0; {
		part, err := u.form.NextPart()
		if u.formBody.N == 0 {
			break
		}
		if err == io.EOF { //nolint:errorlint // A form that is cut short wraps it.
			return fault.New(fault.InvalidRequest, `the form has no part named "file"`)
		}
		if err != nil {
			return errBodyCut
		}
		if part.FormName() == "file" {
			u.file = part
			u.formBody.N = math.MaxInt64
			return uploadParams(start).apply(fields, u.call.Memory)
		}
		value, err := io.ReadAll(io.LimitReader(part, room))
		if u.formBody.N == 0 {
			break
		}
		if err != nil {
			return errBodyCut
		}
		fields.Add(part.FormName(), string(value))
		room -= int64(len(value) + len(part.FormName()) + partOverhead)
	}
	return fault.New(fault.LimitExceeded, `the form's fields before the part named "file" are over the limit of 4 MiB`)
}

// checkFileIsLast refuses a form with a part after its file. That would come too late to be applied.
func (u *uploadedBody) checkFileIsLast() error {
	if u.form == nil {
		return nil
	}
	u.formBody.N = MaxHeaderBytes
	part, err := u.form.NextPart()
	switch {
	case err == io.EOF:
		return nil
	case err != nil:
		return errBodyCut
	default:
		name := record.Quote(cmp.Or(part.FormName(), "?"))
		return fault.New(fault.InvalidRequest,
			"the form's part %s follows the file, which must be last, so nothing was stored", name)
	}
}
