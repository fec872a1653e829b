// Package script is how a test tells the scripted plugin what to be.
package script

// These are added to the plugin's path to name the files beside it.
const (
	File    = ".script" // a Script in JSON
	Starts  = ".starts" // gets the id of each process
	Solving = ".solves" // gets the id of the process of each solve
)

// A Script describes NIM under another name, perhaps with a fault.
type Script struct {
	Name, Version string
	Fault         Fault
	Slowness      float64 // its bid, in multiples of NIM's
}

// A Fault is what the plugin does wrong.
type Fault string

// The faults.
const (
	ExitsAtStart   Fault = "exits at start"
	HangsAtStart   Fault = "hangs at start"
	PrintsAtStart  Fault = "prints at start"
	Crashes        Fault = "crashes"
	CrashesOnce    Fault = "crashes once"
	CrashesIfTight Fault = "crashes if memory is tight"
	CrashesInBid   Fault = "crashes in its bid"
	HangsInBid     Fault = "hangs in its bid"
	ReturnsError   Fault = "returns an error"
	Hangs          Fault = "hangs"
	WaitsForCancel Fault = "waits to be cancelled"
	Dawdles        Fault = "dawdles"
	ReturnsNaN     Fault = "returns NaN"
	ReturnsTooFew  Fault = "returns too few unknowns"
	LiesInStatus   Fault = "claims to have converged"
	LiesInEstimate Fault = "claims to have estimated"
	LiesInValue    Fault = "reports another objective"
	LiesInPasses   Fault = "reports NaN passes"
	LiesInOrder    Fault = "gives a covariance of the wrong order"
	LiesInVariance Fault = "gives a negative variance"
	Escapes        Fault = "sends escape sequences"
)
