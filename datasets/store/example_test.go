package store_test

import (
	"fmt"
	"log"
	"os"

	"calcine/datasets/store"
)

func ExampleIngest() {
	dir, _ := os.MkdirTemp("", "store")
	defer os.RemoveAll(dir)

	files := []string{"testdata/exports/opc-ua-history.csv"}
	for range 2 {
		summary, err := store.Ingest(dir, store.Historian, files, store.IngestOptions{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(summary.Added, "added,", summary.Unchanged, "unchanged")
	}
	// Output:
	// 60 added, 0 unchanged
	// 0 added, 60 unchanged
}
