// Package identities tests that methods which the papers show to be the same
// take the same steps. It is here because no method may import another.
package identities
