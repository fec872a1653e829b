// Package plugintest tests the command and the host with plugins that are real
// processes. It watches them through /proc, so the tests run on Linux alone.
package plugintest
