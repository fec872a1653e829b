package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A clone is a small repository, in whose files ~ stands for the module root.
type clone struct {
	*testing.T
	folder string
}

func newClone(t *testing.T) clone {
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	c := clone{t, t.TempDir()}
	c.git("init")
	for name, text := range map[string]string{
		manifest:              "# a comment\ncore v0.1.0\nmethods/one v0.1.0\nhost v0.1.0\n",
		"go.work":             "use (\n./core\n./methods/one\n./host\n)\nreplace ~core v0.1.0 => ./core\nreplace ~methods/one v0.1.0 => ./methods/one\n",
		"core/go.mod":         "module ~core\n",
		"methods/one/go.mod":  "module ~methods/one\nrequire ~core v0.1.0\n",
		"methods/one/one.go":  `const version = "v0.1.0"`,
		"host/go.mod":         "module ~host\nrequire ~methods/one v0.1.0\n",
		"host/cli/version.go": `const version = "v0.1.0"`,
	} {
		c.edit(name, "", text)
	}
	c.commit()
	return c
}

func (c clone) git(args ...string) []string {
	output, err := lines(git(c.folder, args...))
	require.NoError(c, err)
	return output
}

// edit makes a file that is absent.
func (c clone) edit(name, old, text string) {
	file := filepath.Join(c.folder, name)
	require.NoError(c, os.MkdirAll(filepath.Dir(file), 0o700))
	before, _ := os.ReadFile(file)
	expand := strings.NewReplacer("~", moduleRoot).Replace
	require.Contains(c, string(before), expand(old))
	require.NoError(c, os.WriteFile(file, []byte(strings.Replace(string(before), expand(old), expand(text), 1)), 0o600))
}

func (c clone) commit() {
	c.git("add", "--all")
	c.git("-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "change")
}

func (c clone) tag() (string, error) {
	var out strings.Builder
	err := tag(c.folder, &out)
	return out.String(), err
}

func (c clone) mustTag() string {
	out, err := c.tag()
	require.NoError(c, err)
	return out
}

func TestOneMethodIsReleasedAloneAndNoTagMoves(t *testing.T) {
	c := newClone(t)
	c.mustTag()
	first := c.git("show-ref", "--tags")
	assert.Equal(t, []string{"core/v0.1.0", "host/v0.1.0", "methods/one/v0.1.0"}, c.git("tag"))
	assert.NotContains(t, c.mustTag(), "created")

	c.edit(manifest, "one v0.1.0", "one v0.1.1")
	c.edit("methods/one/one.go", "v0.1.0", "v0.1.1")
	c.edit("core/new.go", "", "package core")
	c.edit("host/internal/tool/go.mod", "", "module tool")
	c.commit()
	out := c.mustTag()
	assert.Regexp(t, `core/v0.1.0 +exists, but the module has changed`, out)
	assert.Regexp(t, `methods/one/v0.1.1 +created; it builds on core/v0.1.0`, out)
	assert.Regexp(t, `host/v0.1.0 +exists\n`, out)
	assert.Equal(t, []string{"methods/one/v0.1.1"}, c.git("tag", "--points-at", "HEAD"))
	assert.Subset(t, c.git("show-ref", "--tags"), first)
}

func TestADisagreementLeavesNoTag(t *testing.T) {
	for want, edit := range map[string][3]string{
		"versions.txt:2: write":                  {manifest, "core v0.1.0", "core v0.1"},
		"knows no gone/go.mod":                   {manifest, "# a comment", "gone v1.0.0"},
		"listed twice":                           {manifest, "# a comment", "core v0.1.0"},
		"the module methods/two is missing":      {"methods/two/go.mod", "", "module ~methods/two"},
		"it requires core v0.1.0, which has no":  {manifest, "core v0.1.0", "core v0.2.0"},
		"it reports v0.0.9":                      {"methods/one/one.go", "v0.1.0", "v0.0.9"},
		"no line const version":                  {"methods/one/one.go", "version", "other"},
		"does not suit v2.0.0":                   {manifest, "host v0.1.0", "host v2.0.0"},
		"its path must be":                       {"host/go.mod", "~host", "~guest"},
		"go install refuses":                     {"host/go.mod", "", "replace ~core => ../core\n"},
		"scripts/tidy removes it":                {"host/go.sum", "", "~core v0.1.0 h1:x"},
		"is not its folder":                      {"go.work", "=> ./core", "=> ./host"},
		"neither in versions.txt nor tagged":     {"go.work", "", "replace ~core v0.3.0 => ./core\n"},
		"host/sub/go.work: methods/one requires": {"host/sub/go.work", "", "use ..\nreplace ~methods/one v0.1.0 => ../../methods/one\n"},
	} {
		c := newClone(t)
		c.edit(edit[0], edit[1], edit[2])
		c.commit()
		_, err := c.tag()
		require.ErrorContains(t, err, want)
		assert.Empty(t, c.git("tag"), want)
	}
}

func TestADirtyTreeIsRefused(t *testing.T) {
	c := newClone(t)
	c.edit("core/forgotten.go", "", "package core")
	_, err := c.tag()
	require.ErrorContains(t, err, "core/forgotten.go")
	assert.Empty(t, c.git("tag"))
}

func TestAVersionBelowATagIsRefused(t *testing.T) {
	c := newClone(t)
	c.git("tag", "core/v0.2.0")
	_, err := c.tag()
	require.ErrorContains(t, err, "below the tag core/v0.2.0")
}
