// Command generate writes the protocol's Go code and the proxy's types, given
// their parent folder. It is a module of its own so that users of the library
// never download a protobuf compiler.
package main

import (
	"errors"
	"log"
	"os"
	"path/filepath"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate FOLDER")
	}
	folder := os.Args[1]
	err := errors.Join(
		writeProtocol(filepath.Join(folder, "pb"), "method.proto"),
		writeCombinations(filepath.Join(folder, "proxy", "combinations.go")),
	)
	if err != nil {
		log.Fatal(err)
	}
}
