package sql

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
)

func source(query string) *Source {
	pause = time.Millisecond

	s := &Source{Driver: "postgres", ConnectionEnv: "TEST_DATABASE", Query: query, Watermark: "time"}
	s.SetDefaults()
	s.LookBack = duration.Duration(time.Hour)
	return s
}

func TestPostgres(t *testing.T) {
	connection := testenv.Postgres(t)
	t.Setenv("TEST_DATABASE", connection)
	db, err := sql.Open("pgx", connection)
	testenv.Must(t, err)
	defer db.Close()

	dir := t.TempDir()
	files := 0
	s := source("select time, wall, tag, value from samples where time >= $1 order by time")
	after := func(statement, want string) {
		t.Helper()
		_, err := db.Exec(statement)
		testenv.Must(t, err)
		rows, err := s.New(t.Context(), dir)
		testenv.Must(t, err)

		got, err := os.ReadFile(filepath.Join(dir, fmt.Sprintf("%06d.csv", files+1)))
		if err == nil {
			files++
		}
		text := strings.TrimPrefix(string(got), "time,wall,tag,value\n")
		if text != want || rows != strings.Count(want, "\n") {
			t.Errorf("%d rows after %s:\n%s", rows, statement, got)
		}
	}

	after(`create table samples (time timestamptz, wall timestamp, tag text, value real);
		insert into samples values
			('2025-06-01 06:00+02', '2025-06-01 06:00', 'a', 0.1), ('2025-06-01 12:00Z', null, '=b', -2)`,
		"2025-06-01T04:00:00Z,2025-06-01T06:00:00,a,0.1\n2025-06-01T12:00:00Z,,'=b,-2\n")
	after("select 1", "")
	after(`update samples set value = 3;
		insert into samples values ('2025-06-01 11:30Z', null, 'late', null), ('2999-01-01Z', null, 'clock', 1)`,
		"2025-06-01T11:30:00Z,,late,\n2025-06-01T12:00:00Z,,'=b,3\n2999-01-01T00:00:00Z,,clock,1\n")
	after("insert into samples values ('2025-06-01 13:00Z', null, 'a', 4)", "2025-06-01T13:00:00Z,,a,4\n")

	checkFailures(t, connection, dir)
	if left, _ := filepath.Glob(filepath.Join(dir, "*")); len(left) != files+1 {
		t.Errorf("failures left %v", left)
	}
}

func checkFailures(t *testing.T, connection, dir string) {
	for query, want := range map[string][]string{
		"delete from samples where time >= $1 returning time": {"key query", "read-only"},
		"select tag from samples where time >= $1":            {"key watermark", "tag"},
		"select tag as time from samples where time >= $1":    {"key watermark", "does not hold times"},
	} {
		_, err := source(query).New(t.Context(), dir)
		testenv.Refused(t, err, want...)
	}

	slow := source("select now() as time, pg_sleep(5) where now() >= $1")
	slow.Timeout = duration.Duration(200 * time.Millisecond)
	slow.Retries = 1
	if _, err := slow.New(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "did not answer") {
		t.Errorf("a slow query: %v", err)
	}

	t.Setenv("TEST_DATABASE", strings.Replace(connection, "hunter2", "hunter3", 1))
	_, err := slow.New(t.Context(), dir)
	if err == nil || strings.Contains(err.Error(), "hunter") || strings.Contains(err.Error(), "reader") {
		t.Errorf("a wrong password: %v", err)
	}
}

func TestCredentialsReachNoMessage(t *testing.T) {
	port := testenv.FreePort(t)
	for connection, driver := range map[string]string{
		"postgres://me:s3cret@127.0.0.1:%d/db":                "postgres",
		"host=127.0.0.1 port=%d password='s3cret":             "postgres",
		"postgres://me:s3%%cret@127.0.0.1:%d":                 "postgres",
		"sqlserver://me:s3cret@127.0.0.1:%d":                  "sqlserver",
		"sqlserver://me:s3%%cret@127.0.0.1:%d":                "sqlserver",
		"server=127.0.0.1;port=%d;user id=me;password=s3cret": "sqlserver",
	} {
		t.Setenv("TEST_DATABASE", fmt.Sprintf(connection, port))
		s := source("")
		s.Driver = driver
		if _, err := s.New(t.Context(), t.TempDir()); err == nil || strings.Contains(err.Error(), "cret") {
			t.Errorf("%s: %v", connection, err)
		}
	}
}

func TestEachFaultOfTheSettingsNamesItsKey(t *testing.T) {
	valid := source("select time from samples where time >= $1")
	valid.Retries = maxRetries
	testenv.Must(t, valid.Check())

	for want, spoil := range map[string]func(*Source){
		"key driver: there is no driver":   func(s *Source) { s.Driver = "oracle" },
		"key connection_env: no":           func(s *Source) { s.ConnectionEnv = "" },
		"key connection_env: this is not":  func(s *Source) { s.ConnectionEnv = "postgres://me@host" },
		"key query: the query has no para": func(s *Source) { s.Driver = "sqlserver" },
		"key watermark":                    func(s *Source) { s.Watermark = "" },
		"key timeout":                      func(s *Source) { s.Timeout = 0 },
		"key retries":                      func(s *Source) { s.Retries++ },
	} {
		s := *valid
		spoil(&s)
		testenv.Refused(t, s.Check(), want)
	}

	t.Setenv("TEST_DATABASE", "")
	_, err := valid.New(t.Context(), t.TempDir())
	testenv.Refused(t, err, "key connection_env", "TEST_DATABASE is not set")
}

// The server takes the connection, and the context ends before it answers.
func TestAnEndedContextIsReportedAsSuch(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	defer listener.Close()

	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		silent, err := listener.Accept()
		cancel()
		if err == nil {
			<-t.Context().Done()
			silent.Close()
		}
	}()

	t.Setenv("TEST_DATABASE", fmt.Sprintf("postgres://me:word@%s/db?sslmode=disable", listener.Addr()))
	s := source("")
	s.Retries = 0
	dir := t.TempDir()
	if _, err := s.New(ctx, dir); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestCellsAreWrittenAsAnExportWould(t *testing.T) {
	noon := time.Date(2025, 6, 1, 12, 0, 0, 0, time.FixedZone("", 2*3600))
	for _, c := range []struct {
		value              any
		databaseType, want string
	}{
		{nil, "TEXT", ""},
		{noon, "DATETIMEOFFSET", "2025-06-01T10:00:00Z"},
		{noon, "DATETIME2", "2025-06-01T12:00:00"},
		{float64(float32(0.1)), "REAL", "0.1"},
		{0.1, "FLOAT", "0.1"},
		{int64(-3), "INT", "-3"},
		{[]byte("-1.50"), "DECIMAL", "-1.50"},
		{"=1+1", "TEXT", "'=1+1"},
	} {
		if got := cellText(c.value, c.databaseType); got != c.want {
			t.Errorf("%v as %s is %q, want %q", c.value, c.databaseType, got, c.want)
		}
	}
}

func TestOnlyTheLookBackIsRemembered(t *testing.T) {
	s := source("")
	noon := time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC)

	first := newProgress(s, state{})
	first.add([]string{"old"}, noon.Add(-61*time.Minute))
	first.add([]string{"ab", "c"}, noon.Add(-time.Hour))
	first.add([]string{"last"}, noon)
	after := first.state()
	if !after.Watermark.Equal(noon) || len(after.Seen) != 2 {
		t.Fatalf("the state is %+v", after)
	}

	second := newProgress(s, after)
	if second.add([]string{"ab", "c"}, noon) {
		t.Error("a row that came before counts as new")
	}
	if !second.add([]string{"a", "bc"}, noon) {
		t.Error("a changed row does not count as new")
	}
}
