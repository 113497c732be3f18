package pipeline

import (
	"database/sql"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/pipeline/internal/workspace"
)

func TestResultsFromADatabase(t *testing.T) {
	connection := testenv.Postgres(t)
	t.Setenv("TEST_LIMS", connection)
	db, err := sql.Open("pgx", connection)
	testenv.Must(t, err)
	defer db.Close()
	_, err = db.Exec(`create table results as select timestamp '2025-01-06 00:30' + h * interval '1 hour' as sampled_at, 'mullite' as analyte, 10 + 2 * (h % 7) as value from generate_series(40, 57) h`)
	testenv.Must(t, err)
	f := smallProject(t)
	f.edit(workspace.ProjectFile, "[lab/*.csv],", `[lab/*.csv], sql: {driver: postgres, connection_env: TEST_LIMS, query: "select * from results where sampled_at >= $1", watermark: sampled_at, retries: 0},`)
	if o := f.run(); o.Stages[0].Status != Ran || o.Bundle.Models["mullite"].Origin.Rows != 58 {
		t.Errorf("%+v", o.Stages)
	}
	for _, s := range f.run().Stages {
		if s.Status != Cached {
			t.Errorf("%+v", s)
		}
	}
	_, err = db.Exec("drop table results")
	testenv.Must(t, err)
	o, err := f.try()
	testenv.Refused(t, err, "lims.sql.query", "does not exist")
	f.reports(o, "fetch-lims", "Part of the run failed")
}
