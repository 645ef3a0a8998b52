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
	form     *multipart.Reader
	file     io.Reader
	buf      []byte
	message  []byte
	finished bool
}

func (u *uploadedBody) next() ([]byte, error) {
	switch {
	case u.finished:
		return nil, io.EOF
	case u.file == nil:
		return u.start()
	}
	n, err := u.file.Read(u.buf)
	req := &pb.UploadRecordsRequest{Chunk: &pb.UploadRecordsRequest_Data{Data: u.buf[:n]}}
	if u.finished = errors.Is(err, io.EOF); u.finished {
		req.Finish, err = &pb.UploadFinish{}, u.checkLast()
	} else if err != nil {
		err = errBodyCut
	}
	if err == nil {
		u.message, err = proto.MarshalOptions{}.MarshalAppend(u.message[:0], req)
	}
	return u.message, err
}

var errBodyCut = fault.New(fault.UploadUnfinished, "the request's body is cut short or malformed, so nothing was stored")

func (u *uploadedBody) start() (_ []byte, err error) {
	start := &pb.UploadStart{}
	if err := uploadParams(start).applyQuery(u.r.URL.RawQuery, u.call.Memory); err != nil {
		return nil, err
	}
	u.file, u.buf = u.r.Body, make([]byte, wire.FrameBytes)
	u.formBody = io.LimitedReader{R: u.r.Body, N: maxRequestBytes + MaxHeaderBytes}
	limited := *u.r
	limited.Body = io.NopCloser(&u.formBody)
	if u.form, err = limited.MultipartReader(); err == nil {
		err = u.readFields(start)
	} else if errors.Is(err, http.ErrNotMultipart) {
		err = nil
	} else {
		err = errBodyCut
	}
	if err != nil {
		return nil, err
	}
	start.Destination = destinationInPath(u.r)
	return marshalRequest(&pb.UploadRecordsRequest{Start: start})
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
		room -= int64(len(value) + len(part.FormName()) + 1024)
	}
	return fault.New(fault.LimitExceeded, `the form's fields before the part named "file" are over the limit of 4 MiB`)
}

// checkLast refuses a form with more after its file, which could not be heeded.
func (u *uploadedBody) checkLast() error {
	if u.form == nil {
		return nil
	}
	u.formBody.N = MaxHeaderBytes
	switch part, err := u.form.NextPart(); {
	case err == io.EOF:
		return nil
	case err != nil:
		return errBodyCut
	default:
		return fault.New(fault.InvalidRequest, "the form's part %s follows the file, which must be last, so nothing was stored", record.Quote(cmp.Or(part.FormName(), "?")))
	}
}
