// Package detach lets a caller stop waiting for a computation that takes no context,
// such as a model's prediction for a large table.
package detach

import "context"

// Run returns the result of work, or the context's error as soon as the context ends.
//
// Work that is left behind goes on until it returns. It must therefore write nothing that
// others can see, and should look at the context between its steps.
func Run[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var none T
	if err := ctx.Err(); err != nil {
		return none, err
	}

	var result T
	done := make(chan error, 1) // so that work that is left behind can end
	go func() {
		var err error
		result, err = work()
		done <- err
	}()

	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
