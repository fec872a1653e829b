package wire

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"google.golang.org/protobuf/proto"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/core/internal/parts"
	"github.com/raphson-solvers/raphson/core/linalg"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

// filled returns a T in which every field has a value of its own, so that one which does not cross shows.
func filled[T any](t *testing.T) (value T) {
	count := 0
	var fill func(reflect.Value)
	fill = func(v reflect.Value) {
		switch count++; {
		case v.Type() == reflect.TypeFor[core.Status]():
			v.SetString(string(core.Limit))
		case v.Type() == reflect.TypeFor[*mat.SymDense]():
			v.Set(reflect.ValueOf(mat.NewSymDense(2, []float64{1, 2, 0, 3})))
		case v.Type() == reflect.TypeFor[core.Sketch](), v.Type() == reflect.TypeFor[func(core.Progress)](): // called back
		case v.Type() == reflect.TypeFor[map[string]string]():
			v.Set(reflect.ValueOf(map[string]string{"a": "b"}))
		case v.Kind() == reflect.Struct:
			for _, field := range v.Fields() {
				fill(field)
			}
		case v.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
			fill(v.Index(0))
			fill(v.Index(1))
		case v.Kind() == reflect.String:
			v.SetString(fmt.Sprint("text", count))
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		case v.CanInt(), v.CanUint(), v.CanFloat():
			v.Set(reflect.ValueOf(count).Convert(v.Type()))
		default:
			t.Fatalf("a %v has no way to cross: add it to method.proto", v.Type())
		}
	}
	fill(reflect.ValueOf(&value).Elem())
	return value
}

// sent returns the message as the other end has it.
func sent[M proto.Message](t *testing.T, message M) M {
	data, err := proto.Marshal(message)
	require.NoError(t, err)
	received := message.ProtoReflect().New().Interface().(M)
	require.NoError(t, proto.Unmarshal(data, received))
	return received
}

type unknowns int

func (u unknowns) Dim() int { return int(u) }

func TestEveryFieldCrosses(t *testing.T) {
	const advice = "add the new field to method.proto, and to its conversions in this package"
	var p Packer
	var u Unpacker
	info, settings, result := filled[core.Info](t), filled[core.Settings](t), filled[core.Result](t)
	shape, cost, progress, penalty := filled[core.Shape](t), filled[core.Cost](t), filled[core.Progress](t), filled[core.Penalty](t)
	assert.Equal(t, info, UnpackInfo(sent(t, PackInfo(info))), advice)
	assert.Equal(t, settings, u.Settings(sent(t, p.Settings(settings))), advice)
	assert.Equal(t, result, u.Result(sent(t, p.Result(result)), unknowns(2)), advice)
	assert.Equal(t, shape, u.Shape(sent(t, PackShape(shape))), advice)
	assert.Equal(t, cost, u.Cost(sent(t, PackCost(cost))), advice)
	assert.Equal(t, progress, u.Progress([]*pb.Progress{sent(t, PackProgress(progress))})[0], advice)
	assert.Equal(t, penalty, u.Penalty(sent(t, p.Penalty(penalty))), advice)
	require.NoError(t, u.Err())
	for _, err := range []error{
		new(filled[core.InputError](t)), new(filled[core.UnsupportedError](t)), new(filled[core.MemoryError](t)), new(filled[glm.RowError](t)),
	} {
		assert.Equal(t, err, new(Errors).Unpack(sent(t, PackError(err))), advice)
	}
}

func TestEveryStatusIsKnown(t *testing.T) {
	source, err := os.ReadFile("../../../result.go")
	require.NoError(t, err)
	var declared []core.Status
	for _, match := range regexp.MustCompile(`Status = "(.*?)"`).FindAllSubmatch(source, -1) {
		declared = append(declared, core.Status(match[1]))
	}
	assert.ElementsMatch(t, declared, statuses)
}

func TestEveryInterfaceOfAProblemIsKnown(t *testing.T) {
	known := []string{"problem", "method", "costed", "sketch", "draw"}
	for _, i := range interfaces {
		known = append(known, strings.ReplaceAll(i.name, "-", ""))
	}
	files, err := filepath.Glob("../../../*.go")
	require.NoError(t, err)
	var declared []string
	for _, file := range files {
		source, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, match := range regexp.MustCompile(`(?m)^type ([A-Z]\w*) interface`).FindAllSubmatch(source, -1) {
			declared = append(declared, strings.ToLower(string(match[1])))
		}
	}
	assert.ElementsMatch(t, declared, known, "a problem's new interface needs an operation in method.proto, a proxy and a callback")
}

// A queue is a stream of frames within one goroutine.
type queue struct{ frames []*pb.Frame }

func (q *queue) Send(frame *pb.Frame) error {
	q.frames = append(q.frames, proto.CloneOf(frame))
	return nil
}

func (q *queue) Recv() (*pb.Frame, error) {
	if len(q.frames) == 0 {
		return nil, io.EOF
	}
	frame := q.frames[0]
	q.frames = q.frames[1:]
	return frame, nil
}

func model3(t *testing.T, rows int, loss glm.Loss) *glm.Problem {
	cells, labels := make([]float64, rows*4), make([]float64, rows)
	for i := range cells {
		cells[i], labels[i/4] = float64(i*i%101), float64(i/4%3)
	}
	x, err := linalg.NewDense(rows, 3, 4, cells)
	require.NoError(t, err)
	problem, err := glm.New(x, labels, glm.Options{Loss: loss, Weights: slices.Repeat([]float64{2}, rows)})
	require.NoError(t, err)
	return problem
}

type refusing struct{}

func (refusing) Lend([]byte) uint64                 { return 0 }
func (refusing) Send(int, func([]byte, int)) uint64 { return 0 }

func TestAModelCrossesInChunksWhenSharingFails(t *testing.T) {
	problem, frames := model3(t, 100_000, glm.Huber{Delta: 2}), new(queue)
	p := Packer{Sharer: refusing{}}
	require.NoError(t, p.Send(frames, &pb.Frame{Body: &pb.Frame_Request{Request: &pb.Request{Problem: p.Problem(problem, Abilities())}}}))
	frame, u, err := Receive(frames, nil)
	require.NoError(t, err)
	got, ok := parts.OfModel(u.ByValue(frame.GetRequest().Problem))
	require.NoError(t, u.Err())
	require.True(t, ok)
	want, _ := parts.OfModel(problem)
	assert.True(t, mat.Equal(want.Columns.Matrix, got.Columns.Matrix))
	assert.Same(t, got.Columns.Matrix, got.Basis.Posed.Matrix, "it is sent once")
	got.Columns.Matrix, got.Basis.Posed.Matrix = want.Columns.Matrix, want.Columns.Matrix
	assert.True(t, reflect.DeepEqual(want, got))
}

func TestALossThatThePluginLacksIsCalledBack(t *testing.T) {
	older := slices.DeleteFunc(Abilities(), func(ability string) bool { return ability == "loss:huber" })
	assert.NotNil(t, new(Packer).Problem(model3(t, 9, glm.Huber{}), older).GetRemote())
	assert.NotNil(t, new(Packer).Problem(model3(t, 9, glm.Squared{}), older).GetModel())
}

func TestAModelThatMakesNoSenseIsRefused(t *testing.T) {
	var p Packer
	for want, spoil := range map[string]func(*pb.Model){
		"too few":                 func(m *pb.Model) { m.Design.Matrix.Rows = 1 << 40 },
		"it is missing":           func(m *pb.Model) { m.Design = nil },
		"outside a matrix":        func(m *pb.Model) { m.Design.Columns = p.Ints([]int{0, 1, 3}) },
		"no loss":                 func(m *pb.Model) { m.Loss.Name = "novel" },
		"2 targets":               func(m *pb.Model) { m.Targets = p.Floats([]float64{0, 1}) },
		"the target 3":            func(m *pb.Model) { m.Targets = p.Floats([]float64{0, 1, 3}) },
		"4 scores":                func(m *pb.Model) { m.Width = 4 },
		"a weight is negative":    func(m *pb.Model) { m.Weights = p.Floats([]float64{1, -1, 1}) },
		"no whole number":         func(m *pb.Model) { m.Spreads.Data = m.Spreads.Data[1:] },
		"it is attachment 1 of 0": func(m *pb.Model) { m.Classes.Attachment = 1 },
	} {
		packed := p.Problem(model3(t, 3, glm.Softmax{}), Abilities())
		spoil(packed.GetModel())
		var u Unpacker
		u.ByValue(packed)
		require.ErrorContains(t, u.Err(), want)
	}
}

func TestFramesThatMakeNoSenseAreRefused(t *testing.T) {
	announce := func(a *pb.Attachment) *pb.Frame { return &pb.Frame{Attachments: []*pb.Attachment{a}} }
	for want, frames := range map[string][]*pb.Frame{
		"of memory":         {announce(&pb.Attachment{Bytes: 1 << 63})},
		"was not offered":   {announce(&pb.Attachment{Bytes: 8, Shared: 1})},
		"its array lacks 8": {announce(&pb.Attachment{Bytes: 8}), {Body: &pb.Frame_Chunk{Chunk: make([]byte, 9)}}},
		"has 0 bytes":       {announce(&pb.Attachment{Bytes: 8}), {}},
	} {
		_, _, err := Receive(&queue{frames}, nil)
		require.ErrorContains(t, err, want)
	}
}
