package som

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cluster groups the units by k-means, weighed by their hits, and picks k from 2
// to 6 by the Calinski-Harabasz index.
func (m *Map) cluster(book [][]float64, rng *rand.Rand) {
	var used []int
	for u := range m.Codebook {
		if m.Codebook[u].Hits > 0 {
			used = append(used, u)
		}
	}
	best, total := m.kMeans(book, used[:1])
	m.Clusters = 1
	most := 0.0
	for k := 2; k <= min(6, len(used)-1); k++ {
		for range 6 {
			rng.Shuffle(len(used), func(i, j int) { used[i], used[j] = used[j], used[i] })
			labels, within := m.kMeans(book, used[:k])
			if index := (total - within) / float64(k-1) / (within / float64(len(used)-k)); index > most*(1+1e-9) {
				best, most = labels, index
			}
		}
	}
	var seen []int // numbers follow the order of the map
	for u, label := range best {
		if !slices.Contains(seen, label) {
			seen = append(seen, label)
		}
		m.Codebook[u].Cluster, m.Clusters = slices.Index(seen, label)+1, len(seen)
	}
}

func (m *Map) kMeans(book [][]float64, seeds []int) (labels []int, within float64) {
	var centres [][]float64
	for _, u := range seeds {
		centres = append(centres, slices.Clone(book[u]))
	}
	labels = make([]int, len(book))
	for before := -1.0; within != before; {
		before, within = within, 0
		hits := make([]float64, len(centres))
		for u, w := range book {
			least := math.Inf(1)
			for c, centre := range centres {
				if squares, _ := separation(w, centre); squares < least {
					labels[u], least = c, squares
				}
			}
			within += float64(m.Codebook[u].Hits) * least
			hits[labels[u]] += float64(m.Codebook[u].Hits)
		}
		for c := range centres {
			clear(centres[c])
		}
		for u, w := range book {
			floats.AddScaled(centres[labels[u]], float64(m.Codebook[u].Hits)/max(1, hits[labels[u]]), w)
		}
		if before > 0 && within > before*(1-1e-6) {
			break
		}
	}
	return labels, within
}
