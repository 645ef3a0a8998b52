package client

import (
	"google.golang.org/protobuf/types/known/structpb"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// DatasetSource names the newest version of a dataset.
func DatasetSource(name string) *pb.Source {
	return &pb.Source{Kind: &pb.Source_Dataset{Dataset: &pb.DatasetSource{Name: name}}}
}

// FileSource names a file in a directory that the server's operator mounted.
func FileSource(mount, path string) *pb.Source {
	return &pb.Source{Kind: &pb.Source_File{File: &pb.FileSource{Mount: mount, Path: path}}}
}

// SQLSource names a table or a query that the server's operator listed.
func SQLSource(connection, name string, parameters ...*structpb.Value) *pb.Source {
	sql := &pb.SqlSource{Connection: connection, Name: name, Parameters: parameters}
	return &pb.Source{Kind: &pb.Source_Sql{Sql: sql}}
}

// SearchSource names an index that the server's operator listed.
func SearchSource(connection, index string, fields ...string) *pb.Source {
	search := &pb.SearchSource{Connection: connection, Index: index, Fields: fields}
	return &pb.Source{Kind: &pb.Source_Search{Search: search}}
}

// TextSource carries a whole UTF-8 file in the request, which is limited to
// 4 MiB. [Client.Process] takes any size and any bytes.
func TextSource(text string) *pb.Source {
	inline := &pb.InlineSource{Content: &pb.InlineSource_Text{Text: text}}
	return &pb.Source{Kind: &pb.Source_Inline{Inline: inline}}
}
