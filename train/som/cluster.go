package som

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxClusters is about as many products or states of a plant as a reader can tell apart on a map.
	maxClusters = 6
	// restarts is how often k-means runs for each k, since it can end in a poor local optimum.
	restarts = 6
	// betterIndex keeps rounding from choosing between groupings that are equally good.
	betterIndex = 1 + 1e-9
	// settledShare ends k-means once a round leaves more than this share of the sum of squares.
	settledShare = 1 - 1e-6
)

// grouping gives each unit a label.
type grouping struct {
	labels []int
	within float64 // sum over the hits of the squared distance from unit to centre
}

// cluster groups the units by k-means, weighed by their hits, and picks k by the
// Calinski-Harabasz index.
func (m *Map) cluster(ctx context.Context, book [][]float64, rng *rand.Rand) error {
	var used []int
	for u := range m.Codebook {
		if m.Codebook[u].Hits > 0 {
			used = append(used, u)
		}
	}

	whole, err := m.kMeans(ctx, book, used[:1])
	if err != nil {
		return err
	}

	best := whole
	highest := 0.0
	for k := 2; k <= min(maxClusters, len(used)-1); k++ {
		for range restarts {
			rng.Shuffle(len(used), func(i, j int) { used[i], used[j] = used[j], used[i] })
			g, err := m.kMeans(ctx, book, used[:k])
			if err != nil {
				return err
			}

			between := (whole.within - g.within) / float64(k-1)
			within := g.within / float64(len(used)-k)
			if index := between / within; index > highest*betterIndex {
				best = g
				highest = index
			}
		}
	}

	m.numberClusters(best.labels)
	return nil
}

// numberClusters numbers the labels in the order in which they first occur on the map.
func (m *Map) numberClusters(labels []int) {
	var seen []int
	for u, label := range labels {
		if !slices.Contains(seen, label) {
			seen = append(seen, label)
		}
		m.Codebook[u].Cluster = slices.Index(seen, label) + 1
	}
	m.Clusters = len(seen)
}

// kMeans starts with a centre at each of the units in seeds.
func (m *Map) kMeans(ctx context.Context, book [][]float64, seeds []int) (grouping, error) {
	var centres [][]float64
	for _, u := range seeds {
		centres = append(centres, slices.Clone(book[u]))
	}

	before := 0.0 // so a first round that fits exactly is the last
	for {
		if err := ctx.Err(); err != nil {
			return grouping{}, err
		}

		g := m.assign(book, centres)
		if settled := g.within == before || before > 0 && g.within > before*settledShare; settled {
			return g, nil
		}
		m.recentre(centres, book, g.labels)
		before = g.within
	}
}

// assign gives each unit to the nearest centre.
func (m *Map) assign(book, centres [][]float64) grouping {
	g := grouping{labels: make([]int, len(book))}
	for u, w := range book {
		label, squares := closest(w, centres)
		g.labels[u] = label
		g.within += float64(m.Codebook[u].Hits) * squares
	}
	return g
}

// recentre moves each centre to the mean of its units, weighed by their hits.
func (m *Map) recentre(centres, book [][]float64, labels []int) {
	hits := make([]float64, len(centres))
	for u, label := range labels {
		hits[label] += float64(m.Codebook[u].Hits)
	}

	for _, centre := range centres {
		clear(centre)
	}
	for u, label := range labels {
		share := float64(m.Codebook[u].Hits) / max(1, hits[label])
		floats.AddScaled(centres[label], share, book[u])
	}
}
