// Package callback is the host's end of a plugin's calls to the problem, the
// sketch and Progress. It checks each call before the user's code sees it.
package callback

import (
	"errors"
	"sync"

	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// A Server answers one process's calls, for all of its runs.
type Server struct {
	pb.UnimplementedHostServer

	mutex sync.Mutex
	last  uint64
	runs  map[uint64]*Run
}

// Converse implements [pb.HostServer].
func (s *Server) Converse(frames pb.Host_ConverseServer) error {
	for {
		frame, u, err := wire.Receive(frames, nil)
		if err != nil {
			return err
		}
		run := s.enter(frame.GetCall().GetRun())
		if run == nil {
			return errors.New("the call belongs to no run")
		}
		if err := run.serve(frames, frame.GetCall(), u); err != nil {
			return err
		}
	}
}

// enter counts a call as under way, unless its run has ended.
func (s *Server) enter(id uint64) *Run {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	run := s.runs[id]
	if run != nil {
		run.calls.Add(1)
	}
	return run
}

func (s *Server) add(run *Run) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.runs == nil {
		s.runs = map[uint64]*Run{}
	}
	s.last++
	run.ID, s.runs[s.last] = s.last, run
}

func (s *Server) remove(run *Run) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.runs, run.ID)
}
