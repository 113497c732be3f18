//go:build !amd64

package linalg

func available() map[string]kernel { return map[string]kernel{"portable": portable} }
