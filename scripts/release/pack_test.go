package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var twoEntries = []entry{{"plugins/one.exe", programMode, []byte("program")}, {"docs/plots/a.svg", documentMode, []byte("plot")}}

func TestATarStatesEveryMode(t *testing.T) {
	var archive bytes.Buffer
	require.NoError(t, writeTar(&archive, "top", twoEntries))
	plain, err := gzip.NewReader(&archive)
	require.NoError(t, err)
	var got []string
	for reader := tar.NewReader(plain); ; {
		header, err := reader.Next()
		if err != nil {
			require.ErrorIs(t, err, io.EOF)
			break
		}
		got = append(got, header.FileInfo().Mode().String()+" "+header.Name)
	}
	assert.Equal(t, []string{
		"drwxr-xr-x top/", "drwxr-xr-x top/docs/", "drwxr-xr-x top/docs/plots/", "drwxr-xr-x top/plugins/",
		"-rwxr-xr-x top/plugins/one.exe", "-rw-r--r-- top/docs/plots/a.svg",
	}, got)
}

func TestAZipReadsBack(t *testing.T) {
	var archive bytes.Buffer
	require.NoError(t, writeZip(&archive, "top", twoEntries))
	reader, err := zip.NewReader(bytes.NewReader(archive.Bytes()), int64(archive.Len()))
	require.NoError(t, err)
	for _, e := range twoEntries {
		content, err := fs.ReadFile(reader, "top/"+e.name)
		require.NoError(t, err)
		assert.Equal(t, e.content, content)
	}
}

func TestTheSumsCoverEveryArchiveOfTheVersion(t *testing.T) {
	const ofNothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855  "
	folder := t.TempDir()
	for _, name := range []string{"v2-linux-arm64.tar.gz", "v2-windows-amd64.zip", "v1-linux-amd64.tar.gz"} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), nil, 0o600))
	}
	require.NoError(t, writeSums(folder, "v2-"))
	sums, err := os.ReadFile(filepath.Join(folder, sumsFile))
	require.NoError(t, err)
	assert.Equal(t, ofNothing+"v2-linux-arm64.tar.gz\n"+ofNothing+"v2-windows-amd64.zip\n", string(sums))
}

func TestDeparturesFromTheTagsAreNamed(t *testing.T) {
	c := newClone(t)
	departures := func() []string {
		r, err := open(c.folder)
		require.NoError(t, err)
		reasons, err := r.departures()
		require.NoError(t, err)
		return reasons
	}
	assert.Equal(t, []string{"scripts/tag has yet to tag core, methods/one, host"}, departures())
	c.mustTag()
	assert.Empty(t, departures())
	c.edit("core/new.go", "", "package core")
	assert.Equal(t, []string{"there are changes that are not committed"}, departures())
	c.commit()
	assert.Equal(t, []string{"the module has changed since core/v0.1.0"}, departures())
}
