package plugin

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/pb"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// Options say how a plugin is opened. The zero value is ready to use.
type Options struct {
	// SHA256, unless nil, is the checksum that the file must have, each time that it starts.
	SHA256 []byte

	// StartTimeout is how long it may take to start. Zero means 10 seconds.
	StartTimeout time.Duration

	// Grace is how long a run may go on after its context has ended, before the
	// process is killed. Zero means 3 seconds. Large data adds a second for each
	// 100 MB, and time in the host's own closures does not count. A process that
	// shows no sign of life for twice as long is killed too.
	Grace time.Duration
}

// A Method is a plugin's method. It is safe for concurrent use, and its runs
// share one process. If that process ends they fail, and the next starts another.
type Method struct {
	path    string
	options Options
	info    *pb.Info

	lifetime context.Context
	close    context.CancelFunc

	mutex   sync.Mutex
	current *connection
}

var (
	_ core.Method = (*Method)(nil)
	_ core.Costed = (*Method)(nil)

	errClosed = errors.New("it has been closed")
)

// Open starts the plugin at path, which is never looked up in PATH. It refuses,
// except on Windows, a file that another user could replace. The context bounds
// only the start. The method must be closed. Any error is an [*Error].
func Open(ctx context.Context, path string, options Options) (*Method, error) {
	absolute, err := filepath.Abs(path)
	if err = cmp.Or(err, options.check()); err != nil {
		return nil, &Error{Name: filepath.Base(path), Path: path, Cause: err}
	}
	m := &Method{path: absolute, options: Options{
		SHA256:       slices.Clone(options.SHA256),
		StartTimeout: cmp.Or(options.StartTimeout, 10*time.Second),
		Grace:        cmp.Or(options.Grace, 3*time.Second),
	}}
	if m.current, err = connect(ctx, filepath.Base(absolute), absolute, m.options); err != nil {
		return nil, err
	}
	m.info = m.current.description.Info
	m.lifetime, m.close = context.WithCancel(context.Background())
	return m, nil
}

func (o Options) check() error {
	switch {
	case o.SHA256 != nil && len(o.SHA256) != sha256.Size:
		return &core.InputError{Place: "SHA-256", Cause: fmt.Sprintf("it has %d bytes; give the %d of the checksum, not its text", len(o.SHA256), sha256.Size)}
	case o.StartTimeout < 0 || o.Grace < 0:
		return &core.InputError{Place: "time limits", Cause: "one is negative; give zero for the default"}
	}
	return nil
}

// Path returns the absolute path that was opened.
func (m *Method) Path() string { return m.path }

// Info implements [core.Method].
func (m *Method) Info() core.Info { return wire.UnpackInfo(m.info) }

// Solve implements [core.Method]. An error of the problem's or the sketch's own
// comes back as it is, and a panic in them or in Progress becomes an error. A
// failure of the plugin is an [*Error].
//
// Small steps reach Progress in batches, at most a quarter of a pass late.
func (m *Method) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	if p == nil {
		return core.Result{}, &core.InputError{Place: "problem", Cause: "it is nil"}
	}
	c, err := m.connection()
	if err != nil {
		return core.Result{}, err
	}
	return c.solve(ctx, p, s)
}

// Cost implements [core.Costed]. Seconds is infinite if the plugin has no
// estimate. If it fails, Seconds is NaN and Approach is the text of the [Error].
func (m *Method) Cost(shape core.Shape) core.Cost {
	var cost core.Cost
	c, err := m.connection()
	if err == nil {
		cost, err = c.cost(shape)
	}
	if err != nil {
		return core.Cost{Seconds: math.NaN(), Approach: err.Error()}
	}
	return cost
}

// connection starts a new process if the last has ended. A run's context does
// not bound that, since a run that is stopped still has a point to return.
func (m *Method) connection() (*connection, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.lifetime.Err() != nil {
		return nil, &Error{Name: m.info.Name, Path: m.path, Cause: errClosed}
	}
	if m.current.alive.Err() == nil {
		return m.current, nil
	}
	<-m.current.released
	c, err := connect(m.lifetime, m.info.Name, m.path, m.options)
	if err != nil {
		return nil, err
	}
	if !proto.Equal(c.description.Info, m.info) {
		c.name = m.info.Name
		return nil, c.abandon(errors.New("its file now holds another method or version; open it again"))
	}
	m.current = c
	return c, nil
}

// Close ends the process, and with it any runs. It may be called again.
func (m *Method) Close() error {
	m.close()
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.current.end(errClosed)
	<-m.current.released
	return m.current.releaseErr
}
