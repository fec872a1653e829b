package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

// registerDialect adds the flags that override a reader's guesses.
func registerDialect(command *cobra.Command, d *dataset.Dialect) {
	registerTableDialect(command, d, "table, libsvm, npy, parquet or mtx")
	command.Flags().StringVar(&d.IndexBase, "index-base", "", "the first index of LIBSVM text: 0 or 1")
}

func registerTableDialect(command *cobra.Command, d *dataset.Dialect, formats string) {
	flags := command.Flags()
	flags.StringVar(&d.Format, "format", "", "the data's format: "+formats+" (default: from its content)")
	flags.StringVar(&d.Delimiter, "delimiter", "", "what parts a table's cells: a character, or comma, semicolon, tab, pipe or blank")
	flags.StringVar(&d.Decimal, "decimal", "", `a table's decimal mark, "." or ","; the other then parts thousands`)
	flags.StringVar(&d.Encoding, "encoding", "", "the text's encoding, such as utf-8, utf-16le or windows-1252")
	flags.StringVar(&d.Header, "header", "", "whether a table's first row holds names: yes or no")
	flags.IntVar(&d.Skip, "skip", 0, "`lines` to pass over before a table")
}

// needsData checks that a command has the named arguments, the last of which may be repeated.
func needsData(names ...string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		return needs(names...)(command, args[:min(len(args), len(names))])
	}
}

// dataName is how messages name the DATA arguments.
func dataName(paths []string) string {
	if len(paths) == 1 {
		return fileName(paths[0])
	}
	return fmt.Sprintf("%s and %d more", fileName(paths[0]), len(paths)-1)
}
