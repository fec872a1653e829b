package dataset

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/gob"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func openShardFile(_ context.Context, path string) (io.ReadCloser, error) { return os.Open(path) }

// travelled returns a copy that has been through package gob.
func travelled[T ShardPlan | ShardCensus](t *testing.T, value *T) *T {
	var wire bytes.Buffer
	copied := new(T)
	require.NoError(t, gob.NewEncoder(&wire).Encode(value))
	require.NoError(t, gob.NewDecoder(&wire).Decode(copied))
	return copied
}

type shardedSet struct {
	*ShardDigest
	shards   []Shard
	censuses int
}

func settleShards(t *testing.T, paths []string, opts Options) (set shardedSet, err error) {
	var files []ShardFile
	for _, path := range paths {
		info, err := os.Stat(path)
		require.NoError(t, err)
		files = append(files, ShardFile{path, info.Size()})
	}
	plan, shards, err := PlanShards(t.Context(), openShardFile, files, ShardOptions{Options: opts, ShardBytes: 20_000, SampleSize: 2000})
	for ; err == nil && set.ShardDigest == nil; set.censuses++ {
		require.Less(t, set.censuses, 4)
		var whole *ShardCensus
		for _, shard := range shards {
			census, err := travelled(t, plan).Census(t.Context(), openShardFile, shard)
			require.NoError(t, err)
			if census = travelled(t, census); whole == nil {
				whole = census
			} else {
				whole.Merge(census)
			}
		}
		set.ShardDigest, shards, err = plan.Settle(t.Context(), whole, shards, opts)
	}
	set.shards = shards
	return set, err
}

const shardedRows = 12_000

// writeShardFiles makes two files, of which the first is long enough to be cut.
func writeShardFiles(t *testing.T, header string, row func(i int, x float64) string) []string {
	random, folder := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	var paths []string
	for _, span := range [][2]int{{0, shardedRows - 1000}, {shardedRows - 1000, shardedRows}} {
		text := []byte(header)
		for i := span[0]; i < span[1]; i++ {
			text = append(text, row(i, random.NormFloat64())...)
		}
		paths = append(paths, filepath.Join(folder, fmt.Sprint("part", len(paths))))
		require.NoError(t, os.WriteFile(paths[len(paths)-1], text, 0o600))
	}
	return paths
}

func lateOr(i int, late, early string) string {
	if i >= shardedRows-3000 {
		return late
	}
	return early
}

func onceOr(i int, once, usual string) string {
	if i == shardedRows-2000 {
		return once
	}
	return usual
}

func TestShardsAreReadAsTheWholeIs(t *testing.T) {
	reference := func([]float64, []string) (Coding, error) { return Reference, nil }
	for name, c := range map[string]struct {
		header   string
		row      func(i int, x float64) string
		opts     Options
		censuses int
	}{
		"levels that come late": {"x,g,y\n", func(i int, x float64) string {
			return fmt.Sprintf("%g,%s%d,%s\n", x, lateOr(i, "a", "b"), i%3, lateOr(i, "yes", "no"))
		}, Options{Coding: reference}, 1},
		"codes, weights and no header": {"", func(i int, x float64) string { return fmt.Sprintf("%02d,%d,%g,%g\r\n", i%12, i%4, x, x*x) },
			Options{Categorical: []string{"1"}, Aside: []string{"2"}}, 1},
		"a level of dropped rows alone": {"id,x,g,e,y\n", func(i int, x float64) string {
			return fmt.Sprintf("n%d,%s,,%d\n", i, onceOr(i, "NA,rare", fmt.Sprintf("%g,g%d", x, i%2)), i%2)
		}, Options{}, 1},
		"numbers that turn out to be text": {"x,n,y\n", func(i int, x float64) string {
			return fmt.Sprintf("%g,%s,%d\n", x, lateOr(i, []string{"3+", "", "01"}[i%3], fmt.Sprint(i%3)), i%2)
		}, Options{}, 2},
		"a column that starts empty": {"x,z,y\n", func(i int, x float64) string { return fmt.Sprintf("%g,%s,%d\n", x, lateOr(i, fmt.Sprint(i), ""), i%2) }, Options{}, 2},
		"a decimal comma told late": {"a very long name;y\n", func(i int, _ float64) string {
			return fmt.Sprintf("%s;%020d\n", onceOr(i, "0,5", fmt.Sprintf("%d,%03d", 1+i%9, i%1000)), i%2)
		}, Options{}, 2},
		"line breaks in cells": {"x,g,y\n", func(i int, x float64) string { return fmt.Sprintf("%g,\"a\nb\nc\nd\n%d\",%d\n", x, i%3, i%2) }, Options{}, 2},
		"index 0 comes late": {"# made up\n", func(i int, x float64) string {
			return fmt.Sprintf("%d %s 3:%g 7:2 %s\n", i%3, onceOr(i, "0:1", ""), x, lateOr(i, "40:1", ""))
		}, Options{Drop: []string{"7"}}, 1},
		"huge indices and missing values": {"", func(i int, x float64) string {
			return fmt.Sprintf("%d 1:%d 5:%s %d:1\n", i%2, 1+i%3, onceOr(i, "nan", fmt.Sprint(x)), 1<<40+i%5)
		}, Options{Missing: missingDrop, Aside: []string{"1"}}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			paths := writeShardFiles(t, c.header, c.row)
			whole, err := Read(t.Context(), paths, c.opts)
			require.NoError(t, err)
			set, err := settleShards(t, paths, c.opts)
			require.NoError(t, err)
			assert.Equal(t, c.censuses, set.censuses)
			assert.Equal(t, whole.Schema, set.Schema)
			assert.Equal(t, whole.Labels, set.Labels)
			assert.Equal(t, whole.AsideNames, set.AsideNames)
			assert.ElementsMatch(t, whole.Warnings, set.Warnings)
			require.Equal(t, len(whole.Y), set.Rows)
			assertSameRows(t, whole, set)
		})
	}
}

func assertSameRows(t *testing.T, whole *Data, set shardedSet) {
	row, plan := 0, travelled(t, set.plan)
	for _, shard := range set.shards {
		require.NoError(t, plan.Read(t.Context(), openShardFile, shard, func(batch *Data) error {
			for i := 0; i < len(batch.Y); i += 97 {
				cells := mat.Row(nil, row+i, whole.X)
				for j, feature := range set.Used {
					cells[feature] -= batch.X.At(i, j)
				}
				require.Equal(t, make([]float64, len(cells)), cells)
				require.Equal(t, whole.Place(row+i), batch.Place(i))
			}
			require.Equal(t, whole.Y[row:][:len(batch.Y)], batch.Y)
			for k, column := range whole.Aside {
				require.Equal(t, column[row:][:len(batch.Y)], batch.Aside[k])
			}
			row += len(batch.Y)
			return nil
		}))
	}
	assert.Len(t, whole.Y, row)
}

func TestShardsHaveTheFaultsOfTheWhole(t *testing.T) {
	table := func(bad string) func(int, float64) string {
		return func(i int, x float64) string {
			return onceOr(i, bad, fmt.Sprintf("%g,%d,%s\n", x, i%5, []string{"no", "yes"}[i%2]))
		}
	}
	for name, c := range map[string]struct {
		header string
		row    func(i int, x float64) string
		opts   Options
	}{
		"a bad pair":        {"", func(i int, x float64) string { return onceOr(i, "1 2:x\n", fmt.Sprintf("1 2:%g\n", x)) }, Options{}},
		"a stray word":      {"x,w,y\n", table("oops,1,no\n"), Options{}},
		"a word for weight": {"x,w,y\n", table("1,heavy,no\n"), Options{Aside: []string{"w"}}},
		"a short row":       {"x,w,y\n", table("1,1\n"), Options{}},
		"an open quote":     {"x,w,y\n", table("1,1,\"no\n"), Options{}},
		"a missing value":   {"x,w,y\n", table("1,,no\n"), Options{Missing: missingError}},
		"two decimal marks": {"x,w,y\n", table("\"1,5\",1,no\n"), Options{}},
		"no such column":    {"x,w,y\n", table("1,1,no\n"), Options{Target: "z"}},
		"a last cell that is cut short": {"x,y\n", func(i int, x float64) string {
			return fmt.Sprintf("%g,%s", x, []string{"no\n", "yes\n", "ye"}[i%2+count(i == shardedRows-1)])
		}, Options{}},
		"a row of totals": {"x,y\n", func(i int, _ float64) string {
			return []string{"1,2\n", "999,1998\n"}[count(i == shardedRows-1)]
		}, Options{}},
	} {
		t.Run(name, func(t *testing.T) {
			paths := writeShardFiles(t, c.header, c.row)
			_, want := Read(t.Context(), paths, c.opts)
			require.Error(t, want)
			_, got := settleShards(t, paths, c.opts)
			assert.EqualError(t, got, want.Error())
		})
	}
}

func TestSampleOfSortedShardsIsMixedAndBounded(t *testing.T) {
	paths := writeShardFiles(t, "", func(i int, x float64) string { return fmt.Sprintf("%s 1:%g\n", lateOr(i, "1", "0"), x) })
	set, err := settleShards(t, paths, Options{})
	require.NoError(t, err)
	assert.Greater(t, len(set.shards), 5)
	assert.InDelta(t, 850, len(set.Sample.Y), 150) // each row is two numbers
	positive := 0.0
	for i, label := range set.Sample.Y {
		positive += label * set.Represents[i]
	}
	assert.InEpsilon(t, 3000, positive, 0.1)
}

func TestCompressedShardIsNotCutAndIsSeenToChange(t *testing.T) {
	path := filepath.Join(t.TempDir(), "part.gz")
	write := func(last string) {
		var packed bytes.Buffer
		writer, err := gzip.NewWriterLevel(&packed, gzip.NoCompression)
		require.NoError(t, err)
		_, err = io.WriteString(writer, strings.Repeat("0 1:1\n", 30_000)+last)
		require.NoError(t, err)
		require.NoError(t, writer.Close())
		require.NoError(t, os.WriteFile(path, packed.Bytes(), 0o600))
	}
	write("1 1:2\n")
	set, err := settleShards(t, []string{path}, Options{})
	require.NoError(t, err)
	require.Len(t, set.shards, 1)
	read := func() error {
		return set.plan.Read(t.Context(), openShardFile, set.shards[0], func(*Data) error { return nil })
	}
	require.NoError(t, read())
	for _, last := range []string{"1 1:3\n", "1 1:x\n", "1 9:1\n", "1 1:2\n1 1:2\n", ""} {
		write(last)
		assert.Equal(t, ChangedError(path), read())
	}
}
