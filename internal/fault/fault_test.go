package fault

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"testing"

	"calcine/internal/fault/option"
)

// projectFile places every key on line 3.
type projectFile struct{}

func (projectFile) Place(key string) string {
	if key == "" {
		return "calcine.yaml"
	}
	return "calcine.yaml, line 3, key " + key
}

var (
	sensor    = Section{File: projectFile{}, Key: "sensors.a"}
	historian = Section{File: projectFile{}, Key: "historian", Inline: "read"}
)

func TestEachReaderGetsItsOwnSpelling(t *testing.T) {
	lags := New(option.MaxLag, "too many", Textf("give %v", option.Lags))
	clock := New("a.csv", "no time", Textf("give %v", option.Column.Of("time").Is("NAME")))

	for _, c := range []struct{ got, want string }{
		{lags.Error(), "MaxLag: too many; give Lags"},
		{Message(lags), "--max-lag: too many; give --lags"},
		{Message(sensor.Explain(lags)), "calcine.yaml, line 3, key sensors.a.max_lag: too many; give `lags`"},
		{sensor.Explain(lags).Error(), "calcine.yaml, line 3, key sensors.a.max_lag: too many; give `lags`"},

		{clock.Error(), `a.csv: no time; give Columns["time"] = NAME`},
		{Message(clock), "a.csv: no time; give --column time=NAME"},
		{
			Message(sensor.Explain(clock)),
			"calcine.yaml, line 3, key sensors.a: a.csv: no time; give `read.column: {time: NAME}`",
		},
		{
			Message(historian.Explain(clock)),
			"calcine.yaml, line 3, key historian: a.csv: no time; give `column: {time: NAME}`",
		},
	} {
		if c.got != c.want {
			t.Errorf("got  %s\nwant %s", c.got, c.want)
		}
	}
}

func TestUsersTextIsNeverTakenForAnOption(t *testing.T) {
	err := New("kiln--march.csv", `"--tz 100%v" is not a number`, "fix it")
	want := `calcine.yaml, line 3, key historian: kiln--march.csv: "--tz 100%v" is not a number; fix it`
	if got := Message(historian.Explain(err)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestOptionsAreSpelledWithinWrappedAndJoinedErrors(t *testing.T) {
	epochs := New(option.Epochs, "negative", "fix it")
	inner := New("", Textf("it failed (%v)", epochs), "try again")
	err := errors.Join(fmt.Errorf("Epochs stage: %w", epochs), io.EOF, inner)

	want := "Epochs stage: --epochs: negative; fix it\nEOF\nit failed (--epochs: negative; fix it); try again"
	if got := Message(err); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestPartsOfAnError(t *testing.T) {
	plain := At("a.xlsx", New(option.Sheet, "none", Textf("give %v", option.HeaderRow)))
	for _, c := range []struct {
		err  error
		want [4]string
	}{
		{plain, [4]string{"a.xlsx, Sheet", "Sheet", "none", "give HeaderRow"}},
		{
			historian.Explain(plain),
			[4]string{"calcine.yaml, line 3, key historian.sheet: a.xlsx", "historian.sheet", "none", "give `header_row`"},
		},
		{
			Section{File: projectFile{}}.Explain(New(option.Key("control.interval"), "zero", "give one")),
			[4]string{"calcine.yaml, line 3, key control.interval", "control.interval", "zero", "give one"},
		},
		{File("a.csv", fs.ErrNotExist), [4]string{"a.csv", "", "there is no such file or folder", "check the path"}},
	} {
		e, ok := errors.AsType[*Error](c.err)
		if !ok || !errors.Is(c.err, ErrInput) {
			t.Fatalf("%v is not an input error", c.err)
		}
		if got := [4]string{e.Place(), e.Option(), e.Cause(), e.Remedy()}; got != c.want {
			t.Errorf("got  %q\nwant %q", got, c.want)
		}
	}
}

func TestOtherErrorsPassUnchanged(t *testing.T) {
	for _, err := range []error{nil, io.ErrShortWrite} {
		if At("a.csv", err) != err || File("a.csv", err) != err || Rename("a", "b", err) != err || sensor.Explain(err) != err {
			t.Errorf("%v was changed", err)
		}
	}
}

func TestNearestChoiceIsSuggestedOnlyForASlip(t *testing.T) {
	choices := []string{"mullite", "brightness"}
	for name, want := range map[string]string{"mulite": "mullite", "BRIGHTNES": "brightness", "iron": ""} {
		if got := nearest(name, choices); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	if got := edits("kitten", "sitting"); got != 3 {
		t.Errorf("kitten is %d edits from sitting", got)
	}
}
