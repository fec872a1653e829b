// Package plugin runs a method in a process of its own, over hashicorp/go-plugin.
//
// A plugin's main calls [Serve]. A host calls [Open], and gets a [core.Method]
// that gives the same bits as the method would in process.
//
// A glm.Problem with a built-in loss, a linear system and a stream's batches
// are copied to the plugin, on Linux through shared memory. Of any other GLM only
// the design is. [Allocate] spares the copy. Closures, losses and sketches stay in
// the host and are called back, at the cost of a round trip for each call.
//
// A plugin runs with the user's rights. It is kept from the host's environment
// and standard input, but it is not confined: open only programs that you trust.
package plugin
