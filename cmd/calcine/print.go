package main

import (
	"fmt"
	"log/slog"
	"strings"
	"text/tabwriter"
	"unicode"

	"calcine/internal/durable"
)

// printable keeps names from users' files from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return '?'
		}
		return r
	}, text)
}

// say prints a line of results. A write that fails is noticed when the command ends.
func (a *app) say(format string, args ...any) {
	fmt.Fprintln(a.out, printable(fmt.Sprintf(format, args...)))
}

func (a *app) logger() *slog.Logger { return slog.New(slog.NewJSONHandler(a.log, nil)) }

func (a *app) fail(message string) {
	if a.logJSON {
		a.logger().Error(message)
		return
	}
	fmt.Fprintln(a.log, "calcine:", printable(message))
}

func (a *app) note(format string, args ...any) {
	if a.logJSON {
		a.logger().Info(fmt.Sprintf(format, args...))
		return
	}
	fmt.Fprintln(a.log, printable(fmt.Sprintf(format, args...)))
}

func (a *app) warn(place string, warnings []string) {
	for _, w := range warnings {
		if a.logJSON {
			a.logger().Warn(w, "place", place)
		} else {
			a.note("warning: %s: %s", place, w)
		}
	}
}

// table prints rows in columns, after an empty line and the caption if there is one.
func (a *app) table(caption string, rows [][]string) {
	if caption != "" {
		a.say("\n%s", caption)
	}

	const gap = 2
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, gap, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, "  "+strings.Join(row, "\t"))
	}
	w.Flush()

	for line := range strings.Lines(text.String()) {
		a.say("%s", strings.TrimRight(line, " \n"))
	}
}

// result prints v as JSON if that was asked for, and otherwise calls summary.
func (a *app) result(v any, summary func()) error {
	if a.json {
		return durable.EncodeJSON(a.out, v)
	}
	summary()
	return nil
}

// last returns the end of a list that would fill more than a screen.
func last[T any](list []T, most int) []T { return list[max(0, len(list)-most):] }

// orEmpty makes JSON write [] rather than null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
