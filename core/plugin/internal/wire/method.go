package wire

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// each keeps a list that is empty nil.
func each[To, From any](list []From, convert func(From) To) (converted []To) {
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}

func names[To, From ~string](list []From) []To {
	return each(list, func(name From) To { return To(name) })
}

// PackInfo converts a method's description.
func PackInfo(info core.Info) *pb.Info {
	return &pb.Info{
		Name: info.Name, Version: info.Version, Summary: info.Summary, Sketched: info.Sketched, OnePass: info.OnePass,
		Resumable: info.Resumable, Takes: names[string](info.Takes), Handles: names[string](info.Handles),
		Options: each(info.Options, func(o core.Option) *pb.Option {
			return &pb.Option{Name: o.Name, Type: string(o.Type), Default: o.Default, Help: o.Help, Range: o.Range, Choices: o.Choices}
		}),
	}
}

// CheckInfo refuses only what no host could list. The conformance suite finds lesser faults.
func CheckInfo(info *pb.Info) error {
	if info.GetName() == "" {
		return errors.New("its method has no name")
	}
	if label := info.Name + " " + info.Version; len(label) > 200 || strings.ContainsFunc(label, unicode.IsControl) {
		return fmt.Errorf("its name and version, %.60q, are too long or cannot be printed", label)
	}
	return nil
}

// UnpackInfo returns a description that shares nothing with the message.
func UnpackInfo(info *pb.Info) core.Info {
	return core.Info{
		Name: info.Name, Version: info.Version, Summary: info.Summary, Sketched: info.Sketched, OnePass: info.OnePass,
		Resumable: info.Resumable, Takes: names[core.Kind](info.Takes), Handles: names[core.Trait](info.Handles),
		Options: each(info.Options, func(o *pb.Option) core.Option {
			return core.Option{
				Name: o.Name, Type: core.OptionType(o.Type), Default: o.Default, Help: o.Help, Range: o.Range,
				Choices: names[string](o.Choices),
			}
		}),
	}
}

// PackShape converts a problem's shape.
func PackShape(s core.Shape) *pb.Shape {
	return &pb.Shape{
		Kinds: names[string](s.Kinds), Traits: names[string](s.Traits), Unknowns: int64(s.Unknowns), Rows: int64(s.Rows),
		Ridge: s.Ridge, Width: int64(s.Width), Entries: s.Entries, RowGram: s.RowGram, PagedBytes: s.PagedBytes,
	}
}

// Shape reads a problem's shape.
func (u *Unpacker) Shape(s *pb.Shape) core.Shape {
	return core.Shape{
		Kinds: names[core.Kind](s.Kinds), Traits: names[core.Trait](s.Traits),
		Unknowns: u.Count("unknowns", s.Unknowns), Rows: u.Count("rows", s.Rows), Ridge: s.Ridge, Width: u.Count("width", s.Width),
		Entries: u.amount("entries", s.Entries), RowGram: u.amount("a row's cost", s.RowGram), PagedBytes: u.amount("paged bytes", s.PagedBytes),
	}
}

// PackCost converts an estimate.
func PackCost(c core.Cost) *pb.Cost {
	return &pb.Cost{Seconds: c.Seconds, Bytes: c.Bytes, Approach: c.Approach}
}

// Cost reads an estimate.
func (u *Unpacker) Cost(c *pb.Cost) core.Cost {
	return core.Cost{Seconds: u.amount("seconds", c.Seconds), Bytes: u.amount("bytes", c.Bytes), Approach: c.Approach}
}

func (u *Unpacker) amount(field string, value float64) float64 {
	if value < 0 || math.IsNaN(value) {
		u.Failf(field, "it is %g", value)
	}
	return value
}

// Settings packs a run's settings. Of the sketch and Progress, it says only that they exist.
func (p *Packer) Settings(s core.Settings) *pb.Settings {
	packed := &pb.Settings{
		Start: p.Floats(s.Start), Tolerance: s.Tolerance, MaxPasses: s.MaxPasses, Memory: s.Memory, Seed: s.Seed,
		Options: s.Options, TraceEvery: s.TraceEvery, WantsProgress: s.Progress != nil, Resume: pack(p, s.Resume),
		NoCovariance: s.NoCovariance,
	}
	if s.Sketch != nil {
		packed.Sketch = &pb.Sketch{Full: core.IsFull(s.Sketch)}
	}
	return packed
}

// Settings reads all but the sketch and Progress. A Monitor checks them, as it does in the host.
func (u *Unpacker) Settings(s *pb.Settings) core.Settings {
	return core.Settings{
		Start: u.Floats("start", s.GetStart()), Tolerance: s.GetTolerance(), MaxPasses: s.GetMaxPasses(), Memory: s.GetMemory(),
		Seed: s.GetSeed(), Options: s.GetOptions(), TraceEvery: s.GetTraceEvery(),
		Resume: unpack[byte](u, "saved state", s.GetResume()), NoCovariance: s.GetNoCovariance(),
	}
}

// PackProgress converts a run's state.
func PackProgress(p core.Progress) *pb.Progress {
	return &pb.Progress{Passes: p.Passes, Seconds: p.Seconds, Objective: p.Objective}
}

// Progress reads a run's states.
func (u *Unpacker) Progress(steps []*pb.Progress) []core.Progress {
	return each(steps, func(p *pb.Progress) core.Progress {
		return core.Progress{Passes: u.amount("passes", p.Passes), Seconds: u.amount("seconds", p.Seconds), Objective: p.Objective}
	})
}
