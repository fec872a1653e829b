package conformance

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

func (s *suite) checkResumption(ctx context.Context) {
	if s.info.Resumable {
		s.eachAccepted(ctx, catalogue.Streams(), s.checkResumes)
		return
	}
	if t, ok := s.firstAccepted(catalogue.Entries()); ok {
		_, err := s.call(ctx, t, core.Settings{Resume: []byte("state"), MaxPasses: 1})
		s.record(ctx, "", during("given a saved state, though Info is not Resumable", wantError[*core.InputError](err)))
	}
}

func (s *suite) checkResumes(ctx context.Context, t trial) error {
	want, err := s.solve(ctx, t, core.Settings{Seed: seeds[0]})
	if err != nil {
		return err
	}
	if len(want.State) == 0 {
		return errors.New("the result has no State, want one from a Resumable method")
	}
	got, err := s.solveInParts(ctx, t)
	if err == nil {
		err = sameEstimate(got, want)
	}
	if err != nil {
		return during("saved and resumed", err)
	}
	_, err = s.call(ctx, t, core.Settings{Resume: want.State[:len(want.State)/2]})
	return during("given half of a saved state", wantError[*core.InputError](err))
}

// solveInParts saves and resumes after 1, 0, 2 and 4 batches and so on, and once more after the end.
func (s *suite) solveInParts(ctx context.Context, t trial) (result core.Result, err error) {
	problem, err := t.Unread()
	if err != nil {
		return result, during("posing the problem", err)
	}
	stream := &pausing{Stream: problem.(core.Stream)}
	for part, ended := 0, false; !ended; part++ {
		if ended, stream.left = stream.ended, 1<<max(part-1, 0); part == 1 {
			stream.left = 0
		}
		before, settings := result.State, core.Settings{Seed: seeds[min(part, 1)], Resume: slices.Clone(result.State)}
		result, err = guard(s, func() (core.Result, error) { return s.method.Solve(ctx, stream, settings) })
		switch {
		case err != nil:
			return result, during("Solve", err)
		case len(result.State) == 0 || len(result.X) != stream.Dim() || stream.left > 0 && !stream.ended:
			return result, fmt.Errorf("it ends %s with a State of %d bytes and %d unknowns, want it to read to io.EOF and give both",
				result.Status, len(result.State), len(result.X))
		case !bytes.Equal(settings.Resume, before):
			return result, errors.New("it modified Settings.Resume, want it as it was given")
		}
	}
	return result, nil
}

func sameEstimate(got, want core.Result) error {
	switch {
	case got.Status != want.Status || got.Progressive != want.Progressive:
		return fmt.Errorf("it ends %s with the progressive loss %v, want %s with %v", got.Status, got.Progressive, want.Status, want.Progressive)
	case (got.Covariance == nil) != (want.Covariance == nil) || got.Covariance != nil && !mat.Equal(got.Covariance, want.Covariance):
		return errors.Join(samePoint(got.X, want.X), errors.New("its covariance differs, want that of an unbroken run"))
	}
	return samePoint(got.X, want.X)
}

// A pausing stream gives io.EOF when no batches are left to it, and goes on if it is given more.
type pausing struct {
	core.Stream
	left  int
	ended bool
}

func (p *pausing) Next(ctx context.Context) (core.GLM, error) {
	if p.left == 0 {
		return nil, io.EOF
	}
	p.left--
	batch, err := p.Stream.Next(ctx)
	p.ended = errors.Is(err, io.EOF)
	return batch, err
}

func (p *pausing) Penalty() core.Penalty { return core.PenaltyOf(p.Stream) }
