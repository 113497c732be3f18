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
	for _, name := range files {
		testenv.Must(t, durable.WriteBytes(name, []byte("x")))
	}
	testenv.Must(t, os.Link("week.csv", "link.csv"))

	for output, cause := range map[string]string{
		"week.csv":                              "replace the input week.csv",
		"store/../week.csv":                     "replace the input week.csv",
		"link.csv":                              "replace the input week.csv",
		"store/lims/month=2025-01/data.parquet": "a store",
		"v1/manifest.json":                      "a bundle",
		"v1/models/new.json":                    "a bundle",
	} {
		testenv.Refused(t, Check(output, "", "absent.csv", "week.csv"), output, cause)
	}

	for _, output := range []string{"", "new.csv", "old.json", "store/export.csv", "web/model.json", "absent.csv"} {
		testenv.Must(t, Check(output, "", "absent.csv", "week.csv"))
	}
}
