package glm

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/raphson-solvers/raphson/core/linalg"
)

// A stream's state is a line with its name and version, a line with its model,
// and then in little-endian order a [streamHead] and the doubles of the classes,
// centres, scales and spreads. Users keep these, so a change to them needs a new
// version beside the old.
const (
	streamStateName    = "glm stream "
	streamStateVersion = "1"
)

type streamHead struct {
	Columns, Classes     uint32
	Rows                 int64
	Weight, TargetCentre float64
	Bounded              bool
}

// State returns what the batches so far have fixed and added up, for
// [StreamOptions.Resume]. Save it with the State of the run's [core.Result].
func (s *Stream) State() []byte {
	c := &s.latest.columns
	head := streamHead{uint32(c.total), uint32(len(s.options.Classes)), int64(s.rows), s.weight, c.targetCentre, s.bounded}
	state := []byte(streamStateName + streamStateVersion + "\n" + s.options.describe() + "\n")
	state, _ = binary.Append(state, binary.LittleEndian, head) // only a type of no fixed size fails
	state, _ = binary.Append(state, binary.LittleEndian, slices.Concat(s.options.Classes, c.Centre, c.Scale, c.spreads))
	return state
}

func (o StreamOptions) describe() string {
	penalty := "default"
	if o.Penalty != nil {
		penalty = fmt.Sprintf("%g,%g", o.Penalty.L1, o.Penalty.L2)
	} else if !penalizedByDefault(o.Loss) {
		penalty = "0,0"
	}
	return fmt.Sprintf("loss=%q penalty=%s intercept=%t", o.Loss.Name(), penalty, !o.NoIntercept)
}

func badStreamState(format string, args ...any) error {
	return inputErrorf("saved state of the stream", format, args...)
}

func (o StreamOptions) readState() (head streamHead, numbers []float64, err error) {
	if o.Loss == nil {
		return head, nil, inputErrorf("loss", "none is given; use that of the saved stream")
	}
	rest, isOwn := bytes.CutPrefix(o.Resume, []byte(streamStateName))
	version, rest, _ := bytes.Cut(rest, []byte("\n"))
	description, rest, _ := bytes.Cut(rest, []byte("\n"))
	read, cut := binary.Decode(rest, binary.LittleEndian, &head)
	length := int64(head.Classes) + 2*int64(head.Columns)
	if !o.NoIntercept {
		length += int64(head.Columns) + 1
	}
	switch {
	case !isOwn:
		return head, nil, badStreamState("it is none; give what Stream.State returned")
	case string(version) != streamStateVersion:
		return head, nil, badStreamState("it has version %.20q, and this program reads version %s; use a newer one", version, streamStateVersion)
	case string(description) != o.describe():
		return head, nil, badStreamState("it is of the model %.200q, and this one is %q; give the same options", description, o.describe())
	case cut != nil || int64(len(rest)-read) != 8*length:
		return head, nil, badStreamState("it is damaged: its length does not fit its %d columns", head.Columns)
	}
	numbers = make([]float64, length)
	if _, err := binary.Decode(rest[read:], binary.LittleEndian, numbers); err != nil {
		return head, nil, err
	}
	if slices.ContainsFunc(numbers, notFinite) || notFinite(head.TargetCentre) || !(head.Weight > 0) || head.Rows < 0 || head.Rows > math.MaxInt/2 {
		return head, nil, badStreamState("it is damaged: some of its numbers are impossible")
	}
	return head, numbers, nil
}

// resume stands a problem of no rows in for the latest batch.
func (s *Stream) resume() error {
	head, numbers, err := s.options.readState()
	if err != nil {
		return err
	}
	take := func(length int) (taken []float64) {
		if length > 0 {
			taken, numbers = numbers[:length:length], numbers[length:]
		}
		return taken
	}
	p := &Problem{loss: s.options.Loss, rows: rowData{classes: take(int(head.Classes)), width: 1}}
	if err := s.resumeClasses(&p.rows); err != nil {
		return err
	}
	c := &p.columns
	c.total, c.targetCentre, c.targetsSeen = int(head.Columns), head.TargetCentre, true
	if c.Intercept = !s.options.NoIntercept; c.Intercept {
		c.Centre = take(c.total)
	}
	c.Scale = take(c.total)
	c.spreads = numbers
	for j := range c.total {
		c.Columns = append(c.Columns, j)
	}
	if p.matrix, err = linalg.NewSparse(1, c.total, []int{0, 0}, nil, nil); err == nil {
		p.design, err = linalg.NewDesign(p.matrix, c.Transform)
	}
	if err != nil {
		return badStreamState("it is damaged: %v", err)
	}
	if s.options.Penalty != nil {
		p.penalty = *s.options.Penalty
	}
	p.scaled = c.scalePenalty(p.penalty, Options{}, p.Width())
	s.latest, s.rows, s.weight, s.bounded = p, int(head.Rows), head.Weight, head.Bounded
	s.followWeight()
	return nil
}

func (s *Stream) resumeClasses(rows *rowData) error {
	named := s.options.Classes
	s.options.Classes = rows.classes
	loss, classifies := s.options.Loss.(classifier)
	sorted, err := sortedClasses(s.options)
	switch {
	case err != nil || !slices.Equal(sorted, rows.classes) || classifies && rows.classes == nil:
		return badStreamState("it is damaged: its classes do not suit the loss")
	case named != nil && !slices.Equal(named, rows.classes):
		return badStreamState("it has other classes than the options name; leave those out")
	case classifies && loss.scorePerClass():
		rows.width = len(rows.classes)
	}
	return nil
}
