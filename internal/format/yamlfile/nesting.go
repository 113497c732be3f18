package yamlfile

import (
	"fmt"
	"math"

	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"calcine/internal/fault"
)

// levelKind says what opened a level.
type levelKind int

const (
	mappingLevel levelKind = iota // a key
	listLevel                     // a dash
	bracketLevel                  // a [
	braceLevel                    // a {
	// propertyLevel is a tag or an anchor. The parser takes whatever follows as its value,
	// however that is indented.
	propertyLevel
)

// level is one that is open at some token.
type level struct {
	kind   levelKind
	column int
	// keys counts those of a mapping so far, and pathBytes the length of the keys down to here.
	keys, pathBytes int
}

func (l level) isFlow() bool { return l.kind == bracketLevel || l.kind == braceLevel }

// nesting follows the levels that the parser will have open, without building anything.
// It keeps to the parser's rules, which nest some things that YAML's own would not.
type nesting struct {
	name   string
	levels []level
	// wantsValue says that the innermost level has no value yet.
	wantsValue bool
}

func (n *nesting) step(t *parser.Token) error {
	switch group := t.GroupType(); {
	case group == parser.TokenGroupMapKey:
		n.enter(mappingLevel, t.Column(), textBytes(t))
	case group == parser.TokenGroupMapKeyValue:
		n.enter(mappingLevel, t.Column(), textBytes(t.Group.First()))
		n.wantsValue = false
	case group == parser.TokenGroupAnchorName:
		n.open(level{kind: propertyLevel, column: math.MaxInt})
	case group == parser.TokenGroupNone:
		n.stepSingle(t)
	default:
		n.wantsValue = false
	}
	return n.check(t.Line())
}

func (n *nesting) stepSingle(t *parser.Token) {
	switch t.Type() {
	case token.SequenceEntryType:
		n.enter(listLevel, t.Column(), 0)
	case token.TagType:
		n.open(level{kind: propertyLevel, column: math.MaxInt})
	case token.SequenceStartType:
		n.open(level{kind: bracketLevel})
	case token.MappingStartType:
		n.open(level{kind: braceLevel})
	case token.CollectEntryType:
		n.closeWithinFlow()
	case token.SequenceEndType:
		n.closeWithinFlow()
		n.close()
	case token.MappingEndType:
		n.closeBrace(t.Column())
	default:
		n.wantsValue = false
	}
}

// innermost returns the document itself, which nothing closes, if no level is open.
func (n *nesting) innermost() level {
	if len(n.levels) == 0 {
		return level{kind: bracketLevel}
	}
	return n.levels[len(n.levels)-1]
}

func (n *nesting) open(l level) {
	l.pathBytes += n.innermost().pathBytes
	n.levels = append(n.levels, l)
	n.wantsValue = true
}

func (n *nesting) close() {
	n.levels = n.levels[:max(0, len(n.levels)-1)]
	n.wantsValue = false
}

func (n *nesting) closeWithinFlow() {
	for !n.innermost().isFlow() {
		n.close()
	}
}

// closeBrace takes a }. One that stands right beneath an indented key ends only that key's mapping.
func (n *nesting) closeBrace(column int) {
	for {
		closed := n.innermost()
		n.close()
		if closed.isFlow() || closed.kind == mappingLevel && closed.column == column {
			return
		}
	}
}

// enter takes a key or a dash. It closes the levels that this is not within, and opens its own.
func (n *nesting) enter(kind levelKind, column, keyBytes int) {
	if n.innermost().kind == braceLevel {
		column = 0 // all up to the next comma is this key's value, however it is indented
	}

	entry := level{kind: kind, column: column, pathBytes: keyBytes}
	for !n.isWithin(entry) {
		closed := n.innermost()
		n.close()
		if isSibling := closed.kind == kind && closed.column == column; isSibling {
			entry.keys = closed.keys
			break
		}
	}

	if kind == mappingLevel {
		entry.keys++
	}
	n.open(entry)
}

// isWithin tells whether an entry belongs inside the innermost level.
func (n *nesting) isWithin(entry level) bool {
	outer := n.innermost()
	switch {
	case outer.isFlow():
		return true
	case outer.kind == propertyLevel:
		return n.wantsValue
	case entry.column == outer.column: // a list need not be indented beneath its key
		return n.wantsValue && entry.kind != outer.kind
	}
	return entry.column > outer.column
}

func (n *nesting) check(line int) error {
	switch inner := n.innermost(); {
	case len(n.levels) > maxDepth:
		return tooDeep(fault.Line(n.name, line))
	case inner.pathBytes > maxPathBytes:
		cause := fmt.Sprintf("this key and those above it are longer than %d bytes", maxPathBytes)
		return fault.New(fault.Line(n.name, line), cause, "use shorter names")
	case inner.keys > maxKeys:
		cause := fmt.Sprintf("more than %d keys stand side by side here", maxKeys)
		return fault.New(fault.Line(n.name, line), cause, checkTheFile)
	}
	return nil
}

// textBytes is the length of a token, or of all in its group.
func textBytes(t *parser.Token) int {
	if t.Group == nil {
		return len(t.Token.Value)
	}

	total := 0
	for _, member := range t.Group.Tokens {
		total += textBytes(member)
	}
	return total
}
