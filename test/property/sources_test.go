package property_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"slices"

	"github.com/rowstream/rowstream/client"
	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// A source puts a scenario's input where the service can read it. It has either named or sent.
type source struct {
	name string
	// isCSV says that the input may have blank lines and rows with a field too many.
	isCSV bool
	// isFile says that the values may be spelled as some country does.
	isFile bool
	// isKeyed says that the ids are the source's own key, so they must rise.
	isKeyed bool
	// named returns what a request names.
	named func(*scenario) *pb.Source
	// sent returns what a request stream carries.
	sent func(*scenario) content
}

// content is a file or some records, in the pieces that a client sends.
type content struct {
	dialect *pb.Dialect
	columns []string
	pieces  []piece
}

// A piece has either data or records.
type piece struct {
	data    []byte
	records []*pb.Record
}

var sources = []source{
	{name: "inline text", isCSV: true, isFile: true, named: inlineSource},
	{name: "a mounted file", isCSV: true, isFile: true, named: mountedSource},
	{name: "a gzip file on a web server", isCSV: true, isFile: true, named: webSource},
	{name: "a JSON Lines file", isFile: true, named: jsonLinesSource},
	{name: "a dataset", isFile: true, named: datasetSource},
	{name: "a table", named: tableSource},
	{name: "a table in pages", isKeyed: true, named: pagedTableSource},
	{name: "a search index", named: searchSource},
	{name: "a file that is sent", isCSV: true, isFile: true, sent: sentFile},
	{name: "records that are sent", sent: sentRecords},
}

func inlineSource(s *scenario) *pb.Source {
	src := client.TextSource(string(csvFile(s.input, s.style)))
	src.Dialect = s.style.dialect()
	return src
}

func (s *scenario) mountFile(mount string, data []byte, dialect *pb.Dialect) *pb.Source {
	path := filepath.Join(s.dir, s.name)
	check(os.WriteFile(path, data, 0o666))
	s.Cleanup(func() { check(os.Remove(path)) })
	src := client.FileSource(mount, s.name)
	src.Dialect = dialect
	return src
}

func mountedSource(s *scenario) *pb.Source {
	return s.mountFile("dir", csvFile(s.input, s.style), s.style.dialect())
}

func jsonLinesSource(s *scenario) *pb.Source { return s.mountFile("dir", jsonLinesFile(s.input), nil) }

func webSource(s *scenario) *pb.Source {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	must(w.Write(csvFile(s.input, s.style)))
	check(w.Close())
	return s.mountFile("web", compressed.Bytes(), s.style.dialect())
}

// datasetSource stores the input in up to three appends.
func datasetSource(s *scenario) *pb.Source {
	name := s.name + "-input"
	start := &pb.UploadStart{
		Destination: &pb.UploadStart_Dataset{Dataset: name},
		Mode:        pb.WriteMode_WRITE_MODE_APPEND,
		Dialect:     s.style.dialect(),
	}
	for part := range slices.Chunk(s.input, 1+len(s.input)/pick(s.random, 1, 3)) {
		must(s.send(start, []piece{{data: csvFile(part, s.style)}}))
	}
	return client.DatasetSource(name)
}

func tableSource(s *scenario) *pb.Source {
	return s.fillTable("CREATE TABLE input (id TEXT, team TEXT, amount TEXT, note TEXT, price TEXT, day TEXT)")
}

func pagedTableSource(s *scenario) *pb.Source {
	src := s.fillTable(
		"CREATE TABLE input (id INTEGER PRIMARY KEY, team TEXT, amount TEXT, note TEXT, price TEXT, day TEXT)",
	)
	src.GetSql().PageSize = pick[int32](s.random, 7, 100, 5000)
	return src
}

func (s *scenario) fillTable(create string) *pb.Source {
	tx := must(s.db.Begin())
	must(tx.Exec("DROP TABLE IF EXISTS input"))
	must(tx.Exec(create))
	insert := must(tx.Prepare("INSERT INTO input VALUES (?, ?, ?, ?, ?, ?)"))
	defer insert.Close()
	for _, r := range s.input {
		must(insert.Exec(r.original[0], r.original[1], r.original[2], r.original[3], r.original[4], r.original[5]))
	}
	check(tx.Commit())
	return client.SQLSource("db", "input")
}

func searchSource(s *scenario) *pb.Source {
	s.index.fill(s.input, pick(s.random, 40, 1000))
	return client.SearchSource("cluster", "input", inputColumns...)
}

func sentFile(s *scenario) content {
	return content{dialect: s.style.dialect(), pieces: s.cut(csvFile(s.input, s.style))}
}

func sentRecords(s *scenario) content {
	sent := content{columns: inputColumns}
	for rows := range slices.Chunk(s.input, 1+len(s.input)/pick(s.random, 1, 3, 50)) {
		var p piece
		for _, r := range rows {
			p.records = append(p.records, &pb.Record{Fields: r.original})
		}
		sent.pieces = append(sent.pieces, p)
	}
	return sent
}
