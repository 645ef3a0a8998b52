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

// The baseline is text, unlike apidiff's, so that a review can read it.
func TestGoAPIOnlyGrows(t *testing.T) {
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", path).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(strings.TrimSpace(string(file)))
	})
	var now []string
	for _, name := range []string{"client", "server"} {
		pkg, err := compiled.Import("github.com/rowstream/rowstream/" + name)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				now = append(now, features(pkg.Scope().Lookup(name))...)
			}
		}
	}
	text, err := os.ReadFile("go.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if !slices.Contains(now, strings.TrimSpace(line)) {
			t.Errorf("gone or changed: %s", line)
		}
	}
	slices.Sort(now)
	switch listed := strings.Join(now, "\n") + "\n"; {
	case t.Failed() || listed == string(text):
	case !*update:
		t.Error("the API has grown; run `make baseline`")
	default:
		if err := os.WriteFile("go.txt", []byte(listed), 0o600); err != nil {
			t.Error(err)
		}
	}
}

// features returns a line for each thing about an object that a program can depend on.
func features(object types.Object) (lines []string) {
	add := func(format string, args ...any) {
		lines = append(lines, object.Pkg().Name()+"."+object.Name()+fmt.Sprintf(format, args...))
	}
	if _, isType := object.(*types.TypeName); !isType {
		add(" %s", spell(object.Type()))
		return lines
	}
	if s, ok := object.Type().Underlying().(*types.Struct); ok {
		for i := range s.NumFields() {
			if field := s.Field(i); field.Exported() {
				add(".%s %s", field.Name(), strings.TrimSpace(spell(field.Type())+" "+s.Tag(i)))
			}
		}
		add(" is a struct")
	} else {
		add(" is %s", spell(object.Type().Underlying()))
	}
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if method.Obj().Exported() {
			add(".%s %s", method.Obj().Name(), spell(method.Type()))
		}
	}
	return lines
}

// spell leaves out the names of a function's parameters, which may change.
func spell(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) (parts []string) {
		for v := range tuple.Variables() {
			parts = append(parts, spell(v.Type()))
		}
		return parts
	}
	params := list(signature.Params())
	if signature.Variadic() {
		params[len(params)-1] = "..." + params[len(params)-1][len("[]"):]
	}
	return fmt.Sprintf("func(%s) (%s)", strings.Join(params, ", "), strings.Join(list(signature.Results()), ", "))
}
