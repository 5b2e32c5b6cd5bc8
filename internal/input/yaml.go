package input

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// mostAliased bounds the values that aliases may stand for, since a few lines of them can stand for billions.
const mostAliased = 5_000_000

var (
	errAliases = errors.New("the aliases (*name) stand for too many values; write them out, or use a table")
	yamlLine   = regexp.MustCompile(`(?s)^line (\d+): (.*)`)
)

// parseYAML parses the one document in a file. Values stay as they were written, so that 007 and no can be names.
func parseYAML(s *source) (*yaml.Node, error) {
	text, err := s.readAll(MostYAMLBytes, fmt.Sprintf(
		"YAML is limited to %d MiB; put the items in a table and give its path as \"items\", or use JSON", MostYAMLBytes>>20))
	if err != nil {
		return nil, err
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, place{file: s.name}.errorf("the file is empty")
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			at, cause := place{file: s.name}, strings.TrimPrefix(err.Error(), "yaml: ")
			if parts := yamlLine.FindStringSubmatch(cause); parts != nil {
				at.line, _ = strconv.Atoi(parts[1])
				cause = parts[2]
			}
			return nil, at.errorf("this is not valid YAML (%s); check the brackets, and indent with spaces", cause)
		case len(document.Content) == 0 || document.Content[0].ShortTag() == "!!null":
		case root != nil:
			return nil, place{file: s.name, line: document.Line}.errorf("a second YAML document starts here; a file holds one")
		default:
			root = document.Content[0]
		}
	}
}

// yamlTokens walks a parsed document.
type yamlTokens struct {
	open    []yamlLevel
	aliased int
}

type yamlLevel struct {
	rest    []*yaml.Node
	aliased bool
}

func newYAMLTokens(root *yaml.Node) *yamlTokens {
	return &yamlTokens{open: []yamlLevel{{rest: []*yaml.Node{root}}}}
}

func (y *yamlTokens) next(t *token) (err error) {
	level := &y.open[len(y.open)-1]
	if len(level.rest) == 0 {
		if t.kind = endOfFile; len(y.open) > 1 {
			t.kind, y.open = closing, y.open[:len(y.open)-1]
		}
		return nil
	}
	node := level.rest[0]
	level.rest = level.rest[1:]
	t.line, t.column = node.Line, node.Column
	inner := yamlLevel{aliased: level.aliased || node.Alias != nil}
	if inner.aliased {
		if y.aliased++; y.aliased > mostAliased {
			return errAliases
		}
	}
	switch node = unalias(node); {
	case node.Kind == yaml.ScalarNode:
		t.kind, t.text = plainText, []byte(node.Value)
		if node.ShortTag() == "!!null" {
			t.kind = null
		}
		return nil
	case len(y.open) > deepest:
		return errTooDeep
	case node.Kind == yaml.SequenceNode:
		t.kind, inner.rest = listStart, node.Content
	default:
		t.kind = objectStart
		inner.rest, err = y.merged(node, 0)
		inner.aliased = inner.aliased || slices.ContainsFunc(node.Content, isMerge)
	}
	y.open = append(y.open, inner)
	return err
}

func unalias(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

func isMerge(node *yaml.Node) bool { return node.Tag == "!!merge" }

// merged returns a mapping's keys and values, with those that "<<" brings in and that it does not set itself.
func (y *yamlTokens) merged(mapping *yaml.Node, depth int) ([]*yaml.Node, error) {
	if mapping.Kind != yaml.MappingNode {
		return nil, errors.New(`"<<" merges only objects`)
	} else if depth > deepest {
		return nil, errTooDeep
	} else if !slices.ContainsFunc(mapping.Content, isMerge) {
		return mapping.Content, nil
	}
	var pairs, others []*yaml.Node
	set := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		if value := unalias(pair[1]); !isMerge(pair[0]) {
			pairs, set[unalias(pair[0]).Value] = append(pairs, pair...), true
		} else if value.Kind == yaml.SequenceNode {
			others = append(others, value.Content...)
		} else {
			others = append(others, value)
		}
	}
	for _, other := range others {
		brought, err := y.merged(unalias(other), depth+1)
		if err != nil {
			return nil, err
		}
		if y.aliased += 1 + len(brought); y.aliased > mostAliased {
			return nil, errAliases
		}
		for pair := range slices.Chunk(brought, 2) {
			if key := unalias(pair[0]).Value; !set[key] {
				pairs, set[key] = append(pairs, pair...), true
			}
		}
	}
	return pairs, nil
}
