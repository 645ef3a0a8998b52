package main

import (
	"fmt"
	"strings"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A destination is where upload or copy stores records.
type destination interface {
	// setInUpload and setInCopy name the destination in a request.
	setInUpload(*pb.UploadStart)
	setInCopy(*pb.CopyRecordsRequest)
	// describe returns the words that follow "stored 3 records in".
	describe(result *pb.UploadRecordsResponse) string
}

// A destinationKind is one way to write a DESTINATION argument.
type destinationKind struct {
	// form shows how the argument is written. What comes before its colon selects the kind.
	form string
	// remark, if there is one, follows the form in the help text.
	remark string
	// parse reads what follows the colon.
	parse func(text string) (destination, error)
}

// destinationKinds is the only list of destinations. The help and the parser both follow it.
var destinationKinds = []destinationKind{
	{form: "dataset:NAME", parse: parseDatasetDestination},
	{form: "sql:CONNECTION/TABLE", remark: ", which is appended to by default", parse: parseTableDestination},
}

// destinationHelp returns the sentence that explains a DESTINATION argument.
func destinationHelp() string {
	var choices []string
	for _, kind := range destinationKinds {
		choices = append(choices, kind.form+kind.remark)
	}
	return "DESTINATION is " + strings.Join(choices, ", or ") + "."
}

// parseDestination reads an argument by its prefix. It returns nil if no kind has that prefix.
func parseDestination(arg string) (destination, error) {
	for _, kind := range destinationKinds {
		if text, found := strings.CutPrefix(arg, formPrefix(kind.form)); found {
			return kind.parse(text)
		}
	}
	return nil, nil
}

// parseUploadDestination takes an argument without a known prefix for a dataset's name.
func parseUploadDestination(arg string) (destination, error) {
	to, err := parseDestination(arg)
	if to != nil || err != nil {
		return to, err
	}
	return parseDatasetDestination(arg)
}

// parseCopyDestination refuses an argument without a known prefix, since it looks like a file's name.
func parseCopyDestination(arg string) (destination, error) {
	to, err := parseDestination(arg)
	if to != nil || err != nil {
		return to, err
	}
	var forms []string
	for _, kind := range destinationKinds {
		forms = append(forms, kind.form)
	}
	return nil, usagef("want %s, not %q; to write a file, use read -o", strings.Join(forms, " or "), arg)
}

// A datasetDestination is a dataset in the server's store.
type datasetDestination struct{ name string }

func parseDatasetDestination(name string) (destination, error) {
	return datasetDestination{name: name}, nil
}

func (d datasetDestination) setInUpload(start *pb.UploadStart) {
	start.Destination = &pb.UploadStart_Dataset{Dataset: d.name}
}

func (d datasetDestination) setInCopy(req *pb.CopyRecordsRequest) {
	req.Destination = &pb.CopyRecordsRequest_Dataset{Dataset: d.name}
}

func (datasetDestination) describe(result *pb.UploadRecordsResponse) string {
	dataset := result.GetDataset()
	text := fmt.Sprintf("%s@%d", dataset.GetName(), dataset.GetVersion())
	if dataset.GetRecordCount() != result.GetSummary().GetRecordCount() {
		text += fmt.Sprintf(", which now has %d", dataset.GetRecordCount())
	}
	return text
}

// A tableDestination is a table in a database that the server's configuration lists.
type tableDestination struct{ table *pb.SqlTable }

func parseTableDestination(text string) (destination, error) {
	connection, name, err := cutAtSlash(text, sqlForm)
	if err != nil {
		return nil, err
	}
	return tableDestination{table: &pb.SqlTable{Connection: connection, Name: name}}, nil
}

func (d tableDestination) setInUpload(start *pb.UploadStart) {
	start.Destination = &pb.UploadStart_Table{Table: d.table}
}

func (d tableDestination) setInCopy(req *pb.CopyRecordsRequest) {
	req.Destination = &pb.CopyRecordsRequest_Table{Table: d.table}
}

func (d tableDestination) describe(*pb.UploadRecordsResponse) string {
	return d.table.GetConnection() + "/" + d.table.GetName()
}
