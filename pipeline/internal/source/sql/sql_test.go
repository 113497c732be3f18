package sql

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
	"calcine/internal/format/duration"
)

func source(query string) *Source {
	s := &Source{Driver: "postgres", ConnectionEnv: "TEST_DATABASE", Query: query, Watermark: "time"}
	s.SetDefaults()
	s.LookBack, pause = duration.Duration(time.Hour), time.Millisecond
	return s
}

func TestPostgres(t *testing.T) {
	connection, dir := testenv.Postgres(t), t.TempDir()
	t.Setenv("TEST_DATABASE", connection)
	db, err := sql.Open("pgx", connection)
	testenv.Must(t, err)
	defer db.Close()
	s, files := source("select time, wall, tag, value from samples where time >= $1 order by time"), 0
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
		if text := strings.TrimPrefix(string(got), "time,wall,tag,value\n"); text != want || rows != strings.Count(want, "\n") {
			t.Errorf("%d rows after %s:\n%s", rows, statement, got)
		}
	}
	after(`create table samples (time timestamptz, wall timestamp, tag text, value real);
		insert into samples values ('2025-06-01 06:00+02', '2025-06-01 06:00', 'a', 0.1), ('2025-06-01 12:00Z', null, '=b', -2)`,
		"2025-06-01T04:00:00Z,2025-06-01T06:00:00,a,0.1\n2025-06-01T12:00:00Z,,'=b,-2\n")
	after("select 1", "")
	after("update samples set value = 3; insert into samples values ('2025-06-01 11:30Z', null, 'late', null), ('2999-01-01Z', null, 'clock', 1)",
		"2025-06-01T11:30:00Z,,late,\n2025-06-01T12:00:00Z,,'=b,3\n2999-01-01T00:00:00Z,,clock,1\n")
	after("insert into samples values ('2025-06-01 13:00Z', null, 'a', 4)", "2025-06-01T13:00:00Z,,a,4\n")

	_, err = source("delete from samples where time >= $1 returning time").New(t.Context(), dir)
	testenv.Refused(t, err, "read-only")
	_, err = source("select tag from samples where time >= $1").New(t.Context(), dir)
	testenv.Refused(t, err, "--watermark", "tag")

	s = source("select now() as time, pg_sleep(5) where now() >= $1")
	s.Timeout, s.Retries = duration.Duration(200*time.Millisecond), 1
	if _, err = s.New(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "did not answer") {
		t.Errorf("a slow query: %v", err)
	}
	t.Setenv("TEST_DATABASE", strings.Replace(connection, "hunter2", "hunter3", 1))
	if _, err = s.New(t.Context(), dir); err == nil || strings.Contains(err.Error(), "hunter") || strings.Contains(err.Error(), "reader") {
		t.Errorf("a wrong password: %v", err)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "*")); len(left) != files+1 {
		t.Errorf("failures left %v", left)
	}
}

func TestCredentialsReachNoMessage(t *testing.T) {
	port := testenv.FreePort(t)
	for connection, driver := range map[string]string{
		"postgres://me:s3cret@127.0.0.1:%d/db": "postgres", "host=127.0.0.1 port=%d password='s3cret": "postgres", "postgres://me:s3%%cret@127.0.0.1:%d": "postgres",
		"sqlserver://me:s3cret@127.0.0.1:%d": "sqlserver", "sqlserver://me:s3%%cret@127.0.0.1:%d": "sqlserver", "server=127.0.0.1;port=%d;user id=me;password=s3cret": "sqlserver",
	} {
		t.Setenv("TEST_DATABASE", fmt.Sprintf(connection, port))
		s := source("")
		s.Driver = driver
		if _, err := s.New(t.Context(), t.TempDir()); err == nil || strings.Contains(err.Error(), "cret") {
			t.Errorf("%s: %v", connection, err)
		}
	}
}
