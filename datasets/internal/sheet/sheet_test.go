package sheet

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/fault"
)

// load reads a whole file. It shows the rows a line each, with bars between the cells.
func load(t *testing.T, content string, o Options) (*Sheet, string, error) {
	t.Helper()
	s, err := Open(t.Context(), testenv.File(t, "FEED.dat", content), o)
	if err != nil {
		return nil, "", err
	}
	defer s.Close()

	var rows []string
	for {
		r, err := s.Next()
		if err == io.EOF {
			return s, strings.Join(rows, "\n"), nil
		}
		if err != nil {
			return nil, "", err
		}
		rows = append(rows, strings.Join(r.Cells, "|"))
	}
}

// wantRows checks what load shows.
func wantRows(t *testing.T, content string, o Options, want ...string) *Sheet {
	t.Helper()
	s, got, err := load(t, content, o)
	testenv.Must(t, err)
	if want := strings.Join(want, "\n"); got != want {
		t.Errorf("%.60q gives\n%.500s\nwant\n%.500s", content, got, want)
	}
	return s
}

func wantRefusal(t *testing.T, content string, o Options, parts ...string) {
	t.Helper()
	_, _, err := load(t, content, o)
	testenv.Refused(t, err, append(parts, "FEED.dat")...)
}

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	testenv.Must(t, err)
	testenv.Must(t, w.Close())
	return packed.String()
}

func TestFilesThatAreNotTables(t *testing.T) {
	wantRefusal(t, oldOfficeMagic+"....", Options{}, ".xls")
	wantRefusal(t, strings.Repeat("\x00\x00\x01\x02", 20), Options{}, "binary")

	dir := t.TempDir()
	_, err := Open(t.Context(), dir, Options{})
	testenv.Refused(t, err, dir, "not an ordinary file")
	_, err = Open(t.Context(), filepath.Join(dir, "lost.csv"), Options{})
	testenv.Refused(t, err, "lost.csv", "no such file")
}

func TestLimits(t *testing.T) {
	commas := Options{Separator: ","}
	wantRows(t, strings.Repeat(",", maxColumns-1), commas, strings.Repeat("|", maxColumns-1))
	wantRefusal(t, strings.Repeat(",", maxColumns), commas, "line 1", "20001 columns")

	longest := strings.Repeat("a", maxLine)
	wantRows(t, longest, commas, longest)
	wantRefusal(t, "a\nb"+longest, commas, "line 2", "4 MiB")
}

func TestSwollenFileIsStopped(t *testing.T) {
	for _, c := range []struct {
		packed, unpacked int64
		want             error
	}{
		{packed: 1, unpacked: freelyUnpack},
		{packed: 1, unpacked: freelyUnpack + 1, want: errSwollen},
		{packed: 1 << 20, unpacked: maxRatio << 20},
		{packed: 1 << 20, unpacked: (maxRatio + 1) << 20, want: errSwollen},
	} {
		m := meter{ctx: t.Context(), r: strings.NewReader("a"), bytes: c.unpacked - 1, packed: &meter{bytes: c.packed}}
		if _, err := m.Read(make([]byte, 1)); err != c.want {
			t.Errorf("%d bytes from %d: %v", c.unpacked, c.packed, err)
		}
	}
}

func TestGzipAndProgress(t *testing.T) {
	packed := gzipped(t, "a;b\n1;2\n")
	reported := 0
	s := wantRows(t, packed, Options{Progress: func(n int) { reported += n }}, "a|b", "1|2")

	if s.Format != "gzip, utf-8, semicolon-separated" {
		t.Errorf("the format is %q", s.Format)
	}
	if reported != len(packed) {
		t.Errorf("%d of %d bytes were reported", reported, len(packed))
	}
}

// everyFormat gives a small file of each kind whose end is needed to read it.
func everyFormat(t *testing.T) map[string]string {
	return map[string]string{
		"gzip":     gzipped(t, "a,b\n1,2\n"),
		"JSON":     `{"Items": [{"Timestamp": "2024-03-14T08:00:00Z", "Value": 1}]}`,
		"Parquet":  columnarFile(t, "parquet"),
		"Arrow":    columnarFile(t, "arrow"),
		"workbook": saved(t, newBook(t, "Sheet1")),
	}
}

func TestFileThatIsCutShort(t *testing.T) {
	for name, content := range everyFormat(t) {
		for _, size := range []int{longestMagic, len(content) / 2, len(content) - 1} {
			if _, _, err := load(t, content[:size], Options{}); !errors.Is(err, fault.ErrInput) {
				t.Errorf("%s, %d of %d bytes: %v", name, size, len(content), err)
			}
		}
	}
}

func TestCancellationIsNotBlamedOnTheFile(t *testing.T) {
	for name, content := range everyFormat(t) {
		path := testenv.File(t, name, content)
		ctx, cancel := context.WithCancel(t.Context())
		s, err := Open(ctx, path, Options{})
		testenv.Must(t, err)

		cancel()
		if _, err := s.Next(); err != context.Canceled {
			t.Errorf("%s: Next gives %v", name, err)
		}
		s.Close()
		if _, err := Open(ctx, path, Options{}); err != context.Canceled {
			t.Errorf("%s: Open gives %v", name, err)
		}
	}
}

func TestCancellationWhileOpening(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	read := 0
	stop := func(n int) {
		read += n
		cancel()
	}

	path := testenv.File(t, "long.json", "{"+strings.Repeat(" ", 10*headSize)+"}")
	if _, err := Open(ctx, path, Options{Progress: stop}); err != context.Canceled || read > headSize {
		t.Errorf("got %v after %d bytes", err, read)
	}
}

func TestAwaitLeavesASlowDecoderBehind(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	finish := make(chan struct{})
	discarded := make(chan int)
	decode := func() (int, error) {
		cancel()
		<-finish
		return 7, nil
	}

	if _, err := await(ctx, decode, func(late int) { discarded <- late }); err != context.Canceled {
		t.Errorf("got %v", err)
	}
	close(finish)
	if late := <-discarded; late != 7 {
		t.Errorf("%d was discarded", late)
	}
}

func TestAwaitCatchesAPanic(t *testing.T) {
	allocate := func() ([]byte, error) { return cappedAllocator{}.Allocate(maxArrowBuffer + 1), nil }
	if _, err := await(t.Context(), allocate, nil); err == nil || !strings.Contains(err.Error(), "2 GiB") {
		t.Errorf("got %v", err)
	}
}

func TestPIWebAPI(t *testing.T) {
	const answer = `{"UnitsAbbreviation": "t/h", "Items": [
		{"Timestamp": "t1", "Value": 1.5},
		{"Name": "FAN", "UnitsAbbreviation": "%", "Items": [
			{"Timestamp": "t2", "Value": "2", "Questionable": true},
			{"Timestamp": "t3", "Value": 3, "Good": false, "Questionable": true},
			{"Timestamp": "t4", "Value": {"Name": "On", "Value": 1}},
			{"Timestamp": "t5", "Value": {"Name": "Bad Input", "Value": 255, "IsSystem": true}}]}]}`
	wantRows(t, answer, Options{},
		"tag|time|value|quality|unit",
		"FEED|t1|1.5|good|t/h",
		"FAN|t2|2|uncertain|%",
		"FAN|t3|3|bad|%",
		"FAN|t4|1|good|%",
		"FAN|t5|Bad Input|bad|%")

	wantRefusal(t, "{\n\"Items\": [,]}", Options{}, "line 2", "not valid JSON")
	wantRefusal(t, `{"Items": 3}`, Options{}, "not a PI Web API")
	wantRefusal(t, `{"Items": []}`, Options{}, "not a PI Web API")
}
