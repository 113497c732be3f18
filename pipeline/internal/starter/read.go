package starter

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"calcine/datasets/store"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Question is pipeline.Question.
type Question struct {
	Kind      store.Kind
	Text, Key string
}

// reader reads both halves into a scratch store.
type reader struct {
	historian, lims *half
	scratch         string
	ask             func(Question) (string, error)
	triedSwap       bool
}

func (r *reader) read(ctx context.Context) ([]store.Result, error) {
	dir := filepath.Join(r.scratch, "store")

	// The laboratory's files are the small ones, so their questions come without a wait.
	for _, h := range []*half{r.lims, r.historian} {
		if err := h.Check(); err != nil {
			return nil, h.explain(err)
		}
		if err := r.readHalf(ctx, dir, h); err != nil {
			return nil, err
		}
	}

	s, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	return s.Results()
}

// readHalf reads the files again after each answer.
func (r *reader) readHalf(ctx context.Context, dir string, h *half) error {
	for {
		var refusal error
		h.summary, refusal = store.IngestContext(ctx, dir, h.kind, h.paths(), h.IngestOptions)
		if !errors.Is(refusal, fault.ErrInput) {
			return refusal
		}
		if r.readsSwapped(ctx) {
			return errSwapped("the files can only be read the other way round", fault.Textf("exchange them"))
		}

		answered, err := r.askAbout(h, refusal)
		if err != nil {
			return err
		}
		if !answered {
			return h.explain(refusal)
		}
	}
}

// readsSwapped tells whether the files make sense with their kinds exchanged. It tries only once.
func (r *reader) readsSwapped(ctx context.Context) bool {
	if r.triedSwap {
		return false
	}
	r.triedSwap = true

	dir := filepath.Join(r.scratch, "swapped")
	historian, err := store.IngestContext(ctx, dir, store.Historian, r.lims.paths(), r.lims.IngestOptions)
	if err != nil {
		return false
	}
	lims, err := store.IngestContext(ctx, dir, store.LIMS, r.historian.paths(), r.historian.IngestOptions)
	return err == nil && !isFaster(lims, historian) && lims.Added < historian.Added
}

func errSwapped(sign string, remedy fault.Text) error {
	cause := fault.Textf("%v and %v seem to be swapped: %s", option.HistorianPaths, option.LIMSPaths, sign)
	return fault.New("", cause, remedy)
}

// askAbout puts the first question that a refusal holds, until the answer has a meaning.
func (r *reader) askAbout(h *half, refusal error) (answered bool, err error) {
	faults := fault.All(refusal)
	i := slices.IndexFunc(faults, func(e *fault.Error) bool { return h.openOption(e) != option.Option{} })
	if r.ask == nil || i < 0 {
		return false, nil
	}

	open := h.openOption(faults[i])
	q := Question{Kind: h.kind, Text: fault.Message(h.explain(faults[i])), Key: strings.TrimPrefix(open.Key, "read.")}
	for {
		answer, err := r.ask(q)
		if answer == "" || err != nil {
			return false, err
		}

		options := withAnswer(h.IngestOptions, open, answer)
		if err := options.Check(); err != nil {
			q.Text = fault.Message(h.explain(err))
			continue
		}

		h.IngestOptions = options
		if open.Flag == option.Zone.Flag && r.historian.Zone == "" {
			r.historian.Zone = answer // a plant has one clock
		}
		return true, nil
	}
}

// asking are the starts of the remedies that ask for a setting. Others only suggest a look at one.
var asking = []string{"give ", "choose one ", "name it ", "say what "}

// openOption returns the setting that would settle a fault and has not been given, or the zero value.
func (h *half) openOption(e *fault.Error) option.Option {
	options := e.Remedies()
	asks := func(start string) bool { return strings.HasPrefix(e.Remedy(), start) }
	if len(options) == 0 || !slices.ContainsFunc(asking, asks) && options[0].Flag != option.Encoding.Flag {
		return option.Option{}
	}

	o := options[0]
	switch o.Flag {
	case option.Column.Flag:
		if h.Columns[o.Entry] == "" {
			return o
		}
	case option.Status.Flag:
		quoted, _ := strconv.QuotedPrefix(e.Cause())
		if word, _ := strconv.Unquote(quoted); word != "" && h.Statuses[word] == "" {
			return o.Of(word)
		}
	default:
		if field := textField(&h.IngestOptions, o); field != nil && *field == "" {
			return o
		}
	}
	return option.Option{}
}

// textField returns nil for a setting that is never asked for.
func textField(o *store.IngestOptions, which option.Option) *string {
	fields := map[string]*string{
		option.Zone.Flag:         &o.Zone,
		option.DateOrder.Flag:    &o.DateOrder,
		option.TimeFormat.Flag:   &o.TimeFormat,
		option.RepeatedHour.Flag: &o.RepeatedHour,
		option.Encoding.Flag:     &o.Encoding,
		option.Decimal.Flag:      &o.Decimal,
		option.Sheet.Flag:        &o.Sheet,
		option.Quality.Flag:      &o.Quality,
	}
	return fields[which.Flag]
}

// withAnswer leaves the maps of the caller's options as they are.
func withAnswer(o store.IngestOptions, which option.Option, answer string) store.IngestOptions {
	with := func(old map[string]string) map[string]string {
		extended := map[string]string{which.Entry: answer}
		maps.Copy(extended, old)
		return extended
	}

	switch which.Flag {
	case option.Column.Flag:
		o.Columns = with(o.Columns)
	case option.Status.Flag:
		o.Statuses = with(o.Statuses)
	default:
		*textField(&o, which) = answer
	}
	return o
}

// explain spells the settings in an error as those of this half. The zone and the order of dates
// are mostly the whole plant's, so their flags stay those for both halves.
func (h *half) explain(err error) error {
	return fault.Respell(err, func(o option.Option) option.Option {
		if o.Flag != option.Zone.Flag && o.Flag != option.DateOrder.Flag {
			o.Flag = fmt.Sprintf("%s-%s", h.kind, o.Flag)
		}
		o.Field = h.flag.Field + "." + o.Field
		return o
	})
}
