package plugin

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/proxy"
	"github.com/raphson-solvers/raphson/core/plugin/internal/shared"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A server is the plugin's end of the service.
type server struct {
	pb.UnimplementedMethodServer
	method core.Method
	broker *goplugin.GRPCBroker
	memory *shared.Receiver
	stderr *os.File

	restore sync.Once
	host    atomic.Pointer[grpc.ClientConn]
}

func (s *server) Describe(context.Context, *pb.Empty) (*pb.Description, error) {
	// go-plugin has sent it through gRPC, where a crash would lose the last lines.
	s.restore.Do(func() { os.Stderr = s.stderr })
	description := &pb.Description{Info: wire.PackInfo(s.method.Info()), Abilities: wire.Abilities()}
	_, description.Costed = s.method.(core.Costed)
	if shared.Supported {
		description.Abilities = append(description.Abilities, wire.SharedMemory)
	}
	return description, nil
}

func (*server) Pulse(_ *pb.Empty, beats pb.Method_PulseServer) error {
	for {
		if err := beats.Send(new(pb.Empty)); err != nil {
			return err
		}
		time.Sleep(pulseEvery)
	}
}

func (s *server) EstimateCost(_ context.Context, packed *pb.Shape) (cost *pb.Cost, err error) {
	costed, ok := s.method.(core.Costed)
	if !ok {
		return nil, errors.New("the method has no estimate")
	}
	var u wire.Unpacker
	shape := u.Shape(packed)
	if u.Err() != nil {
		return nil, u.Err()
	}
	err = protect(func() { cost = wire.PackCost(costed.Cost(shape)) })
	return cost, err
}

// protect keeps the method's panic from ending the other runs.
func protect(code func()) error {
	ended := make(chan error)
	go func() {
		err := errors.New("its method ended its goroutine")
		defer func() {
			if value := recover(); value != nil {
				err = fmt.Errorf("its method panicked: %v\n%s", value, wire.PanicSite())
			}
			ended <- err
		}()
		code()
		err = nil
	}()
	return <-ended
}

func (s *server) Solve(frames pb.Method_SolveServer) error {
	var releases []func()
	defer func() {
		for _, release := range releases {
			release()
		}
	}()
	frame, u, err := wire.Receive(frames, func(tag uint64, size int) ([]byte, error) {
		data, release, err := s.memory.Take(tag, size)
		if err == nil {
			releases = append(releases, release)
		}
		return data, err
	})
	var p wire.Packer
	outcome := new(pb.Outcome)
	switch {
	case errors.As(err, new(*core.MemoryError)):
		outcome.Error = wire.PackError(err)
	case err != nil:
		return err
	case frame.GetRequest() == nil:
		return errors.New("the first frame is no request")
	default:
		if err := protect(func() { outcome = s.solve(frames, frame.GetRequest(), u, &p) }); err != nil {
			p, outcome = wire.Packer{}, &pb.Outcome{Fault: err.Error()}
		}
	}
	return p.Send(frames, &pb.Frame{Body: &pb.Frame_Outcome{Outcome: outcome}})
}

func (s *server) solve(frames pb.Method_SolveServer, request *pb.Request, u *wire.Unpacker, p *wire.Packer) *pb.Outcome {
	if request.Threads > 0 {
		runtime.GOMAXPROCS(int(request.Threads))
	}
	run := proxy.NewRun(request, func() (wire.Frames, error) { return s.converse(frames.Context()) })
	go func() {
		for {
			frame, err := frames.Recv()
			if err != nil {
				run.Stop(new(pb.Stop))
				return
			}
			run.Stop(frame.GetStop())
		}
	}()
	problem, settings := run.Problem(u, request.Problem), run.Settings(u, request.Settings)
	if err := u.ReadErr(); err != nil {
		return run.Outcome(p, core.Result{}, err)
	}
	if u.Err() != nil {
		return &pb.Outcome{Fault: "it could not read the request: " + u.Err().Error()}
	}
	result, err := s.method.Solve(run, problem, settings)
	return run.Outcome(p, result, err)
}

func (s *server) Connect(_ context.Context, broker *pb.Broker) (*pb.Empty, error) {
	conn, err := s.broker.DialWithOptions(broker.Id, wire.DialOptions()...)
	s.host.Store(conn)
	return new(pb.Empty), err
}

// converse opens a conversation with the host, for as long as ctx lasts.
func (s *server) converse(ctx context.Context) (wire.Frames, error) {
	conn := s.host.Load()
	if conn == nil {
		return nil, errors.New("it offered nothing to call")
	}
	return pb.NewHostClient(conn).Converse(ctx)
}
