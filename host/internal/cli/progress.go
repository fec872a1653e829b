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

	shown bool
	end   func() // clears the line
}

func newProgress(ctx context.Context, stderr io.Writer) *progress {
	p := &progress{end: func() {}}
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.shown = true
		ended := make(chan struct{})
		var drawing sync.WaitGroup
		drawing.Go(func() { p.draw(ctx, file, ended) })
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

func (p *progress) line() string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch {
	case p.solve == nil && p.total == 0:
		return fmt.Sprintf("reading, %d MB", p.done/1e6)
	case p.solve == nil:
		return fmt.Sprintf("reading, %d of %d MB", p.done/1e6, p.total/1e6)
	case math.IsNaN(p.solve.Objective):
		return fmt.Sprintf("solving, pass %.2f", p.solve.Passes)
	}
	return fmt.Sprintf("solving, pass %.2f, at about %.8g", p.solve.Passes, p.solve.Objective)
}

// draw uses no escape sequences, which some terminals would print.
func (p *progress) draw(ctx context.Context, terminal io.Writer, ended <-chan struct{}) {
	began, width := time.Now(), 0
	replace := func(line string) {
		_, _ = io.WriteString(terminal, "\r"+strings.Repeat(" ", width+len("^C"))+"\r"+line) // progress may be lost
		width = len(line)
	}
	for wait := quietTime; ; wait = refreshTime {
		select {
		case <-ended:
			if width > 0 {
				replace("")
			}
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
