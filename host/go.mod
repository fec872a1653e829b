module github.com/raphson-solvers/raphson/host

go 1.26.0

require (
	github.com/klauspost/compress v1.21.0
	github.com/raphson-solvers/raphson/core v0.1.0
	github.com/raphson-solvers/raphson/methods/nim v0.1.0
	github.com/raphson-solvers/raphson/methods/rsn v0.1.0
	github.com/raphson-solvers/raphson/methods/snm v0.1.0
	github.com/raphson-solvers/raphson/methods/snr v0.1.0
	github.com/raphson-solvers/raphson/methods/tcs v0.1.0
	github.com/raphson-solvers/raphson/methods/wasna v0.1.0
	github.com/raphson-solvers/raphson/sketches v0.1.0
	github.com/spf13/cobra v1.10.2
	github.com/stretchr/testify v1.12.1
	github.com/ulikunitz/xz v0.5.18
	golang.org/x/sys v0.50.0
	golang.org/x/term v0.48.0
	golang.org/x/text v0.41.0
	gonum.org/v1/gonum v0.17.0
)

require (
	github.com/agnivade/levenshtein v1.2.2 // indirect
	github.com/andybalholm/brotli v1.3.0
	github.com/inconshreveable/mousetrap v1.1.0 // indirect
	github.com/parquet-go/parquet-go v0.32.1
	github.com/pbnjay/memory v0.0.0-20210728143218-7b4eea64cf58 // indirect
	github.com/pierrec/lz4/v4 v4.1.33
	github.com/raphson-solvers/raphson/conformance v0.1.0
	github.com/spf13/pflag v1.0.9 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/mod v0.42.0
)
