package live

import (
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"calcine/internal/fault"
)

const resultsPath = "/api/results"

func (s *Screen) serveEntries(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, map[string][]Entry{"results": s.Entries()})
}

func (s *Screen) serveResult(w http.ResponseWriter, r *http.Request) {
	const failure = "the result was not stored"
	now := time.Now()
	typed, err := readForm(r, now)
	if err != nil {
		answerError(w, err, failure)
		return
	}

	id, err := s.Enter(typed, now)
	if err != nil {
		answerError(w, err, failure)
		return
	}
	w.Header().Set("Location", resultsPath+"/"+id)
	answer(w, http.StatusOK, s.Estimates(now))
}

func (s *Screen) serveWithdrawal(w http.ResponseWriter, r *http.Request) {
	now := time.Now()
	if err := s.Withdraw(r.PathValue("id"), now); err != nil {
		answerError(w, err, "the entry was not withdrawn")
		return
	}
	answer(w, http.StatusOK, s.Estimates(now))
}

// refusal is the answer to a request that changed nothing.
type refusal struct {
	Error string `json:"error"`
	// NeedsConfirming says that the same request would be taken with confirm=true.
	NeedsConfirming bool `json:"needs_confirming,omitempty"`
}

// answerError chooses the status for an error. failure says what was not done, for an error of our own.
func answerError(w http.ResponseWriter, err error, failure string) {
	r := refusal{Error: fault.Message(err), NeedsConfirming: errors.Is(err, errUnconfirmed)}
	_, tooLong := errors.AsType[*http.MaxBytesError](err)

	switch {
	case tooLong:
		answer(w, http.StatusRequestEntityTooLarge, r)
	case errors.Is(err, errNoEntry):
		answer(w, http.StatusNotFound, r)
	case errors.Is(err, fault.ErrInput):
		answer(w, http.StatusBadRequest, r)
	default:
		r.Error = failure + ": " + r.Error
		answer(w, http.StatusInternalServerError, r)
	}
}

func readForm(r *http.Request, now time.Time) (typed Typed, err error) {
	if err := r.ParseForm(); err != nil {
		unreadable := fault.New("the form", "it cannot be read", "send analyte, value and sampled, URL-encoded")
		return Typed{}, errors.Join(unreadable, err)
	}
	typed = Typed{Analyte: r.PostForm.Get("analyte"), Sampled: now}

	value := strings.TrimSpace(r.PostForm.Get("value"))
	typed.Value, err = strconv.ParseFloat(value, 64)
	if goLiteral := strings.ContainsAny(value, "_xX"); err != nil || goLiteral {
		return Typed{}, fault.New("value", "this is not a number", "write it with a decimal point")
	}

	if text := r.PostForm.Get("sampled"); text != "" {
		typed.Sampled, err = time.Parse(time.RFC3339, text)
		if err != nil {
			return Typed{}, fault.New("sampled", "this is not a time with a zone", "write it like 2025-03-04T08:00:00Z")
		}
	}

	if text := r.PostForm.Get("confirm"); text != "" {
		typed.Confirmed, err = strconv.ParseBool(text)
		if err != nil {
			return Typed{}, fault.New("confirm", "this is neither true nor false", "write true, or leave it out")
		}
	}
	return typed, nil
}
