package layout

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
)

// Nature is what a tag or analyte is known to hold, from other files.
type Nature int

// The natures.
const (
	Unseen Nature = iota
	Numbers
	Words
)

// codeBits makes it about one in two million that two of a thousand labels share a code.
const codeBits = 40

// LabelCode is the number that stands for a label in a store. It depends on the label alone,
// so no file that comes or goes can change it, and is too large to pass for a measurement.
func LabelCode(label string) float64 {
	hash := sha256.Sum256([]byte(label))
	return float64(1<<codeBits | binary.BigEndian.Uint64(hash[:])>>(64-codeBits))
}

var (
	// aboutTheFile matches the keys of columns that tell of people, places and paperwork, and not of the process.
	aboutTheFile = regexp.MustCompile(`comment|remark|annotation|bemerkung|kommentar|description|beschreibung` +
		`|analyst|technician|laborant|bearbeiter|prüfer|(ed|en)by$` +
		`|^(notes?|notiz|info|message|text|operator|user(name)?|name|author|shift|schicht|batch|lot|charge|id|tag` +
		`|plant|site|werk|anlage|area|line|source|server|host|lab(oratory)?|labor|method|instrument|units?|tz` +
		`|timezone|status|(week)?day|month|result|measurement)$`)
	// aboutTheProduct matches the keys of columns that name what is being made.
	aboutTheProduct = regexp.MustCompile(`grade|recipe|rezept|sorte|campaign|^(product|produkt)(type|code|name)?$`)
)

// census holds a labeller for each tag or analyte of a file, by name.
type census map[string]*labeller

func (c census) of(name string) *labeller {
	if c[name] == nil {
		c[name] = newLabeller()
	}
	return c[name]
}

// count takes one cell.
func (l *labeller) count(r *Reader, text string) {
	if l.measured() {
		return
	}
	if known, seen := l.byCell[text]; seen {
		l.tally(known)
		return
	}
	_, _, kind := r.number(text)
	l.code(text, kind)
}

// again reads the file once more, beside the reading that is under way. The faults that it
// meets are that reading's to report.
func (r *Reader) again(read func(*Reader) error) {
	other, err := OpenContext(r.ctx, r.Path, r.options, nil)
	if err != nil {
		return
	}
	defer other.Close()
	_ = read(other)
}

func (r *Reader) nature(name string) Nature {
	if r.namedAsCategory(name) {
		return Words
	}
	if r.Known == nil {
		return Unseen
	}
	return r.Known(name)
}

// namedLikeText tells whether a name alone gives cause to look for text.
func (r *Reader) namedLikeText(name string) bool {
	return r.nature(name) == Words || aboutTheProduct.MatchString(Key(name))
}

// isText judges a tag or analyte by all its cells. One that has a column to itself may be remarks.
func (r *Reader) isText(name string, l *labeller, ownColumn bool) bool {
	switch nature := r.nature(name); {
	case l == nil || l.measured() || nature == Numbers:
		return false
	case nature == Words:
		return true
	case !l.isCategory():
		return false
	case aboutTheProduct.MatchString(Key(name)):
		return true
	case ownColumn:
		return l.repeats() && !aboutTheFile.MatchString(Key(name))
	}

	startsLikeNumber := func(label string) bool { return cell.IsDigit(label[0]) }
	return l.repeats() || !slices.ContainsFunc(l.labels, startsLikeNumber)
}

// textTag is what a series needs to give its samples as codes.
type textTag struct {
	labeller *labeller
	codes    []float64 // of the labeller's labels
}

// code returns the LabelCode of a cell, or NaN if it is empty or tells of a failure.
func (s *Series) code(r *Reader, text string) float64 {
	l := s.text.labeller
	known, seen := l.byCell[text]
	index := known.code
	if !seen {
		_, _, kind := r.number(text)
		index = l.code(text, kind)
		for _, label := range l.labels[len(s.text.codes):] {
			s.text.codes = append(s.text.codes, LabelCode(label))
		}
		s.Labels = l.labels
	}

	if math.IsNaN(index) {
		return index
	}
	return s.text.codes[int(index)]
}

// judge decides, once, whether a series is text. The first call reads the whole file ahead,
// since a tag that opens with the word Stopped may go on with numbers.
func (s *sampler) judge(series *Series, ownColumn bool) {
	if series.judged || !s.keepText {
		return
	}
	series.judged = true
	if s.nature(series.Name) == Numbers {
		return
	}

	if s.census == nil {
		s.census = census{}
		s.again(s.census.ofSamples)
	}
	if s.isText(series.Name, s.census[series.Name], ownColumn) {
		s.decide("%s holds text", series.Name)
		series.text = &textTag{labeller: newLabeller()}
		series.Labels = []string{}
		series.Unit = ""

		// Labels that are numbers may have gone out as such already. The store finds them by their value.
		counted := s.census[series.Name]
		for _, text := range slices.Sorted(maps.Keys(counted.byCell)) {
			if counted.byCell[text].isNumber {
				series.code(s.Reader, text)
			}
		}
	}
}

// isNewWord is isWord, and remembers the failures, which an outage repeats in every cell.
func (s *sampler) isNewWord(text string) bool {
	if s.failures[text] {
		return false
	}
	if isWord(text) {
		return true
	}

	if len(s.failures) < maxLabels {
		s.failures[strings.Clone(text)] = true
	}
	return false
}

// judgeByTop judges a series before its first sample if the store or the file's top give cause.
// Its first cells may be numbers, as for the grades 42, A and B.
func (s *sampler) judgeByTop(series *Series, column *Column) {
	showsWords := column != nil && (s.shows(column, cell.Text, isWord) || s.looksLikeCodes(column))
	if showsWords || s.namedLikeText(series.Name) {
		s.judge(series, column != nil)
	}
}

// ofSamples counts the cells of a historian export.
func (c census) ofSamples(r *Reader) error {
	s := newSampler(r, nil, true)
	bySeries := map[*Series]*labeller{}
	open := map[*channel]*labeller{} // without those that have shown measurements

	plan := func() error {
		clear(open)
		err := s.plan()
		for _, g := range s.groups {
			for _, ch := range g.channels {
				if ch.series != nil {
					open[ch] = c.of(ch.series.Name)
				}
			}
		}
		return err
	}

	return r.eachRow(plan, func(record sheet.Record) error {
		for ch, l := range open {
			l.count(r, ch.value.raw(record))
			if l.measured() {
				delete(open, ch)
			}
		}

		if g := s.groups[0]; g.tag != nil {
			series := s.tagged(record, g.tag)
			if series == nil {
				return nil
			}
			if bySeries[series] == nil {
				bySeries[series] = c.of(series.Name)
			}
			bySeries[series].count(r, g.channels[0].filled(record).raw(record))
		}
		return nil
	})
}

// examineText is examine for a series of text. An empty cell of a wide table says that nothing has changed.
func (s *sampler) examineText(c *channel, series *Series, record sheet.Record, reading *Reading) bool {
	text := c.filled(record).raw(record)
	if text == "" && c.series != nil {
		return false
	}

	reading.Value = series.code(s.Reader, text)
	reading.Quality = c.quality.read(s.Reader, record)
	switch {
	case reading.Quality >= cell.Bad:
		reading.Value = math.NaN()
	case text == "":
		reading.Quality = cell.Missing
	case math.IsNaN(reading.Value):
		s.states.add(text)
		reading.Quality = cell.Bad
	}
	return true
}
