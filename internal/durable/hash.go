package durable

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"

	"calcine/internal/fault"
)

// HashLength is the number of characters in a hash.
const HashLength = 2 * sha256.Size

// Hash returns the SHA-256 of data in hexadecimal.
func Hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// HashFile returns the SHA-256 of a file's content in hexadecimal.
func HashFile(path string) (string, error) {
	return HashFileContext(context.Background(), path)
}

// HashFileContext is HashFile, which gives up with the context's error once ctx ends.
func HashFileContext(ctx context.Context, path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", fault.File(path, err)
	}
	defer f.Close()

	h := sha256.New()
	if _, err := io.Copy(h, contextReader{ctx: ctx, r: f}); err != nil {
		return "", fault.File(path, err)
	}
	return hex.EncodeToString(h.Sum(nil)), nil
}

// contextReader fails once its context has ended.
type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
