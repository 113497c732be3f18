package sql

import (
	"context"
	"database/sql"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"  // the driver pgx
	_ "github.com/microsoft/go-mssqldb" // the driver sqlserver

	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/internal/format/columnar"
)

// driver is what differs between the databases.
type driver struct {
	// name is the one that package database/sql knows.
	name string
	// parameter is how a query writes its first parameter.
	parameter string
	// readOnly says that it has read-only transactions. Ours is rolled back either way.
	readOnly bool
}

var drivers = map[string]driver{
	"postgres":  {name: "pgx", parameter: "$1", readOnly: true},
	"sqlserver": {name: "sqlserver", parameter: "@p1"},
}

// fetcher is one attempt.
type fetcher struct {
	*Source
	progress *progress
	// rows counts those that were written.
	rows int
}

// fetch runs the query, and writes its header and its new rows.
func (f *fetcher) fetch(ctx context.Context, connection string, w *csv.Writer) error {
	ctx, cancel := context.WithTimeout(ctx, time.Duration(f.Timeout))
	defer cancel()

	driver := drivers[f.Driver]
	db, err := sql.Open(driver.name, connection)
	if err != nil {
		return errConnectionString // Open only reads the string, and does not connect
	}
	defer db.Close()

	tx, err := db.BeginTx(ctx, &sql.TxOptions{ReadOnly: driver.readOnly})
	if err != nil {
		return explain(err, connection)
	}
	defer tx.Rollback()

	rows, err := tx.QueryContext(ctx, f.Query, f.since(f.progress.before.Watermark))
	if err != nil {
		return explain(err, connection)
	}
	defer rows.Close()

	err = f.copy(rows, w)
	if rows.Err() != nil { // a broken connection is the cause of whatever else went wrong
		return explain(rows.Err(), connection)
	}
	if err != nil {
		return err
	}

	w.Flush()
	return w.Error()
}

func (f *fetcher) copy(rows *sql.Rows, w *csv.Writer) error {
	r, err := newRowReader(rows, f.Watermark)
	if err != nil {
		return err
	}
	if err := w.Write(r.header); err != nil {
		return err
	}

	for rows.Next() {
		cells, watermark, err := r.read()
		if err != nil {
			return err
		}
		if isNew := f.progress.add(cells, watermark); !isNew {
			continue
		}

		f.rows++
		if err := w.Write(cells); err != nil {
			return err
		}
	}
	return nil
}

// rowReader turns the rows of a result into text.
type rowReader struct {
	rows   *sql.Rows
	header []string
	// types holds the database's name for the type of each column.
	types []string
	// watermark is the index of that column.
	watermark int

	// These are used again for each row. targets points at values.
	values, targets []any
	cells           []string
}

func newRowReader(rows *sql.Rows, watermark string) (*rowReader, error) {
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}

	r := &rowReader{rows: rows, values: make([]any, len(columns)), cells: make([]string, len(columns))}
	for i, column := range columns {
		r.header = append(r.header, columnar.Defuse(column.Name()))
		r.types = append(r.types, column.DatabaseTypeName())
		r.targets = append(r.targets, &r.values[i])
	}

	r.watermark = slices.IndexFunc(r.header, func(name string) bool { return strings.EqualFold(name, watermark) })
	if r.watermark < 0 {
		return nil, fault.Unknown(option.Watermark, "column of the result named", watermark, r.header)
	}
	return r, nil
}

// read returns the present row, which is valid until the next call. A watermark of NULL is the zero time.
func (r *rowReader) read() (cells []string, watermark time.Time, err error) {
	if err := r.rows.Scan(r.targets...); err != nil {
		return nil, time.Time{}, err
	}

	mark := r.values[r.watermark]
	watermark, isTime := mark.(time.Time)
	if !isTime && mark != nil {
		return nil, time.Time{}, fault.New(option.Watermark,
			"the column "+r.header[r.watermark]+" does not hold times", "name one of a date or time type")
	}

	for i, value := range r.values {
		r.cells[i] = cellText(value, r.types[i])
	}
	return r.cells, watermark, nil
}

// cellText writes a value as an export would. A time whose type has no zone is left without one.
func cellText(value any, databaseType string) string {
	switch v := value.(type) {
	case nil:
		return ""
	case time.Time:
		if databaseType == "TIMESTAMPTZ" || databaseType == "DATETIMEOFFSET" {
			return v.UTC().Format(time.RFC3339Nano)
		}
		return v.Format(columnar.WallClock)
	case float64:
		// The driver widens single precision, which would turn 0.1 into 0.10000000149.
		if databaseType == "FLOAT4" || databaseType == "REAL" {
			return fmt.Sprint(float32(v))
		}
		return columnar.FormatNumber(v)
	case []byte:
		value = string(v)
	}

	// A decimal comes as text. Its minus sign must not be taken for the start of a formula.
	text := fmt.Sprint(value)
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		return text
	}
	return columnar.Defuse(text)
}
