package wire

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

var sentinels = []struct {
	name string
	err  error
}{{"domain", core.ErrDomain}, {"end", io.EOF}, {"cancelled", context.Canceled}, {"deadline", context.DeadlineExceeded}}

// remembered bounds the errors kept, since a run may leave the domain any number of times.
const remembered = 1024

// Errors carries one end's errors during one run. An error that it has sent
// comes back as that very error. It is safe for concurrent use.
type Errors struct {
	mutex sync.Mutex
	last  uint64
	sent  map[uint64]error
}

// A foreign error is one from the other end.
type foreign struct {
	message string
	causes  []error
	token   uint64
}

func (f *foreign) Error() string   { return f.message }
func (f *foreign) Unwrap() []error { return f.causes }

// Pack describes an error that may come back.
func (e *Errors) Pack(err error) *pb.Error {
	packed := PackError(err)
	if err == nil || isSentinel(err) {
		return packed
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.sent == nil {
		e.sent = map[uint64]error{}
	}
	e.last++
	packed.Token, e.sent[e.last] = e.last, err
	if old := e.last - remembered; errors.Is(e.sent[old], core.ErrDomain) {
		delete(e.sent, old)
	}
	return packed
}

func isSentinel(err error) bool {
	for _, sentinel := range sentinels {
		if err == sentinel.err { //nolint:errorlint // one that wraps it is not wanted
			return true
		}
	}
	return false
}

// PackError describes an error that will not come back.
func PackError(err error) *pb.Error {
	if err == nil {
		return nil
	}
	packed := &pb.Error{Message: err.Error()}
	add := func(cause *pb.Cause) { packed.Causes = append(packed.Causes, cause) }
	if f, ok := errors.AsType[*foreign](err); ok {
		packed.Returned = f.token
	}
	for _, sentinel := range sentinels {
		if errors.Is(err, sentinel.err) {
			add(&pb.Cause{Kind: &pb.Cause_Sentinel{Sentinel: sentinel.name}})
		}
	}
	if e, ok := errors.AsType[*core.InputError](err); ok {
		add(&pb.Cause{Kind: &pb.Cause_Input_{Input: &pb.Cause_Input{Place: e.Place, Cause: e.Cause}}})
	}
	if e, ok := errors.AsType[*core.UnsupportedError](err); ok {
		add(&pb.Cause{Kind: &pb.Cause_Unsupported_{Unsupported: &pb.Cause_Unsupported{
			Method: e.Method, Needs: names[string](e.Needs), Lacks: string(e.Lacks),
		}}})
	}
	if e, ok := errors.AsType[*core.MemoryError](err); ok {
		add(&pb.Cause{Kind: &pb.Cause_Memory_{Memory: &pb.Cause_Memory{What: e.What, Need: e.Need, Budget: e.Budget}}})
	}
	if e, ok := errors.AsType[*glm.RowError](err); ok {
		add(&pb.Cause{Kind: &pb.Cause_Row_{Row: &pb.Cause_Row{Row: int64(e.Row), Cause: e.Cause}}})
	}
	return packed
}

// Unpack returns an error with the same message, which wraps the same typed errors.
func (e *Errors) Unpack(packed *pb.Error) error {
	if packed == nil {
		return nil
	}
	f := &foreign{message: packed.Message, token: packed.Token}
	e.mutex.Lock()
	own := e.sent[packed.Returned]
	e.mutex.Unlock()
	if own != nil {
		if own.Error() == f.message {
			return own
		}
		f.causes = append(f.causes, own)
	}
	for _, cause := range packed.Causes {
		if err := unpackCause(cause); err != nil {
			f.causes = append(f.causes, err)
		}
	}
	if f.token == 0 && len(f.causes) == 1 && f.causes[0].Error() == f.message {
		return f.causes[0]
	}
	return f
}

// unpackCause returns nil for a kind that is newer than this program.
func unpackCause(cause *pb.Cause) error {
	switch kind := cause.GetKind().(type) {
	case *pb.Cause_Sentinel:
		for _, sentinel := range sentinels {
			if sentinel.name == kind.Sentinel {
				return sentinel.err
			}
		}
	case *pb.Cause_Input_:
		return &core.InputError{Place: kind.Input.Place, Cause: kind.Input.Cause}
	case *pb.Cause_Unsupported_:
		e := kind.Unsupported
		return &core.UnsupportedError{Method: e.Method, Needs: names[core.Kind](e.Needs), Lacks: core.Trait(e.Lacks)}
	case *pb.Cause_Memory_:
		return &core.MemoryError{What: kind.Memory.What, Need: kind.Memory.Need, Budget: kind.Memory.Budget}
	case *pb.Cause_Row_:
		return &glm.RowError{Row: int(kind.Row.Row), Cause: kind.Row.Cause}
	}
	return nil
}

// PackStop says how a context ended, or is nil if it has not.
func PackStop(ctx context.Context) *pb.Stop {
	if ctx.Err() == nil {
		return nil
	}
	return &pb.Stop{DeadlinePassed: errors.Is(ctx.Err(), context.DeadlineExceeded)}
}
