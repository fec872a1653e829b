package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/pluginfile"
)

const (
	finished   = cobra.ShellCompDirectiveNoFileComp
	unfinished = cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
)

// flagChoices are the values of the flags that have few.
func flagChoices() map[string][]string {
	var losses []string
	for _, loss := range lossesWith(0) {
		losses = append(losses, loss.Name())
	}
	return map[string][]string{
		"loss": losses, "missing": {"drop", "error"}, "format": {"table", "libsvm", "npy", "parquet", "mtx"},
		"delimiter": {"comma", "semicolon", "tab", "pipe", "blank"}, "decimal": {".", ","}, "header": {"yes", "no"}, "index-base": {"0", "1"},
		"encoding": {"utf-8", "utf-16le", "utf-16be", "windows-1252"},
	}
}

// registerCompletions tells a shell what the flags of every command take.
func (a *app) registerCompletions(root *cobra.Command) {
	_ = root.MarkPersistentFlagDirname("plugin-dir") // these calls fail only for a flag that a command lacks, or that is settled already
	for _, command := range root.Commands() {
		choices, methods := flagChoices(), a.completeMethod
		switch command.Name() {
		case "compare":
			choices["format"], methods = append(choices["format"], equationsFormat), a.completeEntry
		case "solve":
			choices["format"] = []string{"table", "parquet"}
		case "methods":
			command.ValidArgsFunction = cobra.NoFileCompletions
		}
		_ = command.RegisterFlagCompletionFunc("method", methods)
		_ = command.RegisterFlagCompletionFunc("set", a.completeSet)
		_ = command.MarkFlagFilename("plot", "svg", "png")
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			if value, _ := pflag.UnquoteUsage(flag); !slices.Contains([]string{"file", "table", "folder"}, value) {
				_ = command.RegisterFlagCompletionFunc(flag.Name, completeFrom(choices[flag.Name]))
			}
		})
	}
	root.AddCommand(a.completionCommand(root))
}

// completeFrom offers no files, even if there are no values.
func completeFrom(values []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return offer("", typed, values), finished
	}
}

// listings are none if the host cannot be opened: a completion has nowhere to report that.
func (a *app) listings(command *cobra.Command) []host.Listing {
	if a.openHost() != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(command.Context(), time.Second) // a plugin that hangs must not hold the shell
	defer cancel()
	listings, _ := a.host.Methods(ctx)
	return listings
}

func (a *app) completeMethod(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	names := []string{host.Auto + "\tthe method that should be fastest"}
	for _, listing := range a.listings(command) {
		switch {
		case command.Name() == "solve" && !slices.Contains(listing.Takes, core.KindSystem):
		case strings.Contains(typed, "@"):
			names = append(names, listing.Name+"@"+listing.Version)
		case listing.Default:
			names = append(names, listing.Name+"\t"+listing.Summary)
		}
	}
	return offer("", typed, names), finished
}

// completeEntry completes the last method of a list, or that method's last option.
func (a *app) completeEntry(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	entry, part := strings.LastIndexByte(typed, ',')+1, strings.LastIndexAny(typed, ",:")+1
	if part == entry {
		names, directive := a.completeMethod(command, args, typed[entry:])
		return offer(typed[:entry], "", names), directive
	}
	method, _, _ := strings.Cut(typed[entry:], ":")
	return completeOption(optionsOf(a.listings(command), method), typed[:part], typed[part:])
}

func (a *app) completeSet(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	listings := a.listings(command)
	methods, err := command.Flags().GetStringSlice("method")
	if err != nil { // the command runs one
		methods = []string{command.Flag("method").Value.String()}
	}
	var options []core.Option
	if len(methods) == 0 || slices.Contains(methods, host.Auto) {
		picked, _ := a.splitBaselines(listings)
		options = optionsOf(picked, host.Auto)
	}
	for _, entry := range methods {
		if method, _, _ := strings.Cut(entry, ":"); method != host.Auto {
			options = append(options, optionsOf(listings, method)...)
		}
	}
	return completeOption(options, "", typed)
}

// completeOption completes a key, or the value after it.
func completeOption(options []core.Option, before, typed string) ([]string, cobra.ShellCompDirective) {
	key, value, hasValue := strings.Cut(typed, "=")
	var words []string
	for _, option := range options {
		switch {
		case !hasValue:
			words = append(words, option.Name+"=\t"+option.Help)
		case option.Name == key && option.Type == core.OptionBool:
			words = append(words, "true", "false")
		case option.Name == key:
			words = append(words, option.Choices...)
		}
	}
	if hasValue {
		return offer(before+key+"=", value, words), finished
	}
	return offer(before, key, words), unfinished
}

// offer returns each word that goes on from what was typed, once. A tab parts a word from its description.
func offer(before, typed string, words []string) (offers []string) {
	seen := map[string]bool{}
	for _, described := range words {
		word, description, _ := strings.Cut(described, "\t")
		if strings.HasPrefix(word, typed) && !seen[word] {
			seen[word] = true
			offers = append(offers, strings.TrimSuffix(printable(before+word)+"\t"+printable(description), "\t"))
		}
	}
	return offers
}

// optionsOf returns those of NAME or NAME@VERSION, or of every listed method for auto.
func optionsOf(listings []host.Listing, method string) (options []core.Option) {
	name, text, versioned := strings.Cut(method, "@")
	version, _ := pluginfile.ParseVersion(text)
	for _, listing := range listings {
		switch {
		case name == host.Auto && listing.Default:
			options = append(options, listing.Options...)
		case name == listing.Name && (!versioned || version == listing.Version):
			return listing.Options
		}
	}
	return options
}
