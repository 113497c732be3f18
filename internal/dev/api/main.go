// Api compares the exported Go API of the working tree with that of every release,
// and fails on any change that could break a caller. Run it from the top folder.
package main

import (
	"fmt"
	"log"
	"os"

	"calcine/internal/dev/release"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("api: ")

	broken := false
	for _, r := range release.All {
		changes, err := changesSince(".", r.Commit)
		if err != nil {
			log.Fatalf("%s: %v", r.Name, err)
		}

		for _, change := range changes {
			fmt.Println(change)
		}
		fmt.Printf("Incompatible changes since %s (%.7s): %d\n", r.Name, r.Commit, len(changes))
		broken = broken || len(changes) > 0
	}

	if broken {
		log.Fatal("the exported API may only grow; keep the old form, and add the new one beside it")
	}
}

// changesSince lists the incompatible changes from a commit to the working tree in dir.
func changesSince(dir, commit string) ([]string, error) {
	copied, err := os.MkdirTemp("", "calcine-api")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(copied)

	if err := checkOut(dir, commit, copied); err != nil {
		return nil, err
	}
	released, err := loadPublic(copied)
	if err != nil {
		return nil, err
	}

	present, err := loadPublic(dir)
	if err != nil {
		return nil, err
	}
	return incompatible(released, present), nil
}
