package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
)

const completionHelp = `Print the script that completes commands, flags, methods and their options in
SHELL. To turn it on, put its line in the shell's start-up file:

    bash         source <(%[1]s completion bash)
    zsh          source <(%[1]s completion zsh)
    fish         %[1]s completion fish | source
    powershell   %[1]s completion powershell | Out-String | Invoke-Expression

Bash needs the package bash-completion, and zsh needs compinit to have run.`

func (a *app) completionCommand(root *cobra.Command) *cobra.Command {
	writers := map[string]func(io.Writer) error{
		"bash":       func(w io.Writer) error { return writeBashCompletion(w, root) },
		"zsh":        root.GenZshCompletion,
		"fish":       func(w io.Writer) error { return root.GenFishCompletion(w, true) },
		"powershell": root.GenPowerShellCompletionWithDesc,
	}
	shells := slices.Sorted(maps.Keys(writers))
	return &cobra.Command{
		Use:       "completion SHELL",
		Short:     "Print the completion script for bash, zsh, fish or powershell",
		Long:      fmt.Sprintf(completionHelp, root.Name()),
		Args:      needs("SHELL"),
		ValidArgs: shells,
		RunE: func(_ *cobra.Command, args []string) error {
			if writeScript, ok := writers[args[0]]; ok {
				return writeScript(a.stdout)
			}
			return core.UnknownName("shell", args[0], shells)
		},
	}
}

// bashLists stands in for the call that matches cobra's offers with the typed word. That escapes their
// commas, after which none goes on from nim,r, and it would complete nim:order=r to nim:order=order=random.
const bashLists = `
        if [[ $cur == *[,:]* ]]; then
            local offer breaks=${COMP_WORDBREAKS//[^:=]}
            local kept=${cur%"${cur##*[$breaks]}"}
            for offer in "${completions[@]}"; do
                offer=${offer#"$kept"}
                printf -v offer %q "${offer%%$'\t'*}"
                COMPREPLY+=("${offer//\\,/,}")
            done
        else
            CALL
        fi
`

func writeBashCompletion(w io.Writer, root *cobra.Command) error {
	var script strings.Builder
	if err := root.GenBashCompletionV2(&script, true); err != nil {
		return err
	}
	call := "__" + root.Name() + "_handle_completion_types"
	return write(w, strings.Replace(script.String(), "\n        "+call+"\n", strings.Replace(bashLists, "CALL", call, 1), 1))
}
