package loopback

import (
	"fmt"
	"net"
	"testing"
)

func TestAFreePortCanBeListenedOn(t *testing.T) {
	port, err := FreePort()
	if err != nil || port == 0 {
		t.Fatalf("port %d, %v", port, err)
	}

	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
	if err != nil {
		t.Fatal(err)
	}
	listener.Close()
}
