package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

func version1(t testing.TB) []byte {
	content, err := os.ReadFile("testdata/version1.checkpoint")
	require.NoError(t, err)
	return content
}

func parse(content []byte) (*Checkpoint, error) {
	return read(bytes.NewReader(content), int64(len(content)), "checkpoint")
}

func written(t *testing.T, c *Checkpoint) []byte {
	var content bytes.Buffer
	require.NoError(t, c.Write(&content))
	return content.Bytes()
}

func TestVersion1IsWrittenAsItWasRead(t *testing.T) {
	c, err := parse(version1(t))
	require.NoError(t, err)
	assert.Equal(t, []string{"p", "q", "r"}, c.Form.Labels)
	assert.Equal(t, c.Input.Rows, BatchRows+int64(c.Waiting.Len()))
	assert.Equal(t, version1(t), written(t, c))
}

func TestEveryChangeAndCutIsFound(t *testing.T) {
	content := version1(t)
	for at := 0; at < len(content); at += 1 + at/20 {
		changed := slices.Clone(content)
		changed[at] ^= 4
		for _, damaged := range [][]byte{changed, content[:at]} {
			_, err := parse(damaged)
			require.ErrorAs(t, err, new(*core.InputError), "at byte %d", at)
		}
	}
}

func TestPartsThatDoNotFitAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Checkpoint){
		"its hashes":        func(c *Checkpoint) { c.Input.Rows *= 2 },
		"its classes":       func(c *Checkpoint) { c.Order.Targets = nil },
		"its states":        func(c *Checkpoint) { c.MethodState = nil },
		"wrong lengths":     func(c *Checkpoint) { c.Waiting.Weights = nil },
		"impossible number": func(c *Checkpoint) { c.Waiting.Targets[0] = 3 },
		"outside a matrix":  func(c *Checkpoint) { c.Waiting.Features[0] = 99 },
	} {
		c, err := parse(version1(t))
		require.NoError(t, err)
		spoil(c)
		_, err = parse(written(t, c))
		require.ErrorContains(t, err, want)
	}
}

func TestASizeIsCheckedBeforeItIsAllocated(t *testing.T) {
	_, err := read(bytes.NewReader(version1(t)), 1<<50, "checkpoint")
	require.ErrorAs(t, err, new(*core.MemoryError))
}

func TestOrderAgainstCountingPairs(t *testing.T) {
	rng, order := rand.New(rand.NewPCG(1, 1)), Order{Targets: make([]Tally, 2)}
	var ones, zeros []int // by batch
	within := 0.0
	for batch, size := range []int{50, 80, 20} {
		targets, count := make([]float64, size), 0.0
		for i := range targets {
			if rng.IntN(4) <= batch {
				targets[i], ones, count = 1, append(ones, batch), count+1
			} else {
				zeros = append(zeros, batch)
			}
		}
		order, within = order.With(targets), within+count*(1-count/float64(size))
	}
	later := 0.0
	for _, one := range ones {
		for _, zero := range zeros {
			later += float64(1+max(min(one-zero, 1), -1)) / 2
		}
	}
	pairs := float64(len(ones) * len(zeros))
	assert.InDelta(t, later/pairs, order.Lateness(1), 1e-12)
	assert.InDelta(t, 1-within/(pairs/150), order.Grouping(), 1e-12)
}

// FuzzRead puts the checksum right, so as to reach what lies behind it.
func FuzzRead(f *testing.F) {
	content := version1(f)
	f.Add(content[:len(content)-sha256.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := sha256.Sum256(body)
		c, err := parse(slices.Concat(body, sum[:]))
		if err != nil {
			require.ErrorAs(t, err, new(*core.InputError))
			return
		}
		if c.Input.Add(&c.Waiting, 0, c.Waiting.Len()); c.Waiting.Len() > 0 {
			c.Order.With(c.Waiting.Targets)
			_, err = c.Waiting.Batch(dataset.FeaturesOf(c.Form.Schema), new([]float64))
			require.NoError(t, err)
		}
	})
}
