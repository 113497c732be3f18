// Package loopback finds room for a server that only this machine can reach.
package loopback

import "net"

// FreePort returns a port of 127.0.0.1 that nobody listens on just now. It is for
// servers that cannot choose their own.
func FreePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}

	port := listener.Addr().(*net.TCPAddr).Port
	return port, listener.Close()
}
