package cli_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAResumedStreamHasTheBitsOfAnUnbrokenOne(t *testing.T) {
	rows := drawRows(25_000)
	for name, c := range map[string]struct {
		spell func([]drawn) string
		flags []string
	}{"libsvm": {asLIBSVM, nil}, "table": {asTable, []string{"--weights", "w", "--loss", "huber", "--se"}}} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name == "table" {
				t.Skip("other tests resume a table")
			}
			want := stream(t, 0, c.spell(rows), c.flags...)
			flags := slices.Concat(c.flags, []string{"--checkpoint", filepath.Join(t.TempDir(), "replayed")})
			var got streamReport
			for _, end := range []int{100, 9000, 16_384, 20_000, 25_000, 25_000} {
				before := got.Rows
				got = stream(t, 0, c.spell(rows[:end]), flags...)
				assert.Equal(t, before, got.ResumedRows)
			}
			got.ResumedRows = 0
			assert.Equal(t, want, got)

			flags, start := slices.Concat(c.flags, []string{"--checkpoint", filepath.Join(t.TempDir(), "continued")}), 0
			for _, end := range []int{100, 101, 104, 16_384, 25_000} {
				got = stream(t, 0, strings.TrimSpace(c.spell(rows[start:end])), append(flags, "--new-rows")...)
				assert.Equal(t, got.Rows, stream(t, 0, c.spell(rows[start:end]), flags...).Rows, "the latest input may be given again")
				start = end
			}
			got.ResumedRows = 0
			assert.Equal(t, want, got)
		})
	}
}

func TestACheckpointThatDoesNotFitStaysWhole(t *testing.T) {
	rows := drawRows(12_000)
	for _, n := range []int{12_000, 5000} {
		text, path := asLIBSVM(rows[:n]), filepath.Join(t.TempDir(), "run")
		stream(t, 0, text, "--checkpoint", path)
		saved := contentOf(t, path)
		refused := func(pattern, text string, flags ...string) {
			t.Helper()
			before := contentOf(t, path)
			assert.Regexp(t, pattern, refusal(t, text, append(flags, "--checkpoint", path)...))
			assert.Equal(t, before, contentOf(t, path))
			assert.Equal(t, []string{"run"}, filesBeside(t, path))
		}
		refused(`row 1 of the input.*--new-rows`, asLIBSVM(rows[1:]))
		refused(`rows \d+ to \d+ of the input.*--new-rows`, asLIBSVM(rows[:n-1])+"1 1:1\n")
		refused(`ends after 4000.*--new-rows`, asLIBSVM(rows[:4000]))
		refused(`another format`, asTable(rows))
		refused(`another problem.* no --l2, and this run has --l2 0.5`, text, "--l2", "0.5")
		refused(`another problem.*--loss logistic, and this run has --loss squared`, text, "--loss", "squared")
		refused(`another problem.*--set batch=9`, text, "--set", "batch=9", "--new-rows")
		for pattern, content := range map[string]string{
			"damaged":       saved[:len(saved)-1],
			"checksum":      strings.Replace(saved, "logistic", "logistiC", 1),
			"newer raphson": strings.Replace(saved, "checkpoint 1", "checkpoint 2", 1),
			"no checkpoint": text,
			"empty":         "",
		} {
			require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
			refused(pattern, text)
		}
	}
}

func TestRowsThatAreNotNewDoNotCountTwice(t *testing.T) {
	rows, path := drawRows(14_000), filepath.Join(t.TempDir(), "run")
	flags := []string{"--checkpoint", path, "--new-rows"}
	assert.Contains(t, pipe(t, asLIBSVM(rows[:100]), flags...).stderr, "starts afresh")
	assert.Regexp(t, `same 64 rows.*leave the flag out`, refusal(t, asLIBSVM(rows[:100]), flags...))
	stream(t, 0, asLIBSVM(rows[100:8000]), flags...)
	saved := contentOf(t, path)
	assert.Contains(t, refusal(t, asLIBSVM(rows[100:]), flags...), "same 1024 rows", "a batch ends among them")
	assert.Equal(t, saved, contentOf(t, path))
	assert.Equal(t, 14_000, stream(t, 0, asLIBSVM(rows[100:]), "--checkpoint", path).Rows)
	assert.Equal(t, 15_500, stream(t, 0, asLIBSVM(slices.Concat(rows[100:600], rows[:1000])), flags...).Rows, "a short agreement may be chance")
}

func TestAColumnThatComesLateIsNamed(t *testing.T) {
	rows, path := drawRows(300), filepath.Join(t.TempDir(), "run")
	widened := func(rows []drawn, name, cell string) string {
		return name + strings.TrimSuffix(strings.ReplaceAll(asTable(rows), "\n", "\n"+cell), cell)
	}
	flags := []string{"--checkpoint", path, "--new-rows", "--drop", "b", "--weights", "w"}
	first := stream(t, 0, widened(rows[:100], "empty,", ","), flags...).Warnings
	assert.Equal(t, first, stream(t, 0, widened(rows[100:200], "Empty,", "1,"), flags...).Warnings)
	late := stream(t, 0, widened(rows[200:], "empty,late,", ",1,"), flags...).Warnings
	require.Len(t, late, len(first)+1)
	assert.Contains(t, late[len(first)], `1 column that the stream did not begin with: "late";`)
}

func TestAModelNeverTakesThePlaceOfACheckpoint(t *testing.T) {
	text, folder := asLIBSVM(drawRows(50)), t.TempDir()
	path, link := filepath.Join(folder, "run"), filepath.Join(folder, "link")
	if os.Symlink(path, link) == nil {
		assert.Contains(t, refusal(t, text, "--checkpoint", path, "-o", link), "a file of its own")
	}
	stream(t, 0, text, "--checkpoint", path)
	saved := contentOf(t, path)
	assert.Contains(t, refusal(t, text, "-o", path), "would destroy the checkpoint")
	assert.Contains(t, run("fit", churn, "-o", path).stderr, "would destroy the checkpoint")
	assert.Equal(t, saved, contentOf(t, path))
}

func TestNeitherABadLineNorACutOneSpoilsACheckpoint(t *testing.T) {
	rows := drawRows(32_000)
	for _, spell := range []func([]drawn) string{asLIBSVM, asTable} {
		text, path := spell(rows), filepath.Join(t.TempDir(), "run")
		assert.Regexp(t, `line 3100\d.*\nThe checkpoint holds \d+ rows`, refusal(t, spell(rows[:31_000])+"1 oops\n", "--checkpoint", path))
		cut := stream(t, 0, text[:len(spell(rows[:31_500]))-2], "--checkpoint", path)
		assert.Equal(t, 31_500, cut.Rows)
		got := stream(t, 0, text, "--checkpoint", path)
		assert.Equal(t, 31_499, got.ResumedRows)
		assert.Equal(t, stream(t, 0, text).report, got.report)
	}
}

func TestARowThatCannotBeLearnedStaysOutOfTheCheckpoint(t *testing.T) {
	rows := drawRows(12_000)
	text, flags := asLIBSVM(rows), []string{"--checkpoint", filepath.Join(t.TempDir(), "run"), "--save-every", "5000"}
	assert.Regexp(t, `rows \d+ to 11001: .*overflows.*\nThe checkpoint holds 10000 rows`,
		refusal(t, asLIBSVM(rows[:11_000])+"1 2:1e200\n", flags...))
	got := stream(t, 0, text, flags...)
	assert.Equal(t, 10_000, got.ResumedRows)
	assert.Equal(t, stream(t, 0, text).report, got.report)
}

// The file was saved after the first 11,100 rows. Other processors round differently, so the bits may differ.
func TestACheckpointOfVersion1Resumes(t *testing.T) {
	text, flags := asTable(drawRows(20_000)), []string{"--target", "level", "--weights", "w", "--drop", "b"}
	first, rest := asTable(drawRows(20_000)[:11_100]), asTable(drawRows(20_000)[11_100:])
	want := stream(t, 0, text, flags...)
	for input, how := range map[string][]string{text: nil, rest: {"--new-rows"}} {
		path := file(t, "run", contentOf(t, "../checkpoint/testdata/version1.checkpoint"))
		got := stream(t, 0, input, append(append(how, flags...), "--checkpoint", path)...)
		assert.Equal(t, []int{stream(t, 0, first, flags...).Rows, want.Rows}, []int{got.ResumedRows, got.Rows})
		assert.Equal(t, want.Warnings, got.Warnings)
		assert.InDelta(t, want.ProgressiveLoss, got.ProgressiveLoss, 1e-9)
		for class, coefficients := range decode[[][]float64](t, want.Coefficients) {
			assert.InDeltaSlice(t, coefficients, decode[[][]float64](t, got.Coefficients)[class], 1e-9)
		}
	}
}
