// Figures measures the page named as its first argument again. Below each comment
// <!-- PACKAGE NAME [FILTER] --> it puts what that test or benchmark logs, or those
// of its lines that match the filter. Further arguments limit it to some packages.
// It fails if a test does, and leaves that package's figures as they were.
package main

import (
	"log"
	"os"

	"calcine/internal/durable"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: figures PAGE [PACKAGE...]")
	}
	path := os.Args[1]
	page, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}

	fresh, failure := refresh(string(page), os.Args[2:], measure)
	if err := durable.WriteBytes(path, []byte(fresh)); err != nil {
		log.Fatal(err)
	}
	if failure != nil {
		log.Fatalf("not every figure is new:\n%v", failure)
	}
}
