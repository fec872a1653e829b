package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/core/plugin"
	"github.com/raphson-solvers/raphson/host"
	"github.com/raphson-solvers/raphson/host/internal/dataset"
)

const pluginDirVariable = "RAPHSON_PLUGIN_DIR"

func (a *app) registerPluginFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringArrayVar(&a.plugins.Folders, "plugin-dir", nil, "a `folder` of plugins, searched before $"+pluginDirVariable+"; may be repeated")
	flags.StringArrayVar(&a.plugins.SHA256, "plugin-sha256", nil, "run only plugins with this SHA-256 `sum`; may be repeated")
}

// openHost lists the plugin folders. Run closes the host.
func (a *app) openHost() (err error) {
	if a.host != nil {
		return nil
	}
	plugins := a.plugins
	standing, warnings := standingFolders()
	plugins.Folders, a.folderWarnings = slices.Concat(plugins.Folders, standing), warnings
	a.host, err = host.Open(plugins, a.builtIn...)
	return err
}

// withPluginHint adds the flag, of which the host knows nothing, to its error of an unknown method.
func withPluginHint(err error) error {
	if input, ok := errors.AsType[*core.InputError](err); ok && strings.HasPrefix(input.Place, "method ") && strings.HasPrefix(input.Cause, "unknown") {
		return fmt.Errorf("%w; if it is a plugin, give its folder with --plugin-dir", err)
	}
	return err
}

// allocator has the data read into memory that plugins share, if one may run.
func (a *app) allocator() dataset.Allocator {
	if standing, _ := standingFolders(); len(standing)+len(a.plugins.Folders) == 0 {
		return nil
	}
	return func(length int) []float64 {
		values, _ := plugin.Allocate(length) // the data lasts as long as the process
		return values
	}
}

// startingAhead adds to a reader's report that it starts the method's plugins
// once the data proves large, so that they are ready when it is read.
func (a *app) startingAhead(ctx context.Context, method string, report func(done, total int64)) func(done, total int64) {
	const largeBytes = 8 << 20
	start := sync.OnceFunc(func() {
		go func() { _ = a.host.Start(ctx, method) }() // the start after the reading reports a failure
	})
	return func(done, total int64) {
		if report(done, total); done >= largeBytes {
			start()
		}
	}
}

func (a *app) closeHost() {
	if a.host == nil {
		return
	}
	if err := a.host.Close(); err != nil {
		a.warn([]string{err.Error()})
	}
}

// standingFolders are those of the environment and the user's own. They apply
// to every run, so one that cannot be read costs only a warning.
func standingFolders() (folders, warnings []string) {
	for _, folder := range filepath.SplitList(os.Getenv(pluginDirVariable)) {
		if folder == "" { // which in PATH would be the working folder
			continue
		}
		if _, err := os.ReadDir(folder); err != nil {
			warnings = append(warnings, fmt.Sprintf("a folder in %s is ignored: %v", pluginDirVariable, err))
		} else {
			folders = append(folders, folder)
		}
	}
	configuration, err := os.UserConfigDir()
	if err != nil || !filepath.IsAbs(configuration) {
		return folders, warnings
	}
	own := filepath.Join(configuration, "raphson", "plugins")
	if _, err := os.ReadDir(own); err == nil {
		folders = append(folders, own)
	} else if _, absent := os.Lstat(own); absent == nil {
		warnings = append(warnings, fmt.Sprintf("your plugin folder is ignored: %v", err))
	}
	return folders, warnings
}
