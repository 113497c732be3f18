package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strings"
)

// checkOut copies the files of a commit into an empty folder. It leaves the repository as it is.
func checkOut(repository, commit, into string) error {
	if err := findCommit(repository, commit); err != nil {
		return err
	}

	data, err := git(repository, "archive", "--format=zip", "-0", commit)
	if err != nil {
		return err
	}
	files, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	return os.CopyFS(into, files)
}

// findCommit says what to do if the repository lacks a commit.
func findCommit(repository, commit string) error {
	shallow, err := git(repository, "rev-parse", "--is-shallow-repository")
	if err != nil {
		return fmt.Errorf("releases are read from the history, so run this in a git clone: %w", err)
	}

	if _, err := git(repository, "cat-file", "-e", commit+"^{commit}"); err == nil {
		return nil
	}
	if strings.TrimSpace(string(shallow)) == "true" {
		return fmt.Errorf(`this clone is shallow, and lacks commit %.7s; run "git fetch --unshallow"`, commit)
	}
	return fmt.Errorf(`this clone lacks commit %.7s; run "git fetch", or fix the hash in internal/dev/release`, commit)
}

func git(dir string, args ...string) ([]byte, error) {
	var problems bytes.Buffer
	command := exec.Command("git", args...)
	command.Dir = dir
	command.Stderr = &problems

	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("git %s: %w: %s", args[0], err, bytes.TrimSpace(problems.Bytes()))
	}
	return out, nil
}
