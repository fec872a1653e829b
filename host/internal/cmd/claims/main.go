// Claims runs the experiments of docs/claims.md, and writes that page's tables and plots again.
//
//	go run ./host/internal/cmd/claims DATA docs [nim|tcs|rsn|wasna]...
//
// DATA holds the public data sets that the page lists.
package main

import (
	"context"
	"fmt"
	"log"
	"maps"
	"os"
	"slices"

	"github.com/raphson-solvers/raphson/conformance/baselines"
	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/builtin"
)

// A lab is what the experiments share.
type lab struct {
	ctx        context.Context
	host       *host.Host
	data, docs string // folders
	shrink     int    // divides the size of generated data, and the repetitions
}

// An experiment writes one table of the page, and any plot of the same name.
type experiment func(*lab) error

var papers = map[string][]experiment{
	"nim":   {nimRivals, nimBatches, nimOrder, nimInnerSolves, nimStarts},
	"tcs":   {tcsConditioning, tcsPublicData, tcsOptions},
	"rsn":   {rsnRivals, rsnSteps},
	"wasna": {wasnaRivals},
}

func main() {
	log.SetFlags(log.Ltime)
	if len(os.Args) < 3 {
		log.Fatal("usage: claims DATA DOCS [nim|tcs|rsn|wasna]...")
	}
	l := &lab{ctx: context.Background(), data: os.Args[1], docs: os.Args[2], shrink: 1}
	if err := l.test(os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

// test runs the experiments of the named papers, or of all.
func (l *lab) test(names []string) (err error) {
	known := slices.Sorted(maps.Keys(papers))
	if len(names) == 0 {
		names = known
	}
	var experiments []experiment
	for _, name := range names {
		if papers[name] == nil {
			return core.UnknownName("paper", name, known)
		}
		experiments = append(experiments, papers[name]...)
	}
	if _, err := os.Stat(l.page()); err != nil {
		return fmt.Errorf("%w; give the repository's docs folder", err)
	}
	if l.host, err = host.New(append(builtin.Methods(), baselines.Methods()...)...); err != nil {
		return err
	}
	for _, run := range experiments {
		if err := run(l); err != nil {
			return err
		}
	}
	return nil
}

// fewer shrinks a count.
func (l *lab) fewer(count int) int { return max(count/l.shrink, 1) }
