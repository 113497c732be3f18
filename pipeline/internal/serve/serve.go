// Package serve puts a project's live screen together: its source of readings, its
// recording and its web server.
package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"

	"calcine/internal/durable"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
	"calcine/pipeline/internal/config"
	"calcine/pipeline/internal/live"
	"calcine/pipeline/internal/source/opcua"
)

const (
	// TokenEnv names the environment variable that holds the token.
	TokenEnv = "CALCINE_TOKEN"
	// DefaultListen can be reached from this machine alone.
	DefaultListen = "127.0.0.1:8080"

	// minTokenLength keeps a token from being guessed.
	minTokenLength = 16

	// Requests and answers are small, so these only cut off a client that has stalled or misbehaves.
	readTimeout    = 10 * time.Second
	writeTimeout   = 30 * time.Second
	idleTimeout    = time.Minute
	maxHeaderBytes = 16 << 10
)

// Options is pipeline.ServeOptions, which describes the fields.
type Options struct {
	Listen        string
	Simulate      bool
	Ready, Report func(string)

	// StartPlant, if set, is left to start the simulated plant's server, so that a test can stop and start it.
	StartPlant func(PlantServer) (opcua.Settings, error)
}

// PlantServer serves the simulated plant until ctx ends, and returns how to reach it.
type PlantServer func(ctx context.Context) (opcua.Settings, error)

// Run runs the promoted bundle on the plant's readings, and serves its screen until ctx ends.
func Run(ctx context.Context, project *config.Project, o Options) error {
	address := cmp.Or(o.Listen, DefaultListen)
	token, err := tokenFor(address)
	if err != nil {
		return err
	}
	if _, err := project.Folder.Registry().Find("promoted"); err != nil {
		return err
	}

	setup := screenSetup(project, o)
	unlock, err := durable.Lock(setup.Dir)
	if err != nil {
		return err
	}
	defer unlock()

	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fault.New(option.Listen, err.Error(), "give a free address, such as 127.0.0.1:8081")
	}
	defer listener.Close()

	// The simulated plant's server ends with this context.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	screen, client, err := connect(ctx, project, setup, o)
	if err != nil {
		return err
	}
	defer client.Close()

	return runScreen(ctx, screen, listener, token, o.Ready)
}

func tokenFor(address string) (string, error) {
	token := os.Getenv(TokenEnv)
	if !live.Loopback(address) && len(token) < minTokenLength {
		cause := address + " can be reached from other machines, and needs a token"
		remedy := fmt.Sprintf("set the environment variable %s to at least %d characters", TokenEnv, minTokenLength)
		return "", fault.New(option.Listen, cause, remedy)
	}
	return token, nil
}

// runScreen reads the plant and answers requests, until ctx ends or the server fails.
func runScreen(ctx context.Context, screen *live.Screen, l net.Listener, token string, ready func(string)) error {
	server := &http.Server{
		Handler:        screen.Handler(token),
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
	}
	defer server.Close()

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	failed := make(chan error, 1)
	go func() {
		failed <- server.Serve(l)
		cancel()
	}()
	if ready != nil {
		ready(fmt.Sprintf("http://%s/", l.Addr()))
	}

	err := screen.Run(ctx)
	select {
	case failure := <-failed:
		return errors.Join(failure, err)
	default:
		return err
	}
}
