package conformance

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/raphson-solvers/raphson/core/plugin"
)

// servedFaults picks, for each check, a fault that shows from another process.
func servedFaults() map[string]altered {
	return map[string]altered{
		"info":         infoFaults()[`its help is empty`],
		"refusal":      refusalFaults()[`softmax: Info refuses.*got no error`],
		"answer":       answerFaults()[`to 6 digits`],
		"input":        inputFaults()[`in a second run, after writing`],
		"determinism":  determinismFaults()[`with GOMAXPROCS 2`],
		"cancellation": cancellationFaults()[`from Progress: it went on for`],
		"budget":       budgetFaults()[`it made 1 passes, want at most 0.5`],
		"sketch":       unsketchedFaults()[`not Sketched: got no error`],
		"resumption":   takesAnyState,
	}
}

// TestMain makes this test binary a broken plugin when its file is named
// fails-CHECK, which is how the tests of raphson check share these methods.
func TestMain(m *testing.M) {
	if check, ok := strings.CutPrefix(filepath.Base(os.Args[0]), "fails-"); ok {
		plugin.Serve(servedFaults()[check])
		return
	}
	os.Exit(m.Run())
}

func TestEveryCheckHasAFaultToServe(t *testing.T) {
	served := servedFaults()
	for _, check := range checks {
		assert.NotZero(t, served[check.name], check.name)
	}
}
