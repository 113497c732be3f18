package sql

import (
	"context"
	"database/sql"
	"encoding/csv"
	"errors"
	"fmt"
	"hash/fnv"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	_ "github.com/jackc/pgx/v5/stdlib"  // the driver pgx
	_ "github.com/microsoft/go-mssqldb" // the driver sqlserver

	"calcine/internal/fault"
	"calcine/internal/format/columnar"
)

// SQL Server has no read-only transactions. There, as everywhere, ours is rolled back.
var drivers = map[string]struct {
	name, parameter string
	readOnly        bool
}{"postgres": {"pgx", "$1", true}, "sqlserver": {"sqlserver", "@p1", false}}

var errNothingNew = errors.New("nothing new")

// databaseError is a failure that another attempt may not meet. It holds only text, without credentials.
type databaseError struct{ text string }

func (e *databaseError) Error() string { return "the database did not answer: " + e.text }

var credentials = regexp.MustCompile(`(?i)(?:password|pwd|user(?: id)?)\s*=\s*(?:'([^']*)'|\{([^}]*)\}|([^\s;&]+))|://([^:@]*):(.*)@`)

// explain hides credentials, and tells a fault of the settings from one that may pass.
func explain(err error, connection string) error {
	if _, unread := errors.AsType[*pgconn.ParseConfigError](err); unread || strings.Contains(err.Error(), "parse") {
		// Such a message quotes the string, in ways that no pattern could be trusted with.
		return fault.New("--connection-env", "the connection string cannot be read", "check it against the driver's documentation")
	}
	text := err.Error()
	for _, match := range credentials.FindAllStringSubmatch(connection, -1) {
		for _, secret := range match[1:] {
			if secret != "" {
				text = strings.ReplaceAll(text, secret, "***")
			}
		}
	}
	// The classes of SQLSTATE for connections, resources and interruptions.
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && !slices.Contains([]string{"08", "40", "53", "57"}, e.Code[:2]) {
		return fault.New("--query", "the database refuses: "+text, "check the query and the account's rights")
	}
	return &databaseError{text}
}

// fetcher is one attempt.
type fetcher struct {
	*Source
	before  state
	highest time.Time
	// recent holds the watermarks of the rows by their hashes, as far back as matters.
	recent map[uint64]time.Time
	rows   int
}

func (f *fetcher) news() error {
	if f.rows == 0 {
		return errNothingNew
	}
	return nil
}

func (f *fetcher) since(watermark time.Time) time.Time {
	if from := watermark.Add(-time.Duration(f.LookBack)); from.After(f.Start) {
		return from
	}
	return f.Start
}

func (f *fetcher) forget() {
	from := f.since(f.highest)
	maps.DeleteFunc(f.recent, func(_ uint64, at time.Time) bool { return at.Before(from) })
}

func (f *fetcher) after() state {
	f.forget()
	return state{f.before.Query, f.highest, slices.Sorted(maps.Keys(f.recent))}
}

func (f *fetcher) fetch(ctx context.Context, connection string, w *csv.Writer) error {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(f.Timeout))
	defer cancel()
	db, err := sql.Open(drivers[f.Driver].name, connection)
	if err != nil {
		return explain(errors.New("parse"), "")
	}
	defer db.Close()
	tx, err := db.BeginTx(ctx, &sql.TxOptions{ReadOnly: drivers[f.Driver].readOnly})
	if err != nil {
		return explain(err, connection)
	}
	defer tx.Rollback()
	rows, err := tx.QueryContext(ctx, f.Query, f.since(f.before.Watermark))
	if err != nil {
		return explain(err, connection)
	}
	defer rows.Close()
	if err := f.copy(rows, w); rows.Err() != nil {
		return explain(rows.Err(), connection)
	} else if err != nil {
		return err
	}
	w.Flush()
	return w.Error()
}

func (f *fetcher) copy(rows *sql.Rows, w *csv.Writer) error {
	types, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	cells, values, targets := make([]string, len(types)), make([]any, len(types)), make([]any, len(types))
	for i, t := range types {
		cells[i], targets[i] = columnar.Defuse(t.Name()), &values[i]
	}
	mark := slices.IndexFunc(cells, func(name string) bool { return strings.EqualFold(name, f.Watermark) })
	if mark < 0 {
		return fault.Unknown("--watermark", "column of the result named", f.Watermark, cells)
	}
	f.highest, f.recent = f.before.Watermark, map[uint64]time.Time{}
	// A clock that is wrong once must not put the watermark beyond all rows to come.
	horizon := time.Now().Add(26 * time.Hour)
	for err = w.Write(cells); err == nil && rows.Next(); {
		if err = rows.Scan(targets...); err != nil {
			break
		}
		at, isTime := values[mark].(time.Time)
		if !isTime && values[mark] != nil {
			return fault.New("--watermark", "the column "+f.Watermark+" holds no times", "name one of a date or time type")
		}
		if at.After(f.highest) && at.Before(horizon) {
			f.highest = at
		}
		hash := fnv.New64a()
		for i, v := range values {
			cells[i] = text(v, types[i])
			hash.Write(append([]byte(cells[i]), 0))
		}
		if f.recent[hash.Sum64()] = at; len(f.recent)%(1<<20) == 0 {
			f.forget()
		}
		if _, seen := slices.BinarySearch(f.before.Seen, hash.Sum64()); !seen {
			f.rows, err = f.rows+1, w.Write(cells)
		}
	}
	return err
}

// text writes a value as an export would. A time whose type has no zone is left without one.
func text(value any, t *sql.ColumnType) string {
	kind := t.DatabaseTypeName()
	switch v := value.(type) {
	case nil:
		return ""
	case time.Time:
		if kind == "TIMESTAMPTZ" || kind == "DATETIMEOFFSET" {
			return v.UTC().Format(time.RFC3339Nano)
		}
		return v.Format(columnar.WallClock)
	case float64:
		if kind == "FLOAT4" || kind == "REAL" {
			return fmt.Sprint(float32(v))
		}
		return columnar.FormatNumber(v)
	case []byte:
		value = string(v)
	}
	written := fmt.Sprint(value)
	if _, err := strconv.ParseFloat(written, 64); err == nil {
		return written
	}
	return columnar.Defuse(written)
}
