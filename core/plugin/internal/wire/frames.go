package wire

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"google.golang.org/grpc"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
)

const (
	chunkBytes = 1 << 20

	// A fixed window spares each call gRPC's probes of the bandwidth.
	windowBytes = 8 << 20
)

// NewServer returns a server for either end of the protocol.
func NewServer(options []grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(math.MaxInt32),
		grpc.StaticStreamWindowSize(windowBytes), grpc.StaticConnWindowSize(windowBytes))...)
}

// DialOptions go with [NewServer].
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{grpc.WithStaticStreamWindowSize(windowBytes), grpc.WithStaticConnWindowSize(windowBytes)}
}

// Frames is either end of a stream of frames.
type Frames interface {
	Send(*pb.Frame) error
	Recv() (*pb.Frame, error)
}

// Send sends the frame with the arrays that were packed for it.
func (p *Packer) Send(frames Frames, frame *pb.Frame) error {
	var chunked []attachment
	for _, a := range p.attachments {
		header := &pb.Attachment{Bytes: uint64(a.size())}
		if p.Sharer != nil {
			header.Shared = a.share(p.Sharer)
		}
		if frame.Attachments = append(frame.Attachments, header); header.Shared == 0 {
			chunked = append(chunked, a)
		}
	}
	if err := frames.Send(frame); err != nil {
		return err
	}
	for _, a := range chunked {
		var chunk []byte
		for offset := 0; offset < a.size(); offset += chunkBytes {
			if size := min(a.size()-offset, chunkBytes); a.rows == 1 {
				chunk = a.row(0)[offset:][:size]
			} else {
				chunk = slices.Grow(chunk[:0], size)[:size]
				a.copyTo(chunk, offset)
			}
			if err := frames.Send(&pb.Frame{Body: &pb.Frame_Chunk{Chunk: chunk}}); err != nil {
				return err
			}
		}
	}
	return nil
}

// Receive reads a frame and its arrays. If the other end may share memory, then shared returns it.
func Receive(frames Frames, shared func(tag uint64, size int) ([]byte, error)) (*pb.Frame, *Unpacker, error) {
	frame, err := frames.Recv()
	if err != nil {
		return nil, nil, err
	}
	u, spare := new(Unpacker), uint64(core.MachineMemory())
	for _, a := range frame.Attachments {
		var data []byte
		switch {
		case a.Bytes > spare:
			err = &core.MemoryError{What: "a copy of an array", Need: int64(min(a.Bytes, 1<<62)), Budget: int64(spare)}
		case a.Shared == 0:
			data, err = receiveChunks(frames, int(a.Bytes))
		case shared == nil:
			err = errors.New("an array is in shared memory, which was not offered")
		default:
			data, err = shared(a.Shared, int(a.Bytes))
		}
		if err != nil {
			return nil, nil, err
		}
		u.attachments, spare = append(u.attachments, data), spare-a.Bytes
	}
	return frame, u, nil
}

func receiveChunks(frames Frames, size int) ([]byte, error) {
	var data []byte
	for filled := 0; filled < size; {
		frame, err := frames.Recv()
		if err != nil {
			return nil, err
		}
		chunk := frame.GetChunk()
		switch {
		case len(chunk) == 0 || len(chunk) > size-filled:
			return nil, fmt.Errorf("a chunk has %d bytes, and its array lacks %d", len(chunk), size-filled)
		case len(chunk) == size: // as a page of rows is
			return chunk, nil
		case data == nil:
			data = allocate(size)
		}
		filled += copy(data[filled:], chunk)
	}
	return data, nil
}
