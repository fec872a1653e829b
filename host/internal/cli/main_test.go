package cli_test

import (
	"log"
	"os"
	"path/filepath"
	"testing"
)

// TestMain keeps the command from finding the plugins of whoever runs the tests.
func TestMain(m *testing.M) {
	nowhere, err := filepath.Abs("no-such-folder")
	if err != nil {
		log.Fatal(err)
	}
	for name, value := range map[string]string{"RAPHSON_PLUGIN_DIR": "", "XDG_CONFIG_HOME": nowhere, "HOME": nowhere, "AppData": nowhere} {
		if err := os.Setenv(name, value); err != nil {
			log.Fatal(err)
		}
	}
	os.Exit(m.Run())
}
