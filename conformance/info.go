package conformance

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/raphson-solvers/raphson/conformance/internal/catalogue"
	"github.com/raphson-solvers/raphson/core"
)

// These are compiled where they are used, so that they cost a command nothing at its start.
const (
	namePattern    = `^[a-z][a-z0-9]*(-[a-z0-9]+)*$`
	versionPattern = `^v(0|[1-9]\d*)(\.(0|[1-9]\d*)){2}(-[0-9A-Za-z-]+(\.[0-9A-Za-z-]+)*)?(\+[0-9A-Za-z-]+(\.[0-9A-Za-z-]+)*)?$`
)

var (
	kinds       = []core.Kind{core.KindSystem, core.KindObjective, core.KindFiniteSum, core.KindGLM, core.KindStream}
	traits      = []core.Trait{core.TraitL1, core.TraitBounds, core.TraitSoftmax}
	optionTypes = []core.OptionType{core.OptionBool, core.OptionInt, core.OptionFloat, core.OptionText}
)

func (s *suite) checkInfo(ctx context.Context) {
	err := checkDeclarations(s.info)
	if t, ok := s.firstAccepted(catalogue.Entries()); ok && err == nil {
		err = s.checkOptionsInUse(ctx, t)
	}
	s.record(ctx, "", err)
}

func checkDeclarations(info core.Info) error {
	faults := []error{checkName(info.Name), checkAmong("kind", kinds, info.Takes...), checkAmong("trait", traits, info.Handles...)}
	if !regexp.MustCompile(versionPattern).MatchString(info.Version) {
		faults = append(faults, fmt.Errorf("the version is %q, want a semantic one such as v1.2.0", info.Version))
	}
	if info.Summary == "" || strings.Contains(info.Summary, "\n") {
		faults = append(faults, fmt.Errorf("the summary is %q, want one line", info.Summary))
	}
	for i, option := range info.Options {
		faults = append(faults, during(fmt.Sprintf("option %q", option.Name), checkOption(option, info.Options[:i])))
	}
	return errors.Join(append(faults, during("the defaults", info.CheckOptions(defaultOptions(info))))...)
}

func checkName(name string) error {
	if !regexp.MustCompile(namePattern).MatchString(name) {
		return fmt.Errorf("the name is %q, want lower-case letters and digits, with hyphens between words", name)
	}
	return nil
}

func checkAmong[T ~string](what string, known []T, values ...T) error {
	for _, value := range values {
		if !slices.Contains(known, value) {
			return fmt.Errorf("the %s is %q, want one of %q", what, value, known)
		}
	}
	return nil
}

func checkOption(option core.Option, earlier []core.Option) error {
	numeric := option.Type == core.OptionInt || option.Type == core.OptionFloat
	switch {
	case slices.ContainsFunc(earlier, func(o core.Option) bool { return o.Name == option.Name }):
		return errors.New("it is declared twice, want once")
	case option.Help == "":
		return errors.New("its help is empty, want what it does")
	case option.Range != "" && !numeric:
		return fmt.Errorf("a %s has the range %s, want ranges on numbers alone", option.Type, option.Range)
	case len(option.Choices) > 0 && option.Type != core.OptionText:
		return fmt.Errorf("a %s has the choices %q, want choices on text alone", option.Type, option.Choices)
	}
	return errors.Join(checkName(option.Name), checkAmong("type", optionTypes, option.Type))
}

func defaultOptions(info core.Info) map[string]string {
	defaults := map[string]string{}
	for _, option := range info.Options {
		defaults[option.Name] = option.Default
	}
	return defaults
}

func (s *suite) checkOptionsInUse(ctx context.Context, t trial) error {
	if _, err := s.solve(ctx, t, core.Settings{MaxPasses: 1, Options: defaultOptions(s.info)}); err != nil {
		return during("with every option set to its default", err)
	}
	_, err := s.call(ctx, t, core.Settings{MaxPasses: 1, Options: map[string]string{"no-such-option": "1"}})
	return during("with an unknown option", wantError[*core.InputError](err))
}
