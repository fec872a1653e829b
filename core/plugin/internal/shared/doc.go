// Package shared is the line from a host to its plugin's standard input. The
// line ends when the host does, however it dies. On Linux it also carries
// memory that has no name, and so is freed with the last process that holds it.
package shared
