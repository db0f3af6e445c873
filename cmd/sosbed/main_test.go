package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on the PATH as sosbed.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"sosbed": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits STATUS ARG... runs sosbed and checks its exit status.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				status := "exit status 0"
				if err := ts.Exec("sosbed", args[1:]...); err != nil {
					status = err.Error()
				}
				if status != "exit status "+args[0] {
					ts.Fatalf("%s, want %s", status, args[0])
				}
			},
		},
	})
}
