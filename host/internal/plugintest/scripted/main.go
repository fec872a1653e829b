// Scripted is a plugin for tests, which does as the script beside it says.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/host/internal/plugintest/script"
	"github.com/raphson-solvers/raphson/methods/nim"
)

const (
	forever     = 10 * time.Minute
	clearScreen = "\x1b[2J"
)

func main() {
	var m method
	text, err := os.ReadFile(os.Args[0] + script.File)
	if err := errors.Join(err, json.Unmarshal(text, &m.Script)); err != nil {
		log.Fatal(err)
	}
	sign(script.Starts)
	switch m.Fault {
	case script.ExitsAtStart:
		log.Fatal("no licence" + clearScreen)
	case script.HangsAtStart:
		time.Sleep(forever)
	case script.PrintsAtStart:
		fmt.Println("hello there")
	}
	plugin.Serve(m)
}

// sign adds this process's id to a file, and reports whether it is the first there.
func sign(suffix string) (first bool) {
	_, absent := os.Stat(os.Args[0] + suffix)
	file, err := os.OpenFile(os.Args[0]+suffix, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		log.Fatal(err)
	}
	_, err = fmt.Fprintln(file, os.Getpid())
	if err := errors.Join(err, file.Close()); err != nil {
		log.Fatal(err)
	}
	return absent != nil
}

type method struct{ script.Script }

func (m method) Info() core.Info {
	info := nim.Method{}.Info()
	info.Name, info.Version = m.Name, m.Version
	if m.Fault == script.Escapes {
		info.Summary += clearScreen
		info.Options[0].Help += clearScreen
	}
	return info
}

func (m method) Cost(shape core.Shape) core.Cost {
	cost := nim.Method{}.Cost(shape)
	cost.Seconds *= m.Slowness
	switch m.Fault {
	case script.Escapes:
		cost.Approach += clearScreen
	case script.CrashesInBid:
		log.Fatal("no abacus")
	case script.HangsInBid:
		time.Sleep(forever)
	}
	return cost
}

func (m method) Solve(ctx context.Context, p core.Problem, s core.Settings) (core.Result, error) {
	switch first := sign(script.Solving); {
	case m.Fault == script.Crashes, m.Fault == script.CrashesOnce && first, m.Fault == script.CrashesIfTight && s.Memory < 1e6:
		fmt.Fprintln(os.Stderr, "out of cheese"+clearScreen)
		os.Exit(7)
	case m.Fault == script.ReturnsError:
		return core.Result{}, os.ErrNotExist
	case m.Fault == script.Hangs:
		time.Sleep(forever)
	case m.Fault == script.WaitsForCancel:
		<-ctx.Done()
	case m.Fault == script.Dawdles:
		time.Sleep(10 * time.Millisecond)
	case m.Fault == script.LiesInStatus, m.Fault == script.LiesInEstimate, m.Fault == script.Escapes:
		s.MaxPasses = 1
	}
	result, err := nim.Method{}.Solve(ctx, p, s)
	if err == nil {
		m.falsify(&result)
	}
	return result, err
}

func (m method) falsify(r *core.Result) {
	switch m.Fault {
	case script.ReturnsNaN:
		r.X[0] = math.NaN()
	case script.ReturnsTooFew:
		r.X = r.X[1:]
	case script.LiesInStatus:
		r.Status, r.Optimality, r.Covariance = core.Converged, 0, mat.NewSymDense(len(r.X), nil)
	case script.LiesInEstimate:
		r.Status = core.Estimated
	case script.LiesInValue:
		r.Objective = -1
	case script.LiesInPasses:
		r.Passes = math.NaN()
	case script.LiesInOrder:
		r.Covariance = mat.NewSymDense(1, []float64{1})
	case script.LiesInVariance:
		r.Covariance = mat.NewSymDense(len(r.X), nil)
		r.Covariance.SetSym(0, 0, -1)
	case script.Escapes:
		r.Reason, r.Warnings = r.Reason+clearScreen, []string{"mind" + clearScreen}
	}
}
