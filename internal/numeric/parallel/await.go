package parallel

import "context"

// Await returns the result of work that cannot be interrupted, such as a factorisation
// by gonum, or the context's error as soon as ctx ends. The work then runs to its end
// in the background, so it must touch no memory that the caller goes on using.
func Await[T any](ctx context.Context, work func() T) (T, error) {
	var none T
	if err := ctx.Err(); err != nil {
		return none, err
	}
	if neverEnds := ctx.Done() == nil; neverEnds {
		return work(), nil
	}

	// The channel has room for the result, so that the goroutine ends even if nobody waits.
	done := make(chan T, 1)
	go func() { done <- work() }()

	select {
	case result := <-done:
		return result, nil
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
