package layout

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault/option"
)

// Manner is how a file was read. It is enough to tell, without the file, whether other
// settings would have read it alike. Stores keep it, so its JSON is part of their format.
type Manner struct {
	// Given holds the settings that the user gave.
	Given Settings `json:"given,omitempty"`
	// Used holds each setting that had a bearing on the file, as given or as detected.
	Used Settings `json:"used,omitempty"`
	// Names lists what was looked up in the table of names, in order.
	Names []Lookup `json:"names,omitempty"`
}

// Settings holds options by their flag, or for one entry of a map as in "column time".
type Settings map[string]string

// Lookup is the name that was given to a title of the file, or to that title without its unit.
type Lookup struct {
	Title string `json:"title"`
	Bare  string `json:"bare,omitempty"` // empty if it is the title
	Name  string `json:"name"`
}

// plainText stands for the encoding of a file that all but the wide encodings read alike.
const plainText = "ascii"

func columnSetting(role string) string { return option.Column.Flag + " " + role }
func statusSetting(key string) string  { return option.Status.Flag + " " + key }

// Settings returns the options that can change what is read from a file. Names is not
// among them, since its content counts. statuses are the user's own status words.
func (o *Options) Settings(statuses map[string]string) Settings {
	s := Settings{
		option.Zone.Flag:         o.Zone,
		option.DateOrder.Flag:    o.DateOrder,
		option.TimeFormat.Flag:   o.TimeFormat,
		option.RepeatedHour.Flag: o.RepeatedHour,
		option.Encoding.Flag:     strings.ToLower(o.Encoding),
		option.Separator.Flag:    sheet.SeparatorName(o.Separator),
		option.Decimal.Flag:      decimalName(o.Decimal),
		option.Sheet.Flag:        o.Sheet,
		option.Layout.Flag:       o.Layout,
		option.Quality.Flag:      o.Quality,
	}
	if o.HeaderRow != 0 {
		s[option.HeaderRow.Flag] = strconv.Itoa(o.HeaderRow)
	}
	for role, column := range o.Columns {
		s[columnSetting(role)] = column
	}
	for word, meaning := range statuses {
		s[statusSetting(Key(word))] = meaning
	}

	maps.DeleteFunc(s, func(_, value string) bool { return value == "" })
	return s
}

func decimalName(mark string) string {
	switch mark {
	case ".":
		return "point"
	case ",":
		return "comma"
	}
	return mark
}

// use notes that a setting has a bearing on the file.
func (r *Reader) use(o option.Option, value string) { r.used[o.Flag] = value }

// Manner tells how the file was read, once it has been.
func (r *Reader) Manner(statuses map[string]string) Manner {
	m := Manner{Given: r.options.Settings(statuses), Used: r.used}
	for spellings, name := range r.names.asked {
		m.Names = append(m.Names, newLookup(spellings[0], spellings[1], name))
	}
	slices.SortFunc(m.Names, compareLookups)

	r.use(option.Decimal, decimalName(string(r.decimal)))
	if r.sheet.Name != "" {
		r.use(option.Sheet, r.sheet.Name)
	}
	if r.sheet.Separator != 0 {
		r.use(option.Separator, sheet.SeparatorName(string(r.sheet.Separator)))
	}
	if r.sheet.Encoding != "" {
		r.use(option.Encoding, r.encoding(m.Names))
	}
	if r.options.Quality == none {
		r.use(option.Quality, none)
	}
	if r.sawOpenDate {
		r.use(option.DateOrder, string(r.dates.order))
	}
	if r.Clock != (Span{}) {
		r.use(option.Zone, r.options.Zone)
	}
	return m
}

func newLookup(title, bare, name string) Lookup {
	if bare == title {
		bare = ""
	}
	return Lookup{Title: title, Bare: bare, Name: name}
}

func compareLookups(a, b Lookup) int {
	return cmp.Or(cmp.Compare(a.Title, b.Title), cmp.Compare(a.Bare, b.Bare))
}

// encoding returns plainText if the names and the first rows have no letter outside ASCII.
func (r *Reader) encoding(names []Lookup) string {
	var texts []string
	for _, l := range names {
		texts = append(texts, l.Title)
	}
	for _, c := range r.Columns {
		texts = append(texts, c.Title, c.Unit)
	}
	for _, s := range r.sample {
		texts = append(texts, s.Cells...)
	}

	beyondASCII := func(text string) bool { return utf8.RuneCountInString(text) < len(text) }
	if isWide(r.sheet.Encoding) || slices.ContainsFunc(texts, beyondASCII) {
		return r.sheet.Encoding
	}
	return plainText
}

func isWide(encoding string) bool {
	return strings.Contains(encoding, "16") || strings.Contains(encoding, "32")
}

// Span is the first and last of some times, in microseconds.
type Span [2]int64

// cover widens the span, which is zero until it has a time.
func (s *Span) cover(time int64) {
	if *s == (Span{}) {
		*s = Span{time, time}
	}
	s[0] = min(s[0], time)
	s[1] = max(s[1], time)
}

// Difference names a setting by which the file might be read otherwise, or returns "".
// clock is the Reader's Clock. A Manner without Used is not known in detail, so any change counts.
func (m *Manner) Difference(now Settings, clock Span) string {
	all := Settings{}
	maps.Copy(all, m.Given)
	maps.Copy(all, now)

	for _, key := range slices.Sorted(maps.Keys(all)) {
		if m.Given[key] != now[key] && !m.alike(key, now[key], clock) {
			return key
		}
	}
	return ""
}

// alike tells whether a setting's new value reads the file as before. An empty value
// leaves the setting to detection, whose result cannot be known without the file.
func (m *Manner) alike(key, value string, clock Span) bool {
	used, bears := m.Used[key]
	switch {
	case len(m.Used) == 0:
		return false
	case !bears:
		// A column that had no role may get one.
		return !strings.HasPrefix(key, columnSetting("")) || value == none
	case value == "":
		return false
	case key == option.Zone.Flag:
		return zonesAgree(used, value, clock)
	case key == option.Encoding.Flag && used == plainText:
		return !isWide(value)
	}
	return value == used
}

// zonesAgree tells whether two zones keep the same clock throughout a span of wall-clock times.
func zonesAgree(first, second string, clock Span) bool {
	a, errA := cell.LoadZone(first)
	b, errB := cell.LoadZone(second)
	if errA != nil || errB != nil {
		return false
	}

	// Clocks change on the half hour, and stay changed for longer.
	step := (30 * time.Minute).Microseconds()
	for wall := clock[0]; wall < clock[1]+step; wall += step {
		inA, countA := a.Instants(min(wall, clock[1]))
		inB, countB := b.Instants(min(wall, clock[1]))
		if inA != inB || countA != countB {
			return false
		}
	}
	return true
}
