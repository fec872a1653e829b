package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/bufbuild/protocompile"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/pluginpb"
)

// writeProtocol does protoc's part, with the generators that go.mod pins.
func writeProtocol(folder, name string) error {
	// Protobuf's registry of files is global, so the name must not clash with an application's.
	const registered = "raphson/method/v1/"
	compiler := protocompile.Compiler{SourceInfoMode: protocompile.SourceInfoStandard}
	compiler.Resolver = protocompile.ResolverFunc(func(path string) (protocompile.SearchResult, error) {
		source, err := os.ReadFile(filepath.Join(folder, filepath.Base(path)))
		return protocompile.SearchResult{Source: bytes.NewReader(source)}, err
	})
	files, err := compiler.Compile(context.Background(), registered+name)
	if err != nil {
		return err
	}
	request, err := proto.Marshal(&pluginpb.CodeGeneratorRequest{
		FileToGenerate: []string{registered + name},
		ProtoFile:      []*descriptorpb.FileDescriptorProto{protodesc.ToFileDescriptorProto(files[0])},
	})
	if err != nil {
		return err
	}
	for _, tool := range []string{"protoc-gen-go", "protoc-gen-go-grpc"} {
		if err := runGenerator(tool, request, folder); err != nil {
			return fmt.Errorf("%s: %w", tool, err)
		}
	}
	return nil
}

func runGenerator(tool string, request []byte, folder string) error {
	command := exec.Command("go", "tool", tool)
	command.Stdin, command.Stderr = bytes.NewReader(request), os.Stderr
	output, err := command.Output()
	if err != nil {
		return err
	}
	var response pluginpb.CodeGeneratorResponse
	if err := proto.Unmarshal(output, &response); err != nil {
		return err
	}
	if response.Error != nil {
		return fmt.Errorf("it refused the file: %s", response.GetError())
	}
	for _, file := range response.GetFile() {
		if err := os.WriteFile(filepath.Join(folder, filepath.Base(file.GetName())), []byte(file.GetContent()), 0o644); err != nil {
			return err
		}
	}
	return nil
}
