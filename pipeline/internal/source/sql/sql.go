// Package sql brings the new rows of a database query into a folder of exports.
package sql

import (
	"context"
	"encoding/csv"
	"errors"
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
	"calcine/internal/fault/option"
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
	// Watermark names the column of the result that the query compares with its parameter.
	Watermark string `json:"watermark"`
	// Start is the parameter of the first fetch. No later fetch asks for older rows.
	Start time.Time `json:"start"`
	// LookBack is how long before the highest watermark so far a later fetch starts.
	LookBack duration.Duration `json:"look_back"`
	// Timeout bounds each attempt.
	Timeout duration.Duration `json:"timeout"`
	// Retries is how many attempts may follow the first.
	Retries int `json:"retries" check:"nonnegative"`
}

const (
	// defaultLookBack finds rows that were entered or corrected late, even over a weekend.
	// A longer one fetches more rows again each time.
	defaultLookBack = duration.Duration(3 * 24 * time.Hour)
	// defaultTimeout leaves room for a large first fetch, and still ends a nightly run that hangs.
	defaultTimeout = duration.Duration(10 * time.Minute)
	// defaultRetries waits 14 seconds in all, which outlasts a short break of the connection.
	defaultRetries = 3
	// maxRetries bounds the pauses, which double: ten add up to over half an hour.
	maxRetries = 10
)

// pause is the wait before the first retry. Tests shorten it.
var pause = 2 * time.Second

// SetDefaults implements yamlfile.Defaulter.
func (s *Source) SetDefaults() {
	s.Start = time.Unix(0, 0).UTC()
	s.LookBack = defaultLookBack
	s.Timeout = defaultTimeout
	s.Retries = defaultRetries
}

// Check refuses settings that have no meaning.
func (s *Source) Check() error {
	driver, known := drivers[s.Driver]
	switch {
	case !known:
		return fault.Unknown(option.Driver, "driver", s.Driver, []string{"postgres", "sqlserver"})
	case s.ConnectionEnv == "":
		return fault.New(option.ConnectionEnv, "no environment variable is named",
			"put the connection string in one, and give its name here")
	case strings.ContainsAny(s.ConnectionEnv, "=:/; "):
		return fault.New(option.ConnectionEnv, "this is not the name of an environment variable",
			"put the connection string in one, and give only its name here")
	case !strings.Contains(s.Query, driver.parameter):
		return fault.New(option.Query, "the query has no parameter, so it would fetch everything every time",
			"add a condition such as: where time >= "+driver.parameter)
	case s.Watermark == "":
		return fault.New(option.Watermark, "no column is named",
			"name the one that the query compares with "+driver.parameter)
	case s.Timeout == 0:
		return fault.New(option.Timeout, "an attempt needs some time", "give a length of time such as 10m")
	case s.Retries > maxRetries:
		return fault.New(option.Retries, fmt.Sprintf("%d retries are too many", s.Retries),
			fmt.Sprintf("give at most %d", maxRetries))
	}
	return nil
}

// New writes the rows that are new or changed as the next numbered file in dir, and counts them.
func (s *Source) New(ctx context.Context, dir string) (rows int, err error) {
	connection := os.Getenv(s.ConnectionEnv)
	if connection == "" {
		return 0, fault.New(option.ConnectionEnv, "the environment variable "+s.ConnectionEnv+" is not set",
			"set it to the connection string")
	}

	for attempt := 0; ; attempt++ {
		rows, err := s.try(ctx, connection, dir)
		if err == nil {
			return rows, nil
		}
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		if _, mayPass := errors.AsType[*databaseError](err); !mayPass || attempt == s.Retries {
			return 0, err
		}

		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-time.After(pause << attempt):
		}
	}
}

// errNothingNew makes durable.Write drop a file that has only its header.
var errNothingNew = errors.New("nothing new")

// try is one attempt. If the fetch fails, it leaves the folder as it was.
func (s *Source) try(ctx context.Context, connection, dir string) (rows int, err error) {
	f := &fetcher{Source: s, progress: newProgress(s, s.readState(dir))}
	err = durable.Write(nextFile(dir), func(w io.Writer) error {
		if err := f.fetch(ctx, connection, csv.NewWriter(w)); err != nil {
			return err
		}
		if f.rows == 0 {
			return errNothingNew
		}
		return nil
	})
	if err != nil && !errors.Is(err, errNothingNew) {
		return 0, err
	}

	return f.rows, durable.WriteJSON(filepath.Join(dir, stateFile), f.progress.state())
}

// nextFile returns the path that follows the highest numbered file in dir.
func nextFile(dir string) string {
	earlier, _ := fs.Glob(os.DirFS(dir), "[0-9]*.csv") // the pattern is valid

	last := 0
	if len(earlier) > 0 {
		_, _ = fmt.Sscanf(slices.Max(earlier), "%d", &last) // it starts with a digit
	}
	return filepath.Join(dir, fmt.Sprintf("%06d.csv", last+1))
}
