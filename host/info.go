package host

import (
	"context"

	"github.com/raphson-solvers/raphson/core"
)

// Info returns what the method of that name, as [Host.Solve] takes it,
// declares about itself. It starts no other plugin. [Auto] is no one method.
func (h *Host) Info(ctx context.Context, name string) (core.Info, error) {
	if name == Auto {
		return core.Info{}, &core.InputError{Place: "method " + Auto, Cause: "it stands for no one method; give a name"}
	}
	named, err := h.resolve(ctx, name)
	if err != nil {
		return core.Info{}, err
	}
	return named.members[0].info, nil
}
