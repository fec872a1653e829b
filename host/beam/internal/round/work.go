// Package round runs one pass over the shards as a Beam pipeline.
//
// The shards are dealt into numbered tasks, and the tasks' answers are merged up a tree in the order
// of their numbers. So no step takes more than a few answers, the bits do not depend on which
// worker did what, and an answer that arrives twice is known by its number.
package round

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"time"

	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/beam/internal/sums"
	"github.com/raphson-solvers/raphson/host/internal/cli"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// A Request is what every task of a round is asked. One with no queries asks for the census.
type Request struct {
	Plan     *dataset.ShardPlan
	Weighing cli.Weighing
	Queries  []sums.Query
}

// An Answer is that of some tasks that follow each other.
type Answer struct {
	Census *dataset.ShardCensus

	Sums  []*sums.Sums // for each query
	Notes cli.WeightNotes

	// Fault is the first in the data. It is no failure of the task, which a runner would only try again.
	Fault *dataset.Error

	// Bytes is what the answers that went into this one took on their way.
	Bytes int64
}

func (a *Answer) merge(next *Answer) {
	switch a.Bytes += next.Bytes; {
	case a.Census != nil:
		a.Census.Merge(next.Census)
	case a.Fault != nil:
	case next.Fault != nil:
		a.Fault = next.Fault
	default:
		for i, more := range next.Sums {
			a.Sums[i].Merge(more)
		}
		a.Notes.Merge(next.Notes)
	}
}

// attempts is how often a task is tried before its bundle fails. Not every runner tries a bundle again.
const attempts = 3

func (r *Request) answer(ctx context.Context, shards []dataset.Shard) (answer *Answer, err error) {
	work := r.add
	if len(r.Queries) == 0 {
		work = r.count
	}
	for attempt := 1; ; attempt++ {
		files := new(Files)
		answer, err = work(ctx, files, shards) // from nothing, so that no row of a failed attempt counts
		files.Close()
		if attempt == attempts || !errors.As(err, new(*dataset.TransientError)) {
			return answer, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(time.Duration(attempt*attempt) * 100 * time.Millisecond):
		}
	}
}

func (r *Request) count(ctx context.Context, files *Files, shards []dataset.Shard) (*Answer, error) {
	answer := &Answer{}
	for _, shard := range shards {
		census, err := r.Plan.Census(ctx, files.Open, shard)
		if err != nil {
			return nil, err
		}
		if answer.Census == nil {
			answer.Census = census
		} else {
			answer.Census.Merge(census)
		}
		if census.Fault != nil {
			break
		}
	}
	return answer, nil //nolint:nilerr // a fault is part of the answer
}

func (r *Request) add(ctx context.Context, files *Files, shards []dataset.Shard) (*Answer, error) {
	answer, adders := &Answer{}, make([]*sums.Adder, len(r.Queries))
	for i := range adders {
		adders[i] = sums.NewAdder(&r.Queries[i])
	}
	for _, shard := range shards {
		err := r.Plan.Read(ctx, files.Open, shard, func(batch *dataset.Data) error {
			err := r.addBatch(batch, adders, answer)
			if row, ok := errors.AsType[*glm.RowError](err); ok {
				return &dataset.Error{File: batch.Place(row.Row), Cause: row.Cause}
			}
			return err
		})
		if fault := dataset.ShardFault(ctx, shard.Path, err); fault != nil {
			return &Answer{Fault: fault}, nil //nolint:nilerr // a fault is part of the answer
		} else if err != nil {
			return nil, err
		}
	}
	for _, adder := range adders {
		answer.Sums = append(answer.Sums, adder.Sums())
	}
	return answer, nil
}

func (r *Request) addBatch(batch *dataset.Data, adders []*sums.Adder, answer *Answer) error {
	weights, offsets, err := r.Weighing.Apply(batch, r.Queries[0].Frame.Loss, &answer.Notes)
	if err != nil {
		return err
	}
	for _, adder := range adders {
		if err := adder.Add(sums.Rows{X: batch.X, Y: batch.Y, Weights: weights, Offsets: offsets}); err != nil {
			return err
		}
	}
	return nil
}

// message lists what travels between machines.
type message interface {
	Request | Answer | task
}

func encode[T message](buffer []byte, value *T) ([]byte, error) {
	encoded := bytes.NewBuffer(buffer)
	err := gob.NewEncoder(encoded).Encode(value)
	return encoded.Bytes(), err
}

func decode[T message](encoded []byte) (*T, error) {
	value := new(T)
	return value, gob.NewDecoder(bytes.NewReader(encoded)).Decode(value)
}
