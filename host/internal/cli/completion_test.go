package cli_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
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
		"solve --method a":                       {"auto", "agd", "adagrad", "adagrad-averaged"},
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
