package gate

import (
	"cmp"
	"math"
	"slices"

	"calcine/artifacts"
	"calcine/datasets"
	"calcine/internal/kinds"
)

// pair is one output of a promoted model, and the new model that takes it over.
type pair struct {
	output string
	// fresh has no Model if the output is lost.
	old, fresh member
}

// member is a model of a bundle.
type member struct {
	artifacts.Model
	name  string
	entry artifacts.Entry
	hash  string
}

func memberOf(b *artifacts.Bundle, name string) member {
	entry := b.Models[name]
	return member{Model: b.Loaded[name], name: name, entry: entry, hash: b.Files[entry.File]}
}

// signal finds an output by name.
func (m member) signal(output string) (datasets.Signal, bool) {
	outputs := m.Describe().Outputs
	i := slices.IndexFunc(outputs, func(s datasets.Signal) bool { return s.Name == output })
	if i < 0 {
		return datasets.Signal{}, false
	}
	return outputs[i], true
}

// score finds the headline score of an output.
func (m member) score(output string) (datasets.Score, bool) {
	for _, s := range m.Describe().Headline() {
		if s.Output == output {
			return s, true
		}
	}
	return datasets.Score{}, false
}

// unchanged tells whether the new model is the old one, to the byte.
func (p pair) unchanged() bool { return p.old.hash == p.fresh.hash }

// pairs matches the models by what they estimate, whatever their names.
func (j *judge) pairs() []pair {
	if j.Promoted.Bundle == nil {
		return nil
	}

	var pairs []pair
	for _, name := range j.Promoted.Names() {
		old := memberOf(j.Promoted.Bundle, name)
		for _, output := range old.Describe().Outputs {
			pairs = append(pairs, pair{output: output.Name, old: old, fresh: j.successor(old, output.Name)})
		}
	}
	return pairs
}

// successor returns the new model that gives an output in the same role as an old one. It is the
// one of the same name, or else the best of those with a new name, or else the best of all.
func (j *judge) successor(old member, output string) member {
	var candidates []member
	for _, name := range j.Fresh.Names() {
		m := memberOf(j.Fresh.Bundle, name)
		if _, gives := m.signal(output); gives && kinds.Of(m.Model).Section() == kinds.Of(old.Model).Section() {
			candidates = append(candidates, m)
		}
	}
	if len(candidates) == 0 {
		return member{}
	}

	kinship := func(m member) int {
		switch {
		case m.name == old.name:
			return 0
		case j.Promoted.Loaded[m.name] == nil:
			return 1
		}
		return 2
	}
	rmse := func(m member) float64 {
		if s, ok := m.score(output); ok {
			return s.RMSE
		}
		return math.Inf(1)
	}
	return slices.MinFunc(candidates, func(a, b member) int {
		return cmp.Or(cmp.Compare(kinship(a), kinship(b)), cmp.Compare(rmse(a), rmse(b)))
	})
}
