// Package pb is the code that is generated from method.proto.
package pb

//go:generate env GOWORK=off go run -C ../generate . ..
