package durable

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"

	"calcine/internal/fault"
)

// Hash returns the SHA-256 of data in hexadecimal.
func Hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// HashFile returns the SHA-256 of a file's content in hexadecimal.
func HashFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", fault.File(path, err)
	}
	defer f.Close()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return "", fault.File(path, err)
	}
	return hex.EncodeToString(h.Sum(nil)), nil
}
