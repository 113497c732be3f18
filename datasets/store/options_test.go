package store

import (
	"io"
	"testing"
	"time"

	"calcine/internal/dev/testenv"
)

func TestOptionsThatWouldLoseDataAreRefused(t *testing.T) {
	dir := t.TempDir()
	export := testenv.File(t, "a.csv", "time,feed\n2025-01-06T00:00Z,100\n2025-01-06T00:01Z,101\n")
	_, err := Ingest(dir, Historian, []string{export}, IngestOptions{})
	testenv.Must(t, err)

	_, err = Ingest(dir, Historian, nil, IngestOptions{Replace: true})
	testenv.Refused(t, err, "no file to replace")

	s, err := Open(dir)
	testenv.Must(t, err)
	err = s.Export(io.Discard, Historian, ExportOptions{Every: time.Minute, MaxGap: -time.Hour})
	testenv.Refused(t, err, "--max-gap", "negative")
}
