package cli

import (
	"slices"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/baseline"
)

func (a *app) isBaseline(listing host.Listing) bool {
	return listing.Plugin == "" && slices.ContainsFunc(a.builtIn, func(m core.Method) bool {
		return baseline.Is(m) && m.Info().Name == listing.Name
	})
}

// splitBaselines keeps the listings' order.
func (a *app) splitBaselines(listings []host.Listing) (methods, baselines []host.Listing) {
	for _, listing := range listings {
		if a.isBaseline(listing) {
			baselines = append(baselines, listing)
		} else {
			methods = append(methods, listing)
		}
	}
	return methods, baselines
}

// describeBaselines gives each a line, and the options once for each stretch that shares them.
func describeBaselines(baselines []host.Listing) string {
	text := "Baselines, to compare with; auto never picks one:\n"
	var lines [][]string
	for i, b := range baselines {
		lines = append(lines, []string{"", b.Name + " " + b.Version, b.Summary, "handles: " + join(b.Handles)})
		if options := describeOptions(b.Info); i+1 == len(baselines) || options != describeOptions(baselines[i+1].Info) {
			text, lines = text+table(lines)+options, nil
		}
	}
	return text
}
