package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
	"github.com/rowstream/rowstream/internal/rules/descriptor"
)

// readSchema puts into the rules the schema that an argument names, as FILE or as FILE#RESOURCE.
func readSchema(argument string, rules *pb.Rules) error {
	path, resource := splitSchemaArgument(argument)
	text, err := readText(path)
	if err != nil {
		return err
	}
	text, err = descriptor.Inline(text, resource, func(relative string) (string, error) {
		return readInPackage(filepath.Dir(path), relative)
	})
	if err != nil {
		return err
	}
	rules.TableSchema = &pb.Rules_SchemaJson{SchemaJson: text}
	rules.SchemaResource = resource
	return nil
}

// splitSchemaArgument returns the longest part of an argument that names a file, and what follows
// its "#". If none does, the whole argument is the path.
func splitSchemaArgument(argument string) (path, resource string) {
	for end := len(argument); end > 0; end = strings.LastIndexByte(argument[:end], '#') {
		if _, err := os.Stat(argument[:end]); err == nil {
			return argument[:end], strings.TrimPrefix(argument[end:], "#")
		}
	}
	return argument, ""
}

// readInPackage reads a file that a data package refers to. As the standard demands, it must be
// within the package's directory.
func readInPackage(directory, relative string) (string, error) {
	if strings.Contains(relative, "://") {
		return "", errors.New("a URL is not fetched; download the file, and give it to --schema")
	}
	local := filepath.FromSlash(relative)
	if !filepath.IsLocal(local) {
		return "", errors.New("it is outside the package's directory; give that file to --schema")
	}
	return readText(filepath.Join(directory, local))
}

func readText(path string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	if !utf8.Valid(text) {
		return "", fmt.Errorf("%s is not UTF-8 text", path)
	}
	return string(text), nil
}
