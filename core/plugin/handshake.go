package plugin

import (
	"context"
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

// binding gives go-plugin either end of the service.
type binding struct {
	goplugin.NetRPCUnsupportedPlugin
	server     *server
	connection *connection
}

func (b *binding) GRPCServer(broker *goplugin.GRPCBroker, s *grpc.Server) error {
	b.server.broker = broker
	pb.RegisterMethodServer(s, b.server)
	return nil
}

func (b *binding) GRPCClient(_ context.Context, broker *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	b.connection.broker, b.connection.service = broker, pb.NewMethodClient(conn)
	return b.connection, nil
}
