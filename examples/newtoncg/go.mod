module github.com/raphson-solvers/raphson/examples/newtoncg

go 1.26.0

require (
	github.com/raphson-solvers/raphson/conformance v0.1.0
	github.com/raphson-solvers/raphson/core v0.1.0
	github.com/stretchr/testify v1.12.1
	gonum.org/v1/gonum v0.17.0
)

require (
	github.com/agnivade/levenshtein v1.2.2 // indirect
	github.com/pbnjay/memory v0.0.0-20210728143218-7b4eea64cf58 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.50.0 // indirect
)
