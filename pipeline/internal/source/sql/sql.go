// Package sql brings the new rows of a database query into a folder of exports.
package sql

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/format/duration"
)

// Source is the section sql of the project file.
type Source struct {
	// Driver is postgres or sqlserver.
	Driver string `json:"driver"`
	// ConnectionEnv names the environment variable that holds the connection string.
	ConnectionEnv string `json:"connection_env"`
	// Query has one parameter, $1 or @p1: the time from which rows are wanted.
	Query string `json:"query"`
	// Watermark names the column of the result that the query compares with it.
	Watermark string `json:"watermark"`
	// Start is that time at first. Later it is the highest watermark so far, less LookBack.
	Start    time.Time         `json:"start"`
	LookBack duration.Duration `json:"look_back"`
	// Timeout bounds each attempt, and Retries the attempts after the first.
	Timeout duration.Duration `json:"timeout"`
	Retries int               `json:"retries" check:"nonnegative"`
}

// SetDefaults implements yamlfile.Defaulter.
func (s *Source) SetDefaults() {
	s.Start, s.LookBack, s.Timeout, s.Retries = time.Unix(0, 0).UTC(), duration.Duration(3*24*time.Hour), duration.Duration(10*time.Minute), 3
}

// Check refuses settings that have no meaning.
func (s *Source) Check() error {
	d, known := drivers[s.Driver]
	switch {
	case !known:
		return fault.Unknown("--driver", "driver", s.Driver, []string{"postgres", "sqlserver"})
	case s.ConnectionEnv == "" || strings.ContainsAny(s.ConnectionEnv, "=:/; "):
		return fault.New("--connection-env", "this is not the name of an environment variable", "put the connection string in one, and give only its name here")
	case !strings.Contains(s.Query, d.parameter):
		return fault.New("--query", "the query has no parameter, so it would fetch everything every time", "add a condition such as: where time >= "+d.parameter)
	case s.Watermark == "":
		return fault.New("--watermark", "no column is named", "name the one that the query compares with "+d.parameter)
	case s.Timeout == 0 || s.Retries > 10:
		return fault.New("--timeout", "an attempt needs some time, and there are at most 10 retries", "give such values as 10m and 3")
	}
	return nil
}

// state is what the folder remembers between fetches. Losing it costs only time:
// rows that come twice change nothing in the store.
type state struct {
	Query     string    `json:"query"`
	Watermark time.Time `json:"watermark"`
	// Seen holds the hashes of the rows that the next look-back will bring again.
	Seen []uint64 `json:"seen"`
}

const stateFile = ".watermark.json"

// pause is the wait before the first retry, which doubles with each.
var pause = 2 * time.Second

// New writes the rows that are new or changed as the next numbered file in dir, and counts them.
func (s *Source) New(ctx context.Context, dir string) (rows int, err error) {
	connection := os.Getenv(s.ConnectionEnv)
	if connection == "" {
		return 0, fault.New("--connection-env", "the environment variable "+s.ConnectionEnv+" is not set", "set it to the connection string")
	}
	identity := durable.Hash(fmt.Append(nil, s.Query, s.Watermark, s.Start))
	var before state
	if data, err := os.ReadFile(filepath.Join(dir, stateFile)); err != nil || json.Unmarshal(data, &before) != nil || before.Query != identity {
		before = state{Query: identity}
	}
	earlier, _ := fs.Glob(os.DirFS(dir), "[0-9]*.csv")
	number := 0
	_, _ = fmt.Sscanf(slices.Max(append(earlier, "0")), "%d", &number) // it starts with a digit
	for attempt := 0; ; attempt++ {
		f := &fetcher{Source: s, before: before}
		err = durable.Write(filepath.Join(dir, fmt.Sprintf("%06d.csv", number+1)), func(w io.Writer) error {
			return cmp.Or(f.fetch(ctx, connection, csv.NewWriter(w)), f.news())
		})
		if err == nil || err == errNothingNew {
			return f.rows, durable.WriteJSON(filepath.Join(dir, stateFile), f.after())
		}
		if _, passing := err.(*databaseError); !passing || attempt == s.Retries {
			return 0, err
		}
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-time.After(pause << attempt):
		}
	}
}
