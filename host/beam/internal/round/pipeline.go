package round

import (
	"context"
	"encoding/binary"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// fanIn is the most answers that one step merges.
const fanIn = 8

func init() {
	register.DoFn2x3[context.Context, []byte, int, []byte, error](&answerFn{})
	register.DoFn2x3[int, func(*[]byte) bool, int, []byte, error](&mergeFn{})
	register.DoFn3x1[context.Context, int, []byte, error](&writeFn{})
	register.Iter1[[]byte]()
}

// A task is some shards that follow each other.
type task struct {
	Number int
	Shards []dataset.Shard
}

// deal makes at most so many tasks, of about equal bytes.
func deal(shards []dataset.Shard, most int) (tasks []task) {
	var total, sofar float64
	for _, shard := range shards {
		total += float64(shard.Bytes + 1)
	}
	last := -1
	for i, shard := range shards {
		share := int(sofar / total * float64(most))
		if len(shards) <= most {
			share = i
		}
		if share > last {
			tasks, last = append(tasks, task{Number: len(tasks)}), share
		}
		tasks[len(tasks)-1].Shards = append(tasks[len(tasks)-1].Shards, shard)
		sofar += float64(shard.Bytes + 1)
	}
	return tasks
}

// newPipeline returns one that writes the merged answer, as [numbered] has it, to a file. A task may be listed more than once.
func newPipeline(request []byte, tasks [][]byte, count int, result string) *beam.Pipeline {
	pipeline, scope := beam.NewPipelineWithRoot()
	// Without the reshuffle, a runner may have the one worker that lists the tasks do them all.
	answers := beam.ParDo(scope.Scope("Answer"), &answerFn{Request: request}, beam.Reshuffle(scope, beam.CreateList(scope, tasks)))
	for level := 1; count > 1; level, count = level+1, (count+fanIn-1)/fanIn {
		step := scope.Scope(fmt.Sprintf("Merge%d", level))
		answers = beam.ParDo(step, &mergeFn{Answers: count}, beam.GroupByKey(step, answers))
	}
	beam.ParDo0(scope.Scope("Write"), &writeFn{Path: result}, answers)
	return pipeline
}

const numberBytes = 4

// numbered puts an answer after its number, and gives it the key of those that it is merged with.
func numbered(number int, answer *Answer) (key int, encoded []byte, err error) {
	encoded, err = encode(binary.LittleEndian.AppendUint32(nil, uint32(number)), answer)
	return number / fanIn, encoded, err
}

func decodeNumbered(encoded []byte) (*Answer, error) {
	answer, err := decode[Answer](encoded[min(numberBytes, len(encoded)):])
	answer.Bytes += int64(len(encoded))
	return answer, err
}

type answerFn struct{ Request []byte }

func (fn *answerFn) ProcessElement(ctx context.Context, encoded []byte) (int, []byte, error) {
	request, err := decode[Request](fn.Request)
	if err != nil {
		return 0, nil, err
	}
	t, err := decode[task](encoded)
	if err != nil {
		return 0, nil, err
	}
	answer, err := request.answer(ctx, t.Shards)
	if err != nil {
		return 0, nil, err
	}
	return numbered(t.Number, answer)
}

type mergeFn struct{ Answers int }

func (fn *mergeFn) ProcessElement(key int, next func(*[]byte) bool) (int, []byte, error) {
	group := make([][]byte, min(fanIn, fn.Answers-key*fanIn))
	for encoded := []byte(nil); next(&encoded); encoded = nil {
		group[binary.LittleEndian.Uint32(encoded)%fanIn] = encoded // a repeat takes the place of its twin
	}
	var merged *Answer
	for i, encoded := range group {
		if encoded == nil {
			return 0, nil, fmt.Errorf("the runner lost answer %d of %d", key*fanIn+i+1, fn.Answers)
		}
		answer, err := decodeNumbered(encoded)
		if group[i] = nil; err != nil {
			return 0, nil, err
		}
		if merged == nil {
			merged = answer
		} else {
			merged.merge(answer)
		}
	}
	return numbered(key, merged)
}

type writeFn struct{ Path string }

func (fn *writeFn) ProcessElement(ctx context.Context, _ int, encoded []byte) error {
	files := new(Files)
	defer files.Close()
	return files.write(ctx, fn.Path, encoded)
}
