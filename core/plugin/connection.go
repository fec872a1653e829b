package plugin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/raphson-solvers/raphson/core/plugin/internal/callback"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/process"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A connection is one process of a plugin.
type connection struct {
	name, path  string
	grace       time.Duration
	child       *process.Child
	config      *goplugin.ClientConfig
	client      *goplugin.Client
	broker      *goplugin.GRPCBroker
	service     pb.MethodClient
	description *pb.Description

	alive      context.Context // its cause is why the process ended
	end        context.CancelCauseFunc
	released   chan struct{} // once it has ended, and nothing is left of it
	releaseErr error
	workers    sync.WaitGroup

	callbacks      callback.Server
	offerCallbacks func() error // serves them, once

	mutex          sync.Mutex
	dialled        []*grpc.ClientConn
	callbackServer *grpc.Server
}

var errExited = errors.New("its process ended")

// noteDialled keeps the connections, since go-plugin loses one if the process dies at the wrong moment.
func (c *connection) noteDialled(
	ctx context.Context, stream *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer, options ...grpc.CallOption,
) (grpc.ClientStream, error) {
	c.mutex.Lock()
	if !slices.Contains(c.dialled, conn) {
		c.dialled = append(c.dialled, conn)
	}
	c.mutex.Unlock()
	return open(ctx, stream, conn, method, options...)
}

// serveCallbacks begins with the first run that needs it, since it costs a second
// TLS handshake. The broker's AcceptAndServe would log to standard error, and
// its end would wait for the slowest of the user's closures.
func (c *connection) serveCallbacks() error {
	id := c.broker.NextId()
	listener, err := c.broker.Accept(id)
	if err != nil {
		return err
	}
	server := wire.NewServer([]grpc.ServerOption{grpc.Creds(credentials.NewTLS(c.config.TLSConfig))})
	pb.RegisterHostServer(server, &c.callbacks)
	c.mutex.Lock()
	if err = c.alive.Err(); err == nil {
		c.workers.Go(func() { _ = server.Serve(listener) }) // if it fails, so do the plugin's calls
		c.callbackServer = server
	}
	c.mutex.Unlock()
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	_, err = c.service.Connect(c.alive, &pb.Broker{Id: id})
	return err
}

// watch ends the connection when the process exits or freezes, and then releases it.
func (c *connection) watch() {
	var silence atomic.Int64
	c.workers.Go(func() {
		beats, err := c.service.Pulse(c.alive, new(pb.Empty))
		for err == nil {
			silence.Store(0)
			_, err = beats.Recv()
		}
	})
	// Ticks are counted rather than time, so that a host which was suspended blames nobody.
	ticker := time.NewTicker(pulseEvery)
	defer ticker.Stop()
	patience := max(2*c.grace, 4*pulseEvery)
	for {
		select {
		case <-c.alive.Done():
			c.release()
			return
		case <-c.child.Exited():
			c.end(errExited)
		case <-ticker.C:
			if time.Duration(silence.Add(int64(pulseEvery))) > patience {
				c.end(fmt.Errorf("it showed no sign of life for %v, and was killed", patience))
			}
		}
	}
}

func (c *connection) release() {
	c.releaseErr = c.child.Release()
	c.client.Kill()
	c.mutex.Lock()
	for _, conn := range c.dialled {
		_ = conn.Close() // most are closed already
	}
	if c.callbackServer != nil {
		c.callbackServer.Stop()
	}
	c.mutex.Unlock()
	c.workers.Wait()
	close(c.released)
}

// abandon ends the process for that cause, unless it has ended, and returns the failure.
func (c *connection) abandon(cause error) *Error {
	c.end(cause)
	<-c.released
	failure := c.fault(context.Cause(c.alive))
	if errors.Is(failure.Cause, errExited) {
		failure.Exit = c.child.Exit()
	}
	return failure
}

// lose is abandon for an error in talking to the process, which most often means that it is dying.
func (c *connection) lose(err error) *Error {
	select {
	case <-c.alive.Done():
	case <-time.After(time.Second):
	}
	return c.abandon(fmt.Errorf("it broke off or broke the protocol, and was killed: %w", err))
}

// fault returns a failure that the process may outlive.
func (c *connection) fault(cause error) *Error {
	return &Error{Name: c.name, Path: c.path, Cause: cause, Stderr: c.child.Stderr()}
}

func (c *connection) can(ability string) bool {
	return slices.Contains(c.description.Abilities, ability)
}
