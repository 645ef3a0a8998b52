// Package api holds the baselines that a release may add to and never take from.
package api

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add to go.txt what it lacks")

// TestGoAPIOnlyGrows compares what client and server export with go.txt. That baseline is
// text, unlike apidiff's, so that a review can read it.
func TestGoAPIOnlyGrows(t *testing.T) {
	current := currentFeatures(t)
	baseline, err := os.ReadFile("go.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(baseline)) {
		if !slices.Contains(current, strings.TrimSpace(line)) {
			t.Errorf("gone or changed: %s", line)
		}
	}
	listing := strings.Join(current, "\n") + "\n"
	if t.Failed() || listing == string(baseline) {
		return
	}
	if !*update {
		t.Fatal("the API has grown; run `make baseline`")
	}
	if err := os.WriteFile("go.txt", []byte(listing), 0o600); err != nil {
		t.Error(err)
	}
}

// currentFeatures returns the features of all that client and server export, sorted.
func currentFeatures(t *testing.T) (lines []string) {
	t.Helper()
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", openExportData)
	for _, dir := range []string{"client", "server"} {
		pkg, err := compiled.Import("github.com/rowstream/rowstream/" + dir)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				lines = append(lines, features(pkg.Scope().Lookup(name))...)
			}
		}
	}
	slices.Sort(lines)
	return lines
}

// openExportData compiles a package, and opens the file in which the compiler describes it.
func openExportData(importPath string) (io.ReadCloser, error) {
	file, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", importPath).Output()
	if err != nil {
		return nil, err
	}
	return os.Open(strings.TrimSpace(string(file)))
}

// features returns a line for each thing about an object that a program can depend on,
// such as "client.Record.Offset int64".
func features(object types.Object) (lines []string) {
	add := func(format string, args ...any) {
		lines = append(lines, object.Pkg().Name()+"."+object.Name()+fmt.Sprintf(format, args...))
	}
	if _, isType := object.(*types.TypeName); !isType {
		add(" %s", typeString(object.Type()))
		return lines
	}
	if s, ok := object.Type().Underlying().(*types.Struct); ok {
		for i := range s.NumFields() {
			if field := s.Field(i); field.Exported() {
				add(".%s %s", field.Name(), strings.TrimSpace(typeString(field.Type())+" "+s.Tag(i)))
			}
		}
		add(" is a struct")
	} else {
		add(" is %s", typeString(object.Type().Underlying()))
	}
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if method.Obj().Exported() {
			add(".%s %s", method.Obj().Name(), typeString(method.Type()))
		}
	}
	return lines
}

// typeString prints a type without the names of a function's parameters, which may change.
func typeString(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	params := typeStrings(signature.Params())
	if signature.Variadic() {
		last := len(params) - 1
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	results := typeStrings(signature.Results())
	return fmt.Sprintf("func(%s) (%s)", strings.Join(params, ", "), strings.Join(results, ", "))
}

func typeStrings(tuple *types.Tuple) (parts []string) {
	for v := range tuple.Variables() {
		parts = append(parts, typeString(v.Type()))
	}
	return parts
}
