package shared

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// Supported says that memory can be shared.
const Supported = true

// leastShared is the size below which chunks cost less.
const leastShared = 256 << 10

// A Sender is the host's end. It is safe for concurrent use.
type Sender struct {
	*net.UnixConn
	tag atomic.Uint64
}

// NewSender also returns the plugin's end, which the caller closes once the plugin has it.
func NewSender() (*Sender, *os.File, error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	near, far := os.NewFile(uintptr(pair[0]), "line"), os.NewFile(uintptr(pair[1]), "line")
	connection, err := net.FileConn(near)
	if err := errors.Join(err, near.Close()); err != nil {
		return nil, nil, errors.Join(err, far.Close())
	}
	return &Sender{UnixConn: connection.(*net.UnixConn)}, far, nil
}

// Send shares so many bytes, which copyTo writes from any offset on. It returns
// their tag, or 0 if they are too few or the system refuses.
func (s *Sender) Send(size int, copyTo func(dst []byte, offset int)) uint64 {
	if size < leastShared {
		return 0
	}
	file, err := unix.MemfdCreate("raphson", unix.MFD_CLOEXEC)
	if err != nil {
		return 0
	}
	defer closeFile(file)
	if fill(file, size, copyTo) != nil {
		return 0
	}
	return s.pass(file)
}

// pass sends the file, and returns its tag or else 0.
func (s *Sender) pass(file int) uint64 {
	tag := s.tag.Add(1)
	if _, _, err := s.WriteMsgUnix(binary.LittleEndian.AppendUint64(nil, tag), unix.UnixRights(file), nil); err != nil {
		return 0
	}
	return tag
}

// closeFile closes memory, where no write can be lost.
func closeFile(file int) { _ = unix.Close(file) }

// A Receiver is the plugin's end. It is safe for concurrent use.
type Receiver struct {
	mutex   sync.Mutex
	arrived sync.Cond
	files   map[uint64]int // −1 for one that was lost on the way
}

// NewReceiver calls ended when the host has gone.
func NewReceiver(line *os.File, ended func()) *Receiver {
	r := &Receiver{files: map[uint64]int{}}
	r.arrived.L = &r.mutex
	go func() {
		for r.receive(line) {
		}
		ended()
	}()
	return r
}

func (r *Receiver) receive(line *os.File) (open bool) {
	var tag [8]byte
	control := make([]byte, unix.CmsgSpace(4))
	n, controlBytes, _, _, err := unix.Recvmsg(int(line.Fd()), tag[:], control, unix.MSG_CMSG_CLOEXEC)
	if err != nil || n == 0 {
		return errors.Is(err, unix.EINTR)
	}
	file := -1
	if messages, err := unix.ParseSocketControlMessage(control[:controlBytes]); err == nil && len(messages) == 1 {
		if files, err := unix.ParseUnixRights(&messages[0]); err == nil && len(files) == 1 {
			file = files[0]
		}
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.files[binary.LittleEndian.Uint64(tag[:])] = file
	r.arrived.Broadcast()
	return true
}

// Take maps the memory of that tag until release is called. A page that is written to becomes a copy.
func (r *Receiver) Take(tag uint64, size int) (data []byte, release func(), err error) {
	r.mutex.Lock()
	file, ok := r.files[tag]
	for ; !ok; file, ok = r.files[tag] {
		r.arrived.Wait()
	}
	delete(r.files, tag)
	r.mutex.Unlock()
	if file < 0 {
		return nil, nil, errors.New("shared memory did not arrive; raise the limit on open files")
	}
	defer closeFile(file)
	var status unix.Stat_t
	if err := unix.Fstat(file, &status); err != nil || status.Size < int64(size) {
		return nil, nil, errors.Join(err, fmt.Errorf("shared memory has %d bytes, and should have %d", status.Size, size))
	}
	if data, release, err = mapAligned(file, size, unix.MAP_PRIVATE); err != nil {
		return nil, nil, fmt.Errorf("mapping %d bytes of shared memory: %w", size, err)
	}
	_ = unix.Madvise(data, unix.MADV_POPULATE_READ) // without it, pages are mapped as they are read
	return data, release, nil
}
