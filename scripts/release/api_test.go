package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPromisesOnlyGrow(t *testing.T) {
	file := filepath.Join(t.TempDir(), promises)
	require.NoError(t, keep(file, []string{"b", "a"}))
	require.NoError(t, keep(file, []string{"c", "a", "b", "a"}))
	require.ErrorContains(t, keep(file, []string{"a", "c", "d"}), "never released:\n  b")

	text, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, promisesHeader+"a\nb\nc\n", string(text))
}

func TestExportedNamesAreThoseThatProgramsDependOn(t *testing.T) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", `package p
		type Kind string
		const First Kind = "first"
		var Default, hidden Kind
		type Open interface { B(n int); A() }
		type Closed interface { A(); seal() }
		type S struct { Visit func(i int) error; private int }
		func (S) Get() (value int, err error) { return }
		func (*S) Set(values ...int) {}
		func (S) private2() {}
		func Of[T any](t T) *S { return nil }`, 0)
	require.NoError(t, err)
	pkg, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
	require.NoError(t, err)

	assert.Subset(t, exported(pkg), []string{
		"type Kind string", `const First Kind = "first"`, "var Default Kind",
		"type Open interface { A, B }", "method Open.A()", "method Open.B(int)",
		"type Closed interface { sealed }", "method Closed.A()",
		"type S struct", "field S.Visit func(int) error", "method S.Get() (int, error)", "method (*S).Set(...int)",
		"func Of[T any](T) *S",
	})
	for _, name := range exported(pkg) {
		assert.NotRegexp(t, `hidden|private|seal\(|\(\*S\)\.Get`, name)
	}
}

func TestProtocolStatementsKeepTheirNumbersAndPlaces(t *testing.T) {
	assert.Equal(t, []string{"protocol: package a.v1", "protocol Frame body: bytes chunk = 6", "protocol Frame: int64 size = 7"},
		statements("package a.v1;\noption x = 1;\n// about {\nmessage Frame {\n  oneof body {\n    bytes chunk = 6; // why\n  }\n  int64  size = 7;\n}\n"))
}
