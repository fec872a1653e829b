package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
)

func (a *app) methodsCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "methods",
		Short: "List the built-in and plugin methods, and their options",
		Args:  needs(),
		RunE: func(command *cobra.Command, _ []string) error {
			return a.listMethods(command.Context(), asJSON)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return command
}

func (a *app) listMethods(ctx context.Context, asJSON bool) error {
	if err := a.openHost(); err != nil {
		return err
	}
	listings, faults := a.host.Methods(ctx)
	warnings := append([]string{}, a.folderWarnings...)
	for _, fault := range faults {
		warnings = append(warnings, fault.Error())
	}
	a.warn(warnings)
	listings, baselines := a.splitBaselines(listings)
	if asJSON {
		return writeJSON(a.stdout, methodsJSON{Methods: listedJSON(listings), Baselines: listedJSON(baselines), Warnings: warnings})
	}
	var descriptions []string
	for _, listing := range listings {
		descriptions = append(descriptions, describeMethod(listing))
	}
	if len(baselines) > 0 {
		descriptions = append(descriptions, describeBaselines(baselines))
	}
	return write(a.stdout, strings.Join(descriptions, "\n"))
}

func origin(listing host.Listing) string {
	text := "built in"
	if listing.Plugin != "" {
		text = "plugin " + listing.Plugin
	}
	if !listing.Default {
		text += "; overridden"
	}
	return text
}

func describeMethod(listing host.Listing) string {
	info := listing.Info
	facts := [][]string{{"", info.Summary}, {"", "takes: " + join(info.Takes)}}
	if len(info.Handles) > 0 {
		facts = append(facts, []string{"", "handles: " + join(info.Handles)})
	}
	return printable(fmt.Sprintf("%s %s (%s)", info.Name, info.Version, origin(listing))) + "\n" + table(facts) + describeOptions(info)
}

func describeOptions(info core.Info) string {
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
	return table(options)
}

func join[T ~string](words []T) string {
	texts := make([]string, len(words))
	for i, word := range words {
		texts[i] = string(word)
	}
	return strings.Join(texts, ", ")
}

type methodsJSON struct {
	Methods   []methodJSON `json:"methods"`
	Baselines []methodJSON `json:"baselines"`
	Warnings  []string     `json:"warnings"`
}

type methodJSON struct {
	Name    string       `json:"name"`
	Version string       `json:"version"`
	Plugin  string       `json:"plugin"`
	Default bool         `json:"default"`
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

func listedJSON(listings []host.Listing) []methodJSON {
	methods := []methodJSON{}
	for _, info := range listings {
		method := methodJSON{
			Name: info.Name, Version: info.Version, Plugin: info.Plugin, Default: info.Default, Summary: info.Summary,
			Takes: append([]core.Kind{}, info.Takes...), Handles: append([]core.Trait{}, info.Handles...), Options: []optionJSON{},
		}
		for _, option := range info.Options {
			method.Options = append(method.Options, optionJSON(option))
		}
		methods = append(methods, method)
	}
	return methods
}
