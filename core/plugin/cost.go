package plugin

import (
	"context"
	"fmt"
	"math"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

func (c *connection) cost(shape core.Shape) (core.Cost, error) {
	if !c.description.Costed {
		return core.Cost{Seconds: math.Inf(1)}, nil
	}
	ctx, cancel := context.WithTimeout(c.alive, c.grace)
	defer cancel()
	packed, err := c.service.EstimateCost(ctx, wire.PackShape(shape))
	switch reply := status.Convert(err); {
	case reply.Code() == codes.DeadlineExceeded:
		return core.Cost{}, c.fault(fmt.Errorf("it gave no estimate in %v", c.grace))
	case reply.Code() == codes.Unknown: // the plugin's own error, which it outlives
		return core.Cost{}, c.fault(fmt.Errorf("%.2000s", reply.Message()))
	case err != nil:
		return core.Cost{}, c.lose(err)
	}
	var u wire.Unpacker
	cost := u.Cost(packed)
	if u.Err() != nil {
		return core.Cost{}, c.fault(fmt.Errorf("its estimate is not valid: %w", u.Err()))
	}
	return cost, nil
}
