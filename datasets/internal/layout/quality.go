package layout

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// qualityColumn reads the qualities in a column.
type qualityColumn struct {
	*Column
	convention cell.Convention
}

// read takes an empty cell, or a nil column, as no objection.
func (q *qualityColumn) read(r *Reader, record sheet.Record) cell.Quality {
	if q == nil || record.Cells[q.Index] == "" {
		return cell.Good
	}

	quality := q.convention.Read(record.Cells[q.Index])
	if quality == cell.Unknown {
		r.SetAside(record, q.Column, badQuality)
		return cell.Bad
	}
	return quality
}

// conventionByName holds the column names that only one system uses.
var conventionByName = map[string]string{
	"opcquality":     "opc-da",
	"dataintegrity":  "ignition",
	"statuscode":     "opc-ua",
	"confidence":     "confidence",
	"validity":       "one-good",
	"valid":          "one-good",
	"good":           "one-good",
	"isgood":         "one-good",
	"iptrendqstatus": "ip21",
}

// newQualityColumn returns nil if c is nil or the user wants no qualities.
// peers are the file's quality columns, which share one convention.
func (r *Reader) newQualityColumn(c *Column, peers ...*Column) (*qualityColumn, error) {
	if c == nil || r.options.Quality == none {
		return nil, nil
	}

	name := cmp.Or(r.options.Quality, conventionByName[c.key])
	if name == "" {
		codes := r.countCodes(append([]*Column{c}, peers...))
		name = codes.guessConvention(c.key)
		if name == "" {
			seen := slices.Sorted(maps.Keys(codes.counts))
			return nil, fault.New(r.place(c),
				fmt.Sprintf("the quality codes %v do not tell which of them is good", seen),
				fault.Textf("give %v, one of %s, or none if the column holds no qualities",
					option.Quality, fault.List(cell.ConventionNames())))
		}
	}

	r.decide("quality convention %s", name)
	r.use(option.Quality, name)
	return &qualityColumn{Column: c, convention: cell.Conventions[name]}, nil
}

// codeCensus counts the numeric quality codes in the sample.
type codeCensus struct {
	counts map[int64]int
	total  int
	wide   bool // some code needs 32 bits, or is written as if it did
}

func (r *Reader) countCodes(columns []*Column) codeCensus {
	census := codeCensus{counts: map[int64]int{}}
	for _, s := range r.sample {
		for _, c := range columns {
			text := s.text(c.Index)
			code, ok := cell.Code(text)
			if !ok || cell.QualityWord(text) != cell.Unknown {
				continue
			}

			census.counts[code]++
			census.total++
			if isWideCode(text, code) {
				census.wide = true
			}
		}
	}
	return census
}

// isWideCode tells a status code of OPC UA. One that is not good has one of its top two
// bits set, so it is far from zero, whether it is written signed or not.
func isWideCode(text string, code int64) bool {
	return len(text) == len("0x80000000") || code >= 1<<30 || code < -(1<<29)
}

// guessConvention trusts a code that only one system has, and otherwise that a clear
// majority of samples is good. key is that of the column's name. It returns "" in doubt.
func (c codeCensus) guessConvention(key string) string {
	const (
		opcGood           = 192
		opcGoodOverridden = 216
		fullConfidence    = 100
	)

	// Zeros and ones alone fit both IP.21 and AVEVA. IP.21 calls its column a status.
	likeIP21 := strings.HasSuffix(key, "status") || !c.within(0, 1)
	switch {
	case c.total == 0:
		return "words"
	case c.wide:
		return "opc-ua"
	case c.counts[opcGood] > 0 || c.counts[opcGoodOverridden] > 0:
		return "opc-da"
	case c.counts[fullConfidence] > 0:
		return "confidence"
	case c.mostly(1) && c.within(0, 1, 2):
		return "one-good"
	case c.mostly(0) && c.within(0, 1, 2, 4, 5, 6) && likeIP21:
		return "ip21"
	case c.mostly(0) && c.within(0, 1, 16, 133):
		return "aveva"
	}
	return ""
}

// mostly asks for two thirds, since a bare majority may as well be an outage.
func (c codeCensus) mostly(code int64) bool { return 3*c.counts[code] >= 2*c.total }

// within tells whether no other codes occur.
func (c codeCensus) within(allowed ...int64) bool {
	for code := range c.counts {
		if !slices.Contains(allowed, code) {
			return false
		}
	}
	return true
}

// qualitySuffix matches the title of a quality column: perhaps a tag, and a word for quality.
var qualitySuffix = regexp.MustCompile(
	`(?i)^(?:(.*?)[ _.:-]+)?(quality|qualität|status|statuscode|validity|confidence|flag|q|qual)$`)

// judges is the quality columns of a wide table.
type judges struct {
	all  []*Column
	bare []*Column           // those whose title names no tag
	of   map[*Column]*Column // by the value column that they judge
}

// wideQualities claims the quality columns of a wide table, and returns them by
// the value column that they judge. One is named after its tag, or stands to the
// right of it; a single one with a bare name judges the whole row. With
// wordsOnly, a bare name counts only above words such as Good.
func (r *Reader) wideQualities(wordsOnly bool) (map[*Column]*qualityColumn, error) {
	j := &judges{of: map[*Column]*Column{}}
	if r.given(Quality) != "" {
		if c := r.find(Quality, nil); c != nil {
			j.all = []*Column{c}
			j.bare = []*Column{c}
		}
	} else if r.options.Quality != none {
		if err := r.findJudges(j, wordsOnly); err != nil {
			return nil, err
		}
	}
	j.assignBare(r.Columns)

	// The first quality column settles the convention of all.
	i := slices.IndexFunc(r.Columns, func(c *Column) bool { return j.of[c] != nil })
	if i == absent {
		return nil, nil
	}
	first, err := r.newQualityColumn(j.of[r.Columns[i]], j.all...)
	if err != nil || first == nil {
		return nil, err
	}

	qualities := map[*Column]*qualityColumn{}
	for value, judge := range j.of {
		qualities[value] = &qualityColumn{Column: judge, convention: first.convention}
	}
	return qualities, nil
}

// findJudges claims the columns whose titles and cells are those of qualities.
func (r *Reader) findJudges(j *judges, wordsOnly bool) error {
	owners := r.columnsByTag()
	for _, c := range r.Columns {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		parts := qualitySuffix.FindStringSubmatch(c.Name)
		if parts == nil || !r.free(c) || !r.couldHoldQualities(c) {
			continue
		}

		tag, word := parts[1], parts[2]
		lone := len(word) == 1 // Q alone is more likely a flow
		switch {
		case tag != "" && owners[tag] != nil:
			j.of[owners[tag]] = c
		case tag == "" && !lone && (!wordsOnly || c.Kind == cell.Text):
			j.bare = append(j.bare, c)
		default:
			continue
		}
		j.all = append(j.all, claim(c))
	}
	return nil
}

// columnsByTag gives the first column that bears a name, alone or as in "FEED Value".
func (r *Reader) columnsByTag() map[string]*Column {
	columns := map[string]*Column{}
	for _, c := range slices.Backward(r.Columns) {
		columns[c.Name] = c
		if c.Kind <= cell.Numeric {
			columns[pairSuffix.ReplaceAllString(c.Name, "")] = c
		}
	}
	return columns
}

// couldHoldQualities rules out a column of other words, such as Running and Stopped.
func (r *Reader) couldHoldQualities(c *Column) bool {
	isQuality := func(text string) bool { return cell.QualityWord(text) != cell.Unknown }
	return c.Kind != cell.Text || r.shows(c, cell.Text, isQuality)
}

// assignBare lets a single bare column judge all that have no other judge, and each of
// several its left neighbour.
func (j *judges) assignBare(columns []*Column) {
	if len(j.bare) == 1 {
		for _, c := range columns {
			if j.of[c] == nil && !c.claimed {
				j.of[c] = j.bare[0]
			}
		}
		return
	}

	for _, c := range j.bare {
		if c.Index > 0 {
			j.of[columns[c.Index-1]] = c
		}
	}
}
