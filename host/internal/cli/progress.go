package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/raphson-solvers/raphson/core"
)

const (
	quietTime   = 500 * time.Millisecond // shorter runs show no progress
	refreshTime = 100 * time.Millisecond
)

// progress keeps one line of a terminal up to date. It has its own clock, since
// one step of a large problem can take long.
type progress struct {
	mutex       sync.Mutex
	done, total int64
	solve       *core.Progress // nil while reading
	rows        int64          // of a stream
	task        string         // said in place of the above

	// terminal guards the width of the line that is shown.
	terminal sync.Mutex
	width    int
	file     io.Writer

	shown bool
	end   func() // clears the line
}

func newProgress(ctx context.Context, stderr io.Writer) *progress {
	p := &progress{end: func() {}}
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.shown, p.file = true, file
		ended := make(chan struct{})
		var drawing sync.WaitGroup
		drawing.Go(func() { p.draw(ctx, ended) })
		p.end = sync.OnceFunc(func() {
			close(ended)
			drawing.Wait()
		})
	}
	return p
}

func (p *progress) reading(done, total int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done, p.total = done, total
}

func (p *progress) solving(state core.Progress) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.solve = &state
}

func (p *progress) streamed(rows int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.rows = rows
}

func (p *progress) doing(task string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.task = task
}

func (p *progress) line() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch {
	case p.task != "":
		return p.task
	case p.rows > 0 && p.solve != nil:
		return fmt.Sprintf("learning, %d rows, at about %.6g", p.rows, p.solve.Objective)
	case p.solve == nil && p.total == 0 && p.done == 0:
		return "reading"
	case p.solve == nil && p.total == 0:
		return fmt.Sprintf("reading, %d MB", p.done/1e6)
	case p.solve == nil:
		return fmt.Sprintf("reading, %d of %d MB", p.done/1e6, p.total/1e6)
	case math.IsNaN(p.solve.Objective):
		return fmt.Sprintf("solving, pass %.2f", p.solve.Passes)
	}
	return fmt.Sprintf("solving, pass %.2f, at about %.8g", p.solve.Passes, p.solve.Objective)
}

// replace uses no escape sequences, which some terminals would print.
func (p *progress) replace(line string) {
	if p.width > 0 || line != "" {
		_, _ = io.WriteString(p.file, "\r"+strings.Repeat(" ", p.width+len("^C"))+"\r"+line) // progress may be lost
	}
	p.width = len(line)
}

// interject clears the line, for write to add lines of its own.
func (p *progress) interject(write func()) {
	p.terminal.Lock()
	defer p.terminal.Unlock()
	p.replace("")
	write()
}

func (p *progress) draw(ctx context.Context, ended <-chan struct{}) {
	began := time.Now()
	replace := func(line string) {
		p.terminal.Lock()
		defer p.terminal.Unlock()
		p.replace(line)
	}
	for wait := quietTime; ; wait = refreshTime {
		select {
		case <-ended:
			replace("")
			return
		case <-time.After(wait):
		}
		line := p.line()
		if ctx.Err() != nil {
			line = "stopping; Ctrl-C again ends at once"
		}
		replace(fmt.Sprintf("%.1f s: %s", time.Since(began).Seconds(), line))
	}
}
