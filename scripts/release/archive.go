package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"time"
)

// epoch is the time of every file, so that an archive depends on its contents alone.
var epoch = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

const (
	documentMode fs.FileMode = 0o644
	programMode  fs.FileMode = 0o755
)

// An entry is a file of an archive.
type entry struct {
	name    string
	mode    fs.FileMode
	content []byte
}

// sumLine is as sha256sum writes it.
func sumLine(name string, content []byte) string {
	return fmt.Sprintf("%x  %s\n", sha256.Sum256(content), name)
}

// folders are listed so that their mode is not left to the umask: a host refuses plugins where others can write.
func folders(top string, entries []entry) (names []string) {
	for _, e := range entries {
		for folder := path.Dir(top + "/" + e.name); folder != "."; folder = path.Dir(folder) {
			names = append(names, folder+"/")
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func writeTar(w io.Writer, top string, entries []entry) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, folder := range folders(top, entries) {
		if err := archive.WriteHeader(&tar.Header{Name: folder, Typeflag: tar.TypeDir, Mode: int64(programMode), ModTime: epoch}); err != nil {
			return err
		}
	}
	for _, e := range entries {
		header := &tar.Header{Name: top + "/" + e.name, Mode: int64(e.mode), Size: int64(len(e.content)), ModTime: epoch}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(e.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, top string, entries []entry) error {
	archive := zip.NewWriter(w)
	for _, e := range entries {
		header := &zip.FileHeader{Name: top + "/" + e.name, Method: zip.Deflate, Modified: epoch}
		header.SetMode(e.mode)
		file, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := file.Write(e.content); err != nil {
			return err
		}
	}
	return archive.Close()
}
