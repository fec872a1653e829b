package cli_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func completions(line string) (words []string) {
	for offer := range strings.Lines(run(append([]string{"__completeNoDesc"}, strings.Split(line, " ")...)...).stdout) {
		if !strings.HasPrefix(offer, ":") {
			words = append(words, strings.TrimSpace(offer))
		}
	}
	return words
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string][]string{
		"fit --method sn":                        {"snm", "snr"},
		"fit --method a":                         {"auto", "agd", "adagrad", "adagrad-averaged"},
		"solve --method ":                        {"auto", "snr"},
		"fit --loss p":                           {"poisson"},
		"completion z":                           {"zsh"},
		"fit --method nim --set or":              {"order="},
		"fit --set un":                           {"unguarded="},
		"fit --method sag --set un":              {"uniform="},
		"fit --method nim --set order=r":         {"order=random"},
		"fit --set unguarded=":                   {"unguarded=true", "unguarded=false"},
		"compare --method nim,r":                 {"nim,rsn"},
		"compare --method gd,nim:batch=2:or":     {"gd,nim:batch=2:order="},
		"compare --method gd,snr:size=2 --set m": {"metric="},
	} {
		assert.Equal(t, want, completions(line), line)
	}
}

func TestFilesAreOfferedOnlyForFiles(t *testing.T) {
	for flag, directive := range map[string]string{"--tol": ":4\n", "--target": ":4\n", "--output": ":0\n", "--checkpoint": ":0\n"} {
		assert.Equal(t, directive, run("__complete", "fit", flag, "").stdout, flag)
	}
}

func TestBashCompletesAList(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("there is no bash")
	}
	for typed, want := range map[string]string{"nim,r": "nim,rsn", "nim,rsn:sk": "sketch=", "nim:order=r": "random", "rs": "rsn"} {
		// The command's answer is given, and the variables are those that bash-completion sets.
		script := run("completion", "bash").stdout + `
			raphson() { printf %s "$OFFERS"; }
			cur=$TYPED words=(raphson compare --method "$TYPED") COMP_WORDBREAKS=:=
			__raphson_get_completion_results; __raphson_process_completion_results; echo "${COMPREPLY[@]}"`
		shell := exec.CommandContext(t.Context(), "bash")
		shell.Stdin = strings.NewReader(script)
		shell.Env = []string{"TYPED=" + typed, "OFFERS=" + run("__complete", "compare", "--method", typed).stdout}
		got, err := shell.Output()
		require.NoError(t, err)
		assert.Equal(t, want+"\n", string(got))
	}
}

func TestEveryOfferedValueIsAllowed(t *testing.T) {
	table := file(t, "line.csv", "x,y\n0,1\n1,2.5\n2,3\n")
	for _, flag := range []string{"--loss", "--missing", "--format", "--delimiter", "--decimal", "--header", "--index-base", "--encoding"} {
		values := completions("fit " + flag + " ")
		assert.NotEmpty(t, values, flag)
		complaint := func(value string) string { return run("fit", table, flag, value).stderr }
		refusal := complaint("nonsense")
		assert.Contains(t, refusal, "nonsense", flag)
		for _, value := range values {
			assert.NotEqual(t, strings.ReplaceAll(refusal, "nonsense", value), complaint(value), flag)
		}
	}
}
