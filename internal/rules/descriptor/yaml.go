package descriptor

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	// maxAliasBytes bounds what all of a document's aliases stand for, since a few can stand for gigabytes.
	maxAliasBytes = 1 << 20
	// maxDepth also ends an alias that is within its own anchor.
	maxDepth = 500
)

// ReadingBytes estimates the memory that Find needs for a text, beyond a few copies of it.
func ReadingBytes(text string) int {
	if startOfJSON.MatchString(text) {
		return 0
	}
	// Each of YAML's nodes comes with one of these marks, and a mark with at most a key and a value.
	const marks, nodesBytes = ",:-?[{", 512
	count := 0
	for _, mark := range marks {
		count += strings.Count(text, string(mark))
	}
	return count * nodesBytes
}

// convertYAML returns the JSON of a YAML document, with its properties in their order.
func convertYAML(text string) (json.RawMessage, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("it is not JSON or YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
		}
		content := document.Content[0]
		if content.Kind == yaml.ScalarNode && content.Value == "" {
			continue
		}
		if root != nil {
			return nil, fmt.Errorf("line %d: a second YAML document starts", document.Line)
		}
		root = content
	}
	if root == nil || root.Kind != yaml.MappingNode {
		return nil, errors.New("it is not JSON or YAML that holds an object")
	}
	var c converter
	err := c.value(root, anyValue)
	return c.out, err
}

// A converter writes YAML's nodes as JSON.
type converter struct {
	out   []byte
	depth int
	// openAliases counts the aliases that are being written, and aliasBytes what all have stood for.
	openAliases, aliasBytes int
}

// enter counts a node against the limits. If it succeeds, leave must follow.
func (c *converter) enter(n *yaml.Node) error {
	const punctuationBytes = 3
	if c.openAliases > 0 {
		c.aliasBytes += len(n.Value) + punctuationBytes
	}
	if c.aliasBytes > maxAliasBytes {
		return fmt.Errorf("line %d: its YAML aliases stand for more than the limit of 1 MiB", n.Line)
	}
	if c.depth == maxDepth {
		return fmt.Errorf("line %d: it is nested deeper than the limit of %d levels", n.Line, maxDepth)
	}
	c.depth++
	if n.Kind == yaml.AliasNode {
		c.openAliases++
	}
	return nil
}

func (c *converter) leave(n *yaml.Node) {
	c.depth--
	if n.Kind == yaml.AliasNode {
		c.openAliases--
	}
}

func (c *converter) value(n *yaml.Node, want expectation) error {
	if err := c.enter(n); err != nil {
		return err
	}
	defer c.leave(n)
	switch n.Kind {
	case yaml.AliasNode:
		return c.value(n.Alias, want)
	case yaml.MappingNode:
		c.out = append(c.out, '{')
		err := c.members(n, want, map[string]bool{})
		c.out = append(c.out, '}')
		return err
	case yaml.SequenceNode:
		return c.items(n, want)
	default:
		c.out = append(c.out, want.scalar(n)...)
		return nil
	}
}

func (c *converter) items(sequence *yaml.Node, want expectation) error {
	c.out = append(c.out, '[')
	for i, item := range sequence.Content {
		if i > 0 {
			c.out = append(c.out, ',')
		}
		if err := c.value(item, want); err != nil {
			return err
		}
	}
	c.out = append(c.out, ']')
	return nil
}

// members writes a mapping's members, and then those that it merges in by "<<". It skips the keys that
// other mappings have written.
func (c *converter) members(mapping *yaml.Node, want expectation, written map[string]bool) error {
	var merged []*yaml.Node
	own := map[string]bool{}
	for i := 0; i < len(mapping.Content); i += 2 {
		key := mapping.Content[i]
		value := mapping.Content[i+1]
		if key.Tag == "!!merge" {
			merged = append(merged, value)
			continue
		}
		name, err := c.name(key)
		if err != nil {
			return err
		}
		// A key that the mapping itself repeats is repeated in the JSON, to be judged as it is there.
		if written[name] && !own[name] {
			continue
		}
		own[name] = true
		if len(written) > 0 {
			c.out = append(c.out, ',')
		}
		written[name] = true
		c.out = append(append(c.out, encode(name)...), ':')
		if err := c.value(value, want.member(name, value)); err != nil {
			return err
		}
	}
	return c.mergeAll(merged, want, written)
}

// name returns the text of a mapping's key.
func (c *converter) name(key *yaml.Node) (string, error) {
	if err := c.enter(key); err != nil {
		return "", err
	}
	defer c.leave(key)
	switch key.Kind {
	case yaml.AliasNode:
		return c.name(key.Alias)
	case yaml.ScalarNode:
		return key.Value, nil
	default:
		return "", fmt.Errorf("line %d: a key must be text", key.Line)
	}
}

func (c *converter) mergeAll(nodes []*yaml.Node, want expectation, written map[string]bool) error {
	for _, n := range nodes {
		if err := c.merge(n, want, written); err != nil {
			return err
		}
	}
	return nil
}

// merge writes the members of the value of a "<<".
func (c *converter) merge(n *yaml.Node, want expectation, written map[string]bool) error {
	if err := c.enter(n); err != nil {
		return err
	}
	defer c.leave(n)
	switch n.Kind {
	case yaml.AliasNode:
		return c.merge(n.Alias, want, written)
	case yaml.MappingNode:
		return c.members(n, want, written)
	case yaml.SequenceNode:
		return c.mergeAll(n.Content, want, written)
	default:
		return fmt.Errorf(`line %d: "<<" takes a mapping, or a list of them`, n.Line)
	}
}
