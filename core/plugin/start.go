package plugin

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/process"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// connect starts a process and reads its description.
func connect(ctx context.Context, name, path string, options Options) (*connection, error) {
	program, err := vet(path, options.SHA256)
	if err != nil {
		return nil, &Error{Name: name, Path: path, Cause: err}
	}
	c := &connection{name: name, path: path, grace: options.Grace, child: process.New(program), released: make(chan struct{})}
	c.alive, c.end = context.WithCancelCause(context.Background())
	c.offerCallbacks = sync.OnceValue(c.serveCallbacks)
	c.config = &goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{serviceName: &hostBinding{connection: c}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		RunnerFunc:       c.child.Runner,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: process.SocketParent()},
		AutoMTLS:         true,
		SkipHostEnv:      true,
		StartTimeout:     options.StartTimeout + time.Second, // ours comes first, and covers more
		Logger:           hclog.NewNullLogger(),
		GRPCDialOptions:  append(wire.DialOptions(), grpc.WithStreamInterceptor(c.noteDialled)),
	}
	c.client = goplugin.NewClient(c.config)
	ctx, cancel := context.WithTimeoutCause(ctx, options.StartTimeout,
		fmt.Errorf("it had not started after %v, and was killed", options.StartTimeout))
	defer cancel()
	spare := context.AfterFunc(ctx, c.child.Kill)
	err = c.describe(ctx)
	if !spare() {
		err = context.Cause(ctx)
	}
	if err != nil {
		c.end(err)
		c.release()
		return nil, c.abandon(err)
	}
	c.name = c.description.Info.Name
	go c.watch()
	return c, nil
}

// vet returns the program to run, if it is to be trusted.
func vet(path string, checksum []byte) (string, error) {
	program, err := process.Trusted(path)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(program); err != nil {
		return "", err
	} else if !info.Mode().IsRegular() {
		return "", errors.New("it is not a file; give the path of the plugin's program")
	}
	if checksum == nil {
		return program, nil
	}
	// go-plugin would check only a command that its own runner starts.
	pin := goplugin.SecureConfig{Checksum: checksum, Hash: sha256.New()}
	matches, err := pin.Check(program)
	if err == nil && !matches {
		err = fmt.Errorf("its SHA-256 is %x, and not the pinned %x; it was not run", pin.Hash.Sum(nil), checksum)
	}
	return program, err
}

func (c *connection) describe(ctx context.Context) error {
	if _, err := c.client.Start(); err != nil {
		return c.explainHandshake(err)
	}
	protocol, err := c.client.Client()
	if err == nil {
		_, err = protocol.Dispense(serviceName)
	}
	if err == nil {
		c.description, err = c.service.Describe(ctx, new(pb.Empty))
	}
	if err == nil {
		return wire.CheckInfo(c.description.Info)
	}
	select {
	case <-c.child.Exited():
		return fmt.Errorf("%w before it had described its method", errExited)
	case <-time.After(time.Second):
		return fmt.Errorf("it did not describe a method: %w", err)
	}
}

func (c *connection) explainHandshake(err error) error {
	if !c.child.Started() {
		return fmt.Errorf("it could not be run: %w; a plugin is an executable program, built for this system", err)
	}
	line := c.child.FirstLine()
	fields := strings.Split(line, "|")
	if line == "" && c.child.Exit() != "" {
		return fmt.Errorf("%w before the handshake; a plugin's main calls plugin.Serve", errExited)
	}
	if _, notNumber := strconv.Atoi(fields[0]); notNumber != nil || len(fields) < 4 {
		return fmt.Errorf("it printed %.100q in place of the handshake; "+
			"a plugin's main calls plugin.Serve, and prints nothing to standard output before that", line)
	}
	if fields[1] != strconv.Itoa(int(handshake.ProtocolVersion)) {
		return fmt.Errorf("it speaks version %.10s of the protocol, and this host version %d; build both with the same release of Raphson",
			fields[1], handshake.ProtocolVersion)
	}
	return fmt.Errorf("its handshake was refused: %w", err)
}
