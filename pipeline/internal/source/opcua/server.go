package opcua

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"

	"github.com/gopcua/opcua/server"
	"github.com/gopcua/opcua/ua"
)

// tags is a namespace whose values come from a function. NaN is a tag of bad quality.
type tags struct {
	*server.MapNamespace
	value func(name string) float64
}

// Attribute answers a client's read.
func (t tags) Attribute(id *ua.NodeID, attribute ua.AttributeID) *ua.DataValue {
	x := t.value(id.StringID())
	if attribute != ua.AttributeIDValue || math.IsNaN(x) {
		return &ua.DataValue{EncodingMask: ua.DataValueStatusCode, Status: ua.StatusBadSensorFailure}
	}
	return &ua.DataValue{EncodingMask: ua.DataValueValue, Value: ua.MustVariant(x)}
}

// SetAttribute refuses every write.
func (tags) SetAttribute(*ua.NodeID, ua.AttributeID, *ua.DataValue) ua.StatusCode {
	return ua.StatusBadNotWritable
}

// Serve offers tags on a port of the loopback interface until ctx ends, and returns the
// settings that read them. It is only for simulated values: the library's server
// can neither encrypt nor check a login.
func Serve(ctx context.Context, port int, names []string, value func(name string) float64) (Settings, error) {
	log.SetOutput(io.Discard) // the library chatters there, and nothing of ours does

	s := server.New(
		server.EndPoint("127.0.0.1", port),
		server.EnableSecurity("None", ua.MessageSecurityModeNone),
		server.EnableAuthMode(ua.UserTokenTypeAnonymous),
	)
	// NewMapNamespace adds itself to the server too. That one stays empty; ours wraps it.
	namespace := s.AddNamespace(tags{MapNamespace: server.NewMapNamespace(s, "calcine"), value: value})

	settings := Settings{
		Endpoint: fmt.Sprint("opc.tcp://127.0.0.1:", port),
		Security: "none",
		Tags:     map[string]string{},
	}
	for _, name := range names {
		settings.Tags[name] = fmt.Sprintf("ns=%d;s=%s", namespace, name)
	}

	if err := s.Start(ctx); err != nil {
		return settings, err
	}
	context.AfterFunc(ctx, func() { _ = s.Close() }) // nobody is left to tell
	return settings, nil
}
