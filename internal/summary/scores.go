package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"calcine/datasets"
)

const (
	// lowestR2 is the lowest R² that is written out. A run that diverges gives one with many
	// digits, which say no more.
	lowestR2 = -10
	// mostOutputsInFull is how many outputs a model may have for its scores on the training rows
	// to be listed too. With more, the table gets too long to take in.
	mostOutputsInFull = 2
)

// The headers of errorCells and of baselineCells.
var (
	errorHeader    = []string{"scored on", "RMSE", "R²"}
	baselineHeader = []string{"RMSE of mean", "of last value", ""}
)

// errorCells says what a score was measured on, and how large the error was.
func errorCells(s datasets.Score) []string {
	on := strings.TrimSuffix(s.On+", "+s.Horizon, ", static")

	r2 := fmt.Sprintf("%.3f", s.R2)
	if s.R2 < lowestR2 {
		r2 = fmt.Sprintf("below %d", lowestR2)
	}
	return []string{on, Number(s.RMSE), r2}
}

// baselineCells gives the errors of the trivial guesses, and a word for a poor score.
func baselineCells(s datasets.Score, poor bool) []string {
	lastValue := ""
	if s.LastValueRMSE > 0 {
		lastValue = Number(s.LastValueRMSE)
	}

	verdict := ""
	if poor {
		verdict = "poor"
	}
	return []string{Number(s.MeanRMSE), lastValue, verdict}
}

// scores lists a model's scores by output. Of the methods that were only tried, it leaves
// out those on the training rows, unless there are no others.
func scores(card *datasets.Card) [][]string {
	header := slices.Concat([]string{"output", "method", "rows"}, errorHeader, []string{"fit"}, baselineHeader)
	rows := [][]string{header}

	// Without a headline score, as in a file that was edited, there is nothing to choose by.
	headline := card.Headline()
	inFull := len(card.Outputs) <= mostOutputsInFull
	for _, output := range card.Outputs {
		for _, s := range card.Scores {
			likeHeadline := len(headline) == 0 || s.On == headline[0].On
			inService := s.Method == ""
			shown := likeHeadline || inService && inFull
			if s.Output == output.Name && shown {
				rows = append(rows, scoreRow(s, card.Poor(s)))
			}
		}
	}
	return compact(rows)
}

func scoreRow(s datasets.Score, poor bool) []string {
	fit := ""
	if s.Horizon != "static" && s.Method != datasets.Ahead && s.R2 >= lowestR2 {
		fit = fmt.Sprintf("%.1f %%", s.Fit)
	}

	lead := []string{s.Output, cmp.Or(s.Method, "in service"), strconv.Itoa(s.Rows)}
	return slices.Concat(lead, errorCells(s), []string{fit}, baselineCells(s, poor))
}
