package overwrite

import (
	"os"
	"testing"

	"calcine/internal/dev/testenv"
	"calcine/internal/durable"
)

func TestOnlyOutputsThatDestroyDataAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	files := []string{"week.csv", "old.json", "store/lims/_catalog.json", "v1/manifest.json", "v1/SHA256SUMS", "web/manifest.json"}
	for _, name := range append(files, "p/calcine.yaml", "v1/models/m.json") {
		testenv.Must(t, durable.WriteBytes(name, []byte("x")))
	}
	testenv.Must(t, os.Link("week.csv", "link.csv"))
	testenv.Must(t, os.Symlink("v1/models", "linked"))

	for output, cause := range map[string]string{
		"week.csv":                              "replace the input week.csv",
		"store/../week.csv":                     "replace the input week.csv",
		"link.csv":                              "replace the input week.csv",
		"store/lims/month=2025-01/data.parquet": "a store",
		"linked/m.json":                         "a bundle",
		"p/calcine.yaml":                        "the project file",
		"p/artifacts/promotions.json":           "the record of promotions",
		"p/artifacts/holds.json":                "record of holds",
		"p/artifacts/v0002/m.json":              "a bundle",
		"p/store/lims/_catalog.json":            "a store",
		"p/reports/history.jsonl":               "history",
		"v1/manifest.json":                      "a bundle",
		"v1/models/new.json":                    "a bundle",
	} {
		testenv.Refused(t, Check(output, "", "absent.csv", "week.csv"), output, cause)
	}

	for _, output := range []string{"", "new.csv", "old.json", "store/export.csv", "web/model.json", "p/reports/m.prom", "p/artifacts/v1.zip"} {
		testenv.Must(t, Check(output, "", "absent.csv", "week.csv"))
	}
}
