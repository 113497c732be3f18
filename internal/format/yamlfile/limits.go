package yamlfile

import (
	"fmt"
	"slices"

	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"calcine/internal/fault"
)

// The parser gives each value its own copy of the whole path to it, and copies the rest of
// a mapping for each key. Its memory thus grows with the square of a file's depth and width,
// so both are bounded before it runs. The limits are far beyond any file that a person writes.
const (
	// maxBytes is a hundred times the largest project template.
	maxBytes = 1 << 20
	// maxTokens leaves room for a scenario with an event in each hour of a year.
	maxTokens = 200_000
	// maxDepth is several times the depth of the deepest key of a project.
	maxDepth = 64
	// maxPathBytes bounds a key together with the keys above it.
	maxPathBytes = 1024
	// maxKeys is of one mapping. The longest is the list of a plant's tags.
	maxKeys = 5000
	// maxMarkers counts "---" and "...", for each of which the parser calls itself.
	// A file may have one document, but some empty ones do no harm.
	maxMarkers = 100
)

const checkTheFile = "check that this is the right file"

func tooLarge(name string) error {
	return fault.New(name, fmt.Sprintf("the file is larger than %d MiB", maxBytes>>20), checkTheFile)
}

func tooDeep(place string) error {
	return fault.New(place, fmt.Sprintf("lists and keys are nested more than %d deep", maxDepth),
		"check the brackets and the indentation")
}

func secondDocument(place string) error {
	return fault.New(place, "a second YAML document starts here", `remove the "---" above it`)
}

// checkTokens refuses a file that would cost the parser too much. Faults of syntax are left to the parser.
func checkTokens(name string, tokens token.Tokens) error {
	if len(tokens) > maxTokens {
		return fault.New(name, "the file holds too many keys and values", checkTheFile)
	}
	if tokens.InvalidToken() != nil {
		return nil // the parser refuses this before it builds anything
	}

	markers := 0
	for _, t := range tokens {
		if t.Type == token.DocumentHeaderType || t.Type == token.DocumentEndType {
			markers++
		}
		if markers > maxMarkers {
			return secondDocument(fault.Line(name, t.Position.Line))
		}
	}

	// These are the parser's own first steps. Grouping tells keys from values.
	isComment := func(t *token.Token) bool { return t.Type == token.CommentType }
	documents, err := parser.CreateGroupedTokens(slices.DeleteFunc(tokens, isComment))
	if err != nil {
		return notYAML(name, err)
	}
	for _, document := range documents {
		n := nesting{name: name}
		for _, t := range document.Group.Tokens {
			if err := n.step(t); err != nil {
				return err
			}
		}
	}
	return nil
}
