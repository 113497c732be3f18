package yamlfile

import (
	"bytes"
	"errors"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"calcine/internal/fault"
	"calcine/internal/format/charset"
)

// document is a parsed file.
type document struct {
	// text is in UTF-8, with plain line ends.
	text string
	// body is nil if the file is empty.
	body    ast.Node
	aliases aliases
}

// parse is the one way in for all YAML, so that the limits hold for every reader.
func parse(name string, data []byte) (document, error) {
	if len(data) > maxBytes {
		return document{}, tooLarge(name)
	}
	text, err := plainText(data)
	if err != nil {
		return document{}, err
	}

	// Grouping may change tokens, so the check gets its own.
	if err := checkTokens(name, lexer.Tokenize(text)); err != nil {
		return document{}, err
	}
	tree, err := parser.Parse(lexer.Tokenize(text), 0)
	if err != nil {
		return document{}, notYAML(name, err)
	}

	body, err := onlyBody(name, tree)
	if err != nil {
		return document{}, err
	}
	bound, err := bindAliases(name, body)
	if err != nil {
		return document{}, err
	}
	return document{text: text, body: body, aliases: bound}, nil
}

func plainText(data []byte) (string, error) {
	text, err := charset.Bytes(data)
	if err != nil {
		return "", err
	}

	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")) // pasted from a web page or a mail
	return string(text), nil
}

// notYAML words an error of the library.
func notYAML(name string, err error) error {
	const remedy = `write "key: value", each key once, and indent with spaces`

	// The whole text of such an error quotes the source, at a cost that grows with the square of a line's length.
	if e, ok := errors.AsType[yaml.Error](err); ok && e.GetToken() != nil {
		place := fault.Line(name, e.GetToken().Position.Line)
		return fault.New(place, "this is not valid YAML ("+e.GetMessage()+")", remedy)
	}
	return fault.New(name, "this is not valid YAML ("+err.Error()+")", remedy)
}

// onlyBody returns the one document of a file that is not empty, or nil.
func onlyBody(name string, tree *ast.File) (ast.Node, error) {
	var body ast.Node
	for _, doc := range tree.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if body != nil {
			return nil, secondDocument(fault.Line(name, lineOf(doc.Body)))
		}
		body = doc.Body
	}
	return body, nil
}

func lineOf(node ast.Node) int { return node.GetToken().Position.Line }
