package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
)

func (a *app) methodsCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "methods",
		Short: "List the methods and their options",
		Args:  needs(),
		RunE: func(*cobra.Command, []string) error {
			if asJSON {
				return writeJSON(a.stdout, newMethodsJSON(a.host.Methods()))
			}
			var descriptions []string
			for _, info := range a.host.Methods() {
				descriptions = append(descriptions, describeMethod(info))
			}
			return write(a.stdout, strings.Join(descriptions, "\n"))
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return command
}

func describeMethod(info core.Info) string {
	facts := [][]string{{"", info.Summary}, {"", "takes: " + join(info.Takes)}}
	if len(info.Handles) > 0 {
		facts = append(facts, []string{"", "handles: " + join(info.Handles)})
	}
	var options [][]string
	for _, option := range info.Options {
		help := option.Help
		if len(option.Choices) > 0 {
			help += ": " + join(option.Choices)
		} else if option.Range != "" {
			help += "; in " + option.Range
		}
		options = append(options, []string{"", fmt.Sprintf("--set %s=%s", option.Name, option.Default), help})
	}
	return printable(info.Name+" "+info.Version) + "\n" + table(facts) + table(options)
}

func join[T ~string](words []T) string {
	texts := make([]string, len(words))
	for i, word := range words {
		texts[i] = string(word)
	}
	return strings.Join(texts, ", ")
}

type methodsJSON struct {
	Methods  []methodJSON `json:"methods"`
	Warnings []string     `json:"warnings"`
}

type methodJSON struct {
	Name    string       `json:"name"`
	Version string       `json:"version"`
	Summary string       `json:"summary"`
	Takes   []core.Kind  `json:"takes"`
	Handles []core.Trait `json:"handles"`
	Options []optionJSON `json:"options"`
}

type optionJSON struct {
	Name    string          `json:"name"`
	Type    core.OptionType `json:"type"`
	Default string          `json:"default"`
	Help    string          `json:"help"`
	Range   string          `json:"range,omitempty"`
	Choices []string        `json:"choices,omitempty"`
}

func newMethodsJSON(infos []core.Info) methodsJSON {
	report := methodsJSON{Methods: []methodJSON{}, Warnings: []string{}}
	for _, info := range infos {
		method := methodJSON{
			Name: info.Name, Version: info.Version, Summary: info.Summary,
			Takes: info.Takes, Handles: append([]core.Trait{}, info.Handles...), Options: []optionJSON{},
		}
		for _, option := range info.Options {
			method.Options = append(method.Options, optionJSON(option))
		}
		report.Methods = append(report.Methods, method)
	}
	return report
}
