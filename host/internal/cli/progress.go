package cli

import (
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

// progress keeps one line of a terminal up to date.
type progress struct {
	mutex    sync.Mutex
	terminal io.Writer // nil if there is none
	due      time.Time
	width    int // of the line that is showing
}

func newProgress(stderr io.Writer) *progress {
	p := &progress{due: time.Now().Add(quietTime)}
	if file, ok := stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.terminal = file
	}
	return p
}

func (p *progress) reading(done, total int64) {
	p.show(func() string {
		if total == 0 {
			return fmt.Sprintf("reading: %d MB", done/1e6)
		}
		return fmt.Sprintf("reading: %d of %d MB", done/1e6, total/1e6)
	})
}

func (p *progress) solving(state core.Progress) {
	p.show(func() string {
		line := fmt.Sprintf("solving: %.1f s, pass %.2f", state.Seconds, state.Passes)
		if !math.IsNaN(state.Objective) {
			line += fmt.Sprintf(", objective about %.8g", state.Objective)
		}
		return line
	})
}

func (p *progress) show(line func() string) {
	if p.terminal == nil {
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if now := time.Now(); now.After(p.due) {
		p.due = now.Add(refreshTime)
		p.replace(line())
	}
}

func (p *progress) clear() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.width > 0 {
		p.replace("")
	}
}

// replace uses no escape sequences, which some terminals would print.
func (p *progress) replace(line string) {
	const echo = len("^C")
	_, _ = io.WriteString(p.terminal, "\r"+strings.Repeat(" ", p.width+echo)+"\r"+line) // progress may be lost
	p.width = len(line)
}
