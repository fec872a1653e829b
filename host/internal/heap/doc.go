// Package heap asks Linux for huge pages under the start of the heap, once it
// is imported. Page faults are most of the command's start-up, above all in a virtual machine.
package heap
