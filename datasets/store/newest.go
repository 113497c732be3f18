package store

import (
	"context"
	"math"
	"slices"
	"time"

	"calcine/datasets/internal/cell"
)

// Newest returns the time of the last usable sample in the newest file, or of the last laboratory sample.
func (s *Store) Newest(kind Kind) (time.Time, error) { return s.newest(kind, math.MaxInt64) }

// NewestBy is Newest for the data up to a time. It returns the zero time if all is later.
func (s *Store) NewestBy(kind Kind, limit time.Time) (time.Time, error) {
	return s.newest(kind, limit.UnixMicro())
}

func (s *Store) newest(kind Kind, limit int64) (time.Time, error) {
	if err := s.need(kind); err != nil {
		return time.Time{}, err
	}
	starts, err := s.partitions(kind)
	if err != nil {
		return time.Time{}, err
	}

	find := s.newestSample
	if kind == LIMS {
		find = s.newestResult
	}
	for _, start := range slices.Backward(starts) {
		if start > limit {
			continue
		}
		newest, found, err := find(context.Background(), start, limit)
		if err != nil {
			return time.Time{}, err
		}
		if found {
			return timeOf(newest), nil
		}
	}
	return time.Time{}, nil
}

func (s *Store) newestResult(ctx context.Context, start, limit int64) (newest int64, found bool, err error) {
	rows, err := readMonth(ctx, s.path(partition(LIMS, start)))

	newest = start
	for _, r := range rows {
		if r.Sampled <= limit {
			found = true
			newest = max(newest, r.Sampled)
		}
	}
	return newest, found, err
}

// newestSample returns the start of the day if that has samples, but no usable one.
func (s *Store) newestSample(ctx context.Context, start, limit int64) (newest int64, found bool, err error) {
	day, err := s.fullWindow().read(ctx, start, start+cell.Day)

	newest = start
	for _, readings := range day {
		for _, r := range series(readings).upTo(limit) {
			found = true
			if !math.IsNaN(r.Value) {
				newest = max(newest, r.Time)
			}
		}
	}
	return newest, found, err
}

// Span returns the times of the historian's first sample and of its last usable one.
func (s *Store) Span() (first, last time.Time, err error) {
	if last, err = s.Newest(Historian); err != nil {
		return first, last, err
	}
	starts, err := s.partitions(Historian)
	if err != nil || len(starts) == 0 {
		return last, last, err
	}

	day, err := s.fullWindow().load(context.Background(), starts[0])
	oldest := last.UnixMicro()
	for _, readings := range day {
		oldest = min(oldest, readings[0].Time)
	}
	return timeOf(oldest), last, err
}
