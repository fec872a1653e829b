package plugin

import (
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin/internal/shared"
	"github.com/raphson-solvers/raphson/core/plugin/internal/wire"
)

// Serve is the whole of a plugin's main. It serves the method to the host that
// started the program, and exits when that host closes it or dies. Run by hand,
// the program says what it is and how to load it, or with --version only its version.
//
// What the method prints to standard output is dropped. The last lines of its
// standard error appear in the host's [Error]. It must not use a problem after
// Solve has returned.
func Serve(method core.Method) {
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		os.Exit(introduce(method.Info(), os.Args[1:]))
	}
	// An interruption is the host's to act on, and its death must leave time to tidy up.
	signal.Ignore(os.Interrupt, syscall.SIGHUP, syscall.SIGPIPE)
	s := &server{method: method, stderr: os.Stderr, memory: shared.NewReceiver(os.Stdin, leave)}
	if null, err := os.Open(os.DevNull); err == nil {
		os.Stdin = null
	}
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: handshake,
		Plugins:         goplugin.PluginSet{serviceName: &serverBinding{server: s}},
		GRPCServer:      wire.NewServer,
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: os.Stderr, DisableTime: true}),
	})
	leave()
}

// leave removes both ends' sockets, since the host may be unable to, and exits.
func leave() {
	folder := os.Getenv(goplugin.EnvUnixSocketDir)
	const tries = 10 // a socket may be in the making
	for range tries {
		entries, err := os.ReadDir(folder)
		for _, entry := range entries {
			if entry.Type() == os.ModeSocket {
				_ = os.Remove(filepath.Join(folder, entry.Name())) // if it stays, so does the folder
			}
		}
		if err != nil || os.Remove(folder) == nil {
			break
		}
	}
	os.Exit(0)
}

// introduce returns the exit code.
func introduce(info core.Info, arguments []string) int {
	if len(arguments) == 1 && slices.Contains([]string{"--version", "-version"}, arguments[0]) {
		if _, err := fmt.Printf("raphson-method-%s version %s (protocol %d)\n", info.Name, info.Version, handshake.ProtocolVersion); err != nil {
			return 1
		}
		return 0
	}
	out, code := os.Stdout, 0
	if len(arguments) > 1 || len(arguments) == 1 && !slices.Contains([]string{"--help", "-help", "-h"}, arguments[0]) {
		out, code = os.Stderr, 2
	}
	_, err := fmt.Fprintf(out, `%[1]s %[2]s: %[3]s

This is a plugin for Raphson (protocol %[4]d), and solves nothing by itself.
Keep it in a folder under the name raphson-method-%[1]s, and then run

  raphson fit DATA --plugin-dir FOLDER --method %[1]s
  raphson check FOLDER/raphson-method-%[1]s

A Go program loads it with plugin.Open, of github.com/raphson-solvers/raphson/core/plugin.
`, info.Name, info.Version, info.Summary, handshake.ProtocolVersion)
	if err != nil {
		return 1
	}
	return code
}
