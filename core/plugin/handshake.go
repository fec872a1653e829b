package plugin

import (
	"context"
	"errors"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// The version changes only for a protocol that old plugins could not serve.
var handshake = goplugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "RAPHSON_PLUGIN", MagicCookieValue: "method"}

const (
	serviceName = "method"
	pulseEvery  = 250 * time.Millisecond
)

// Each end has a binding of its own, so that a program links only the end that it is.
type (
	serverBinding struct {
		goplugin.NetRPCUnsupportedPlugin
		server *server
	}
	hostBinding struct {
		goplugin.NetRPCUnsupportedPlugin
		connection *connection
	}
)

func (b *serverBinding) GRPCServer(broker *goplugin.GRPCBroker, s *grpc.Server) error {
	b.server.broker = broker
	pb.RegisterMethodServer(s, b.server)
	return nil
}

func (*serverBinding) GRPCClient(context.Context, *goplugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}

func (*hostBinding) GRPCServer(*goplugin.GRPCBroker, *grpc.Server) error {
	return errors.ErrUnsupported
}

func (b *hostBinding) GRPCClient(_ context.Context, broker *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	b.connection.broker, b.connection.service = broker, pb.NewMethodClient(conn)
	return b.connection, nil
}
