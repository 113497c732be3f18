// Package opcua reads tags from an OPC UA server, and is a small server for simulated
// tags. The client has no way to write.
package opcua

import (
	"context"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

const (
	// readTimeout bounds one Read, with its connecting. A longer one bears with a slower
	// server, and takes longer to show that a server is gone.
	readTimeout = 5 * time.Second
	// closeTimeout is short, since a session is mostly closed because its server has stopped answering.
	closeTimeout = 500 * time.Millisecond
)

// Client reads a fixed set of tags. It is not for concurrent use.
type Client struct {
	settings Settings
	identity Identity
	// names and nodes are in the same order.
	names []string
	nodes []*ua.ReadValueID
	// session is nil while there is no connection.
	session *opcua.Client
}

// NewClient checks the settings. It connects at the first Read.
func NewClient(s Settings, identity Identity) (*Client, error) {
	if err := s.check(); err != nil {
		return nil, err
	}

	c := &Client{settings: s, identity: identity, names: slices.Sorted(maps.Keys(s.Tags))}
	for _, name := range c.names {
		id, err := ua.ParseNodeID(s.Tags[name])
		if err != nil {
			return nil, fault.New(option.Tags.Of(name), fault.Quote(s.Tags[name])+" is not a node id",
				"write it like ns=2;s=FI101")
		}
		c.nodes = append(c.nodes, &ua.ReadValueID{NodeID: id, AttributeID: ua.AttributeIDValue})
	}
	return c, nil
}

// Read returns every tag, which is NaN unless its quality is good. After an error, the next call connects again.
func (c *Client) Read(ctx context.Context) (map[string]float64, error) {
	results, err := c.readNodes(ctx)
	if err != nil {
		c.Close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}

	values := map[string]float64{}
	for i, name := range c.names {
		values[name] = goodNumber(results[i])
	}
	return values, nil
}

func (c *Client) readNodes(ctx context.Context) ([]*ua.DataValue, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()

	if c.session == nil {
		session, err := c.connect(ctx)
		if err != nil {
			return nil, err
		}
		c.session = session
	}

	request := &ua.ReadRequest{NodesToRead: c.nodes, TimestampsToReturn: ua.TimestampsToReturnNeither}
	answer, err := c.session.Read(ctx, request)
	if err != nil {
		return nil, err
	}
	if len(answer.Results) != len(c.nodes) {
		return nil, fmt.Errorf("the server gave %d values for %d tags", len(answer.Results), len(c.nodes))
	}
	return answer.Results, nil
}

// severityBits are the two highest of a status code. Both are zero if the quality is good.
const severityBits = 0b11 << 30

// goodNumber returns NaN for anything but a finite number of good quality.
func goodNumber(result *ua.DataValue) float64 {
	if result == nil || result.Status&severityBits != 0 || result.Value == nil {
		return math.NaN()
	}

	v := reflect.ValueOf(result.Value.Value())
	switch {
	case v.CanFloat() && !math.IsInf(v.Float(), 0):
		return v.Float()
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	}
	return math.NaN()
}

// Close ends the session, if there is one.
func (c *Client) Close() {
	closeSession(c.session)
	c.session = nil
}

func closeSession(session *opcua.Client) {
	if session == nil {
		return
	}

	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = session.Close(ctx) // the server may be gone
}
