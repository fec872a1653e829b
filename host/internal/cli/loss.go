package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/glm"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
	"github.com/raphson-solvers/raphson/host/internal/linear"
	"github.com/raphson-solvers/raphson/host/model"
)

type lossFlags struct {
	name         string
	power, delta float64
}

func (f *lossFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.name, "loss", "",
		"logistic, softmax, squared, poisson, gamma, tweedie, huber or squared-hinge (default: from the target's values)")
	flags.Float64Var(&f.power, "power", 1.5, "the tweedie loss's power, from 1 (poisson) to 2 (gamma)")
	flags.Float64Var(&f.delta, "delta", 1.345,
		"the residual past which the huber loss is linear, in the target's units; the default suits noise of standard deviation 1")
}

// chosen returns nil if the target is to decide.
func (f *lossFlags) chosen(given func(flag string) bool) (loss glm.Loss, err error) {
	if f.name != "" {
		if loss, err = lossOf(f.described()); err != nil {
			return nil, err
		}
	}
	switch {
	case given("power") && f.name != linear.Tweedie:
		return nil, badFlag("power", "it is for --loss tweedie alone")
	case given("delta") && f.name != linear.Huber:
		return nil, badFlag("delta", "it is for --loss huber alone")
	case !(f.power >= 1 && f.power <= 2):
		return nil, badFlag("power", "%g is not from 1 (poisson) to 2 (gamma)", f.power)
	case !(f.delta > 0) || math.IsInf(f.delta, 0):
		return nil, badFlag("delta", "%g is not a positive number; give about the size of an ordinary residual", f.delta)
	}
	return loss, nil
}

func (f *lossFlags) described() model.Loss {
	if f.name == linear.Huber {
		return model.Loss{Name: f.name, Parameter: f.delta}
	}
	return model.Loss{Name: f.name, Parameter: f.power}
}

func lossesWith(parameter float64) []glm.Loss {
	return []glm.Loss{
		glm.Logistic{}, glm.Softmax{}, glm.Squared{}, glm.Poisson{}, glm.Gamma{},
		glm.Tweedie{Power: parameter}, glm.Huber{Delta: parameter}, glm.SquaredHinge{},
	}
}

// lossOf ignores the parameter of a loss that has none.
func lossOf(described model.Loss) (glm.Loss, error) {
	var names []string
	for _, loss := range lossesWith(described.Parameter) {
		if loss.Name() == described.Name {
			return loss, nil
		}
		names = append(names, loss.Name())
	}
	unknown := core.UnknownName("loss", described.Name, names)
	if own := ownLossName(described.Name); own != "" {
		unknown.Cause = fmt.Sprintf("here it is called %q", own)
	}
	return nil, unknown
}

// ownLossName knows what other programs call a loss, where the nearest spelling would mislead.
func ownLossName(name string) string {
	switch strings.ToLower(name) {
	case "linear", "gaussian", "normal", "ols", "mse":
		return glm.Squared{}.Name()
	case "binomial", "binary":
		return glm.Logistic{}.Name()
	}
	return ""
}

// describeLoss is the inverse of lossOf, and gives the flag of the loss's parameter if it has one.
func describeLoss(loss glm.Loss) (described model.Loss, flag string) {
	switch loss := loss.(type) {
	case glm.Tweedie:
		return model.Loss{Name: loss.Name(), Parameter: loss.Power}, "power"
	case glm.Huber:
		return model.Loss{Name: loss.Name(), Parameter: loss.Delta}, "delta"
	}
	return model.Loss{Name: loss.Name()}, ""
}

func linkOf(loss glm.Loss) linear.Link { return linear.LinkOf(loss.Name()) }

// mostClasses is the most distinct whole numbers that could well be classes.
const mostClasses = 50

// guessLoss picks the loss that the targets call for, or asks.
func guessLoss(targets []float64, labels []string) (glm.Loss, error) {
	switch {
	case len(labels) > mostClasses && 2*len(labels) > len(targets):
		return nil, badTarget("it has %d labels in %d rows (%s), so it looks like names; "+
			"give the column to predict with --target, or insist with --loss softmax", len(labels), len(targets), some(labels))
	case len(labels) > 2:
		return glm.Softmax{}, nil
	case labels != nil:
		return glm.Logistic{}, nil
	}
	var distinct []float64
	for _, target := range targets {
		if slices.Contains(distinct, target) {
			continue
		}
		if distinct = append(distinct, target); len(distinct) > mostClasses {
			return glm.Squared{}, nil
		}
	}
	switch {
	case len(distinct) == 1:
		return nil, badTarget("every row has the value %g, so %s", distinct[0], nothingToLearn)
	case len(distinct) == 2:
		return glm.Logistic{}, nil
	case slices.ContainsFunc(distinct, func(v float64) bool { return v != math.Trunc(v) }):
		return glm.Squared{}, nil
	}
	return nil, badTarget("its %d distinct whole numbers could be classes or amounts; "+
		"say which with --loss softmax or --loss squared, or --loss poisson for counts", len(distinct))
}

const nothingToLearn = "there is one class only and nothing to learn; check which column is the target"

// checkLabels says why a text target does not suit the loss. Package glm would speak of the labels' numbers.
func checkLabels(loss glm.Loss, labels []string) error {
	switch link := linkOf(loss); {
	case labels == nil:
		return nil
	case !link.Classifies():
		return badTarget("it holds text (%s), and the %s loss needs numbers; give another --target, or leave --loss out",
			some(labels), loss.Name())
	case len(labels) == 1:
		return badTarget("every row has the label %s, so %s", some(labels), nothingToLearn)
	case len(labels) > 2 && link != linear.Multinomial:
		return badTarget("it has %d labels (%s), and the %s loss takes two; use --loss softmax", len(labels), some(labels), loss.Name())
	}
	return nil
}

func badTarget(format string, args ...any) error {
	return &core.InputError{Place: dataset.TargetPlace, Cause: fmt.Sprintf(format, args...)}
}

// some quotes the first few texts.
func some(texts []string) string {
	const most = 4
	var quoted []string
	for _, text := range texts[:min(len(texts), most)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", text))
	}
	if len(texts) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
