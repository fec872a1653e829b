package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/raphson-solvers/raphson/host"
)

const pluginDirVariable = "RAPHSON_PLUGIN_DIR"

func (a *app) registerPluginFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.StringArrayVar(&a.plugins.Folders, "plugin-dir", nil, "a `folder` of plugins, searched before $"+pluginDirVariable+"; may be repeated")
	flags.StringArrayVar(&a.plugins.SHA256, "plugin-sha256", nil, "run only plugins with this SHA-256 `sum`; may be repeated")
}

// openHost lists the plugin folders. Run closes the host.
func (a *app) openHost() (err error) {
	plugins := a.plugins
	plugins.Folders = slices.Concat(plugins.Folders, a.standingFolders())
	a.host, err = host.Open(plugins, a.builtIn...)
	return err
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
func (a *app) standingFolders() (folders []string) {
	for _, folder := range filepath.SplitList(os.Getenv(pluginDirVariable)) {
		if folder == "" { // which in PATH would be the working folder
			continue
		}
		if _, err := os.ReadDir(folder); err != nil {
			a.folderWarnings = append(a.folderWarnings, fmt.Sprintf("a folder in %s is ignored: %v", pluginDirVariable, err))
		} else {
			folders = append(folders, folder)
		}
	}
	configuration, err := os.UserConfigDir()
	if err != nil || !filepath.IsAbs(configuration) {
		return folders
	}
	own := filepath.Join(configuration, "raphson", "plugins")
	if _, err := os.ReadDir(own); err == nil {
		folders = append(folders, own)
	} else if _, absent := os.Lstat(own); absent == nil {
		a.folderWarnings = append(a.folderWarnings, fmt.Sprintf("your plugin folder is ignored: %v", err))
	}
	return folders
}
