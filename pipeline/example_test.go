package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"calcine/pipeline"
)

func ExampleProject_Run() {
	dir, _ := os.MkdirTemp("", "project")
	defer os.RemoveAll(dir)
	os.WriteFile(filepath.Join(dir, "calcine.yaml"), []byte("plant: {kind: furnace}\nsteptest: {signals: [steps], duration: 4h, hold: 30m}"), 0o666)
	project, err := pipeline.Open(dir)
	if err != nil {
		log.Fatal(err)
	}
	for range 2 {
		outcome, err := project.Run(context.Background(), pipeline.RunOptions{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(outcome.Stages[0].Name, outcome.Stages[0].Status)
	}
	// Output:
	// steptest ran
	// steptest cached
}
