package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"calcine/pipeline/internal/workspace"
)

// retain deletes the reports and bundles that the section keep does not ask for. What
// cannot be deleted is a warning: the run's work is done, and the next run tries again.
//
// A run that left no report, or no bundle, deletes none. It cannot tell which one the
// next run will find up to date.
func (p *Project) retain(outcome *Outcome) (warnings []string) {
	keep := p.config.Keep
	warn := func(what string, err error) {
		if err != nil {
			warnings = append(warnings, "old "+what+" could not be deleted: "+p.config.Folder.Describe(err))
		}
	}

	if keep.Reports > 0 && outcome.Report != "" {
		warn("reports", pruneReports(p.config.Folder.Path(workspace.ReportsDir), keep.Reports, outcome.Report))
	}
	if keep.Bundles > 0 && outcome.Bundle != nil {
		warn("bundles", p.pruneBundles(keep.Bundles, outcome.Bundle.Version))
	}
	return warnings
}

// pruneBundles spares the run's own bundle, which after an import is not the newest.
func (p *Project) pruneBundles(keep, current int) error {
	versions, err := p.Registry().Versions()
	if err != nil {
		return err
	}

	older, _ := slices.BinarySearch(versions, current)
	_, err = p.Registry().Prune(max(keep, len(versions)-older))
	return err
}

// pruneReports deletes all reports in dir but the newest keep, and the one at the path current.
func pruneReports(dir string, keep int, current string) error {
	reports, err := listReports(dir)
	if err != nil {
		return err
	}

	var errs []error
	for _, path := range reports[:max(0, len(reports)-keep)] {
		if path != current {
			errs = append(errs, os.Remove(path))
		}
	}
	return errors.Join(errs...)
}

// listReports returns the paths of the reports that runs wrote in dir, oldest first.
func listReports(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}

	var numbers []int
	for _, entry := range entries {
		var number int
		_, _ = fmt.Sscanf(entry.Name(), "run-%d", &number) // any other name fails the next test
		if number > 0 && entry.Name() == reportName(number) && entry.Type().IsRegular() {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)

	var paths []string
	for _, number := range numbers {
		if path := filepath.Join(dir, reportName(number)); isReport(path) {
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func reportName(number int) string { return fmt.Sprintf("run-%04d.html", number) }

const (
	// reportMark ends the title of every report. It tells one from a user's page of a like name.
	reportMark = ": calcine report</title>"
	// reportHead is how many bytes are searched for it. That allows for the longest name of a project.
	reportHead = 4 << 10
)

// isReport is false for a file that cannot be read, so that it stays.
func isReport(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()

	head, err := io.ReadAll(io.LimitReader(f, reportHead))
	return err == nil && bytes.Contains(head, []byte(reportMark))
}
