package main

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/localpg"
)

// scriptCommands are the commands that scripts have beyond testscript's own. Other test files may add to them.
var scriptCommands = map[string]func(ts *testscript.TestScript, negated bool, args []string){
	"database":   scriptDatabase,
	"exits":      scriptExits,
	"eventually": scriptEventually,
	"json":       scriptJSON,
	"jsonenv":    scriptJSONEnv,
}

// patience is how long a script waits for something that must happen. It is long so that a busy machine fails nothing.
const patience = 2 * time.Minute

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"hedge": main})
}

func TestScript(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  filepath.Join("testdata", "script"),
		Cmds: scriptCommands,
		Setup: func(env *testscript.Env) error {
			test := env.T().(testing.TB)
			env.Values[testKey{}] = test
			env.Setenv("HEDGE_DATA_DIR", privateDataDir(test))
			examples, err := filepath.Abs(filepath.Join("..", "..", "examples"))
			env.Setenv("EXAMPLES", examples)
			env.Setenv("HOME", env.WorkDir)
			env.Setenv("PLATFORM", runtime.GOOS+"/"+runtime.GOARCH)
			return err
		},
	})
}

// testKey finds a script's testing.TB.
type testKey struct{}

// privateDataDir returns a folder for a private database, which is stopped when the test ends.
func privateDataDir(t testing.TB) string {
	folder, err := os.MkdirTemp("", "hedge-data")
	dbtest.Check(t, err)
	t.Cleanup(func() {
		_, err := localpg.Halt(context.Background(), folder)
		dbtest.Check(t, errors.Join(err, os.RemoveAll(folder)))
	})
	return folder
}

// scriptDatabase gives the rest of a script a new, empty database.
func scriptDatabase(ts *testscript.TestScript, negated bool, args []string) {
	needArgs(ts, negated, len(args) == 0, "database")
	ts.Setenv("HEDGE_DATABASE_URL", dbtest.URL(ts.Value(testKey{}).(testing.TB)))
}

func needArgs(ts *testscript.TestScript, negated, enough bool, form string) {
	if negated || !enough {
		ts.Fatalf("usage: %s", form)
	}
}

// scriptExits runs a program that must end with a given status.
func scriptExits(ts *testscript.TestScript, negated bool, args []string) {
	needArgs(ts, negated, len(args) >= 2, "exits STATUS PROGRAM [ARG...]")
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// scriptEventually repeats a program until it succeeds and its output matches.
func scriptEventually(ts *testscript.TestScript, negated bool, args []string) {
	needArgs(ts, negated, len(args) >= 2, "eventually REGEXP PROGRAM [ARG...]")
	pattern, err := regexp.Compile("(?m)" + args[0])
	ts.Check(err)
	deadline := time.Now().Add(patience)
	for ts.Exec(args[1], args[2:]...) != nil || !pattern.MatchString(ts.ReadFile("stdout")) {
		if time.Now().After(deadline) {
			ts.Fatalf("no match for %#q after %v", args[0], patience)
		}
		time.Sleep(200 * time.Millisecond)
	}
}

// scriptJSON compares one value of a JSON document. Numbers need only agree to one part in a million.
func scriptJSON(ts *testscript.TestScript, negated bool, args []string) {
	needArgs(ts, false, len(args) == 3, "json FILE PATH VALUE")
	got, want := jsonAt(ts, args[0], args[1]), args[2]
	x, errX := strconv.ParseFloat(got, 64)
	y, errY := strconv.ParseFloat(want, 64)
	equal := got == want || errX == nil && errY == nil && math.Abs(x-y) <= 1e-6*math.Abs(y)+1e-12
	if equal && negated {
		ts.Fatalf("%s is %s, and should not be", args[1], got)
	} else if !equal && !negated {
		ts.Fatalf("%s is %s, want %s", args[1], got, want)
	}
}

// scriptJSONEnv copies one value of a JSON document to a variable.
func scriptJSONEnv(ts *testscript.TestScript, negated bool, args []string) {
	needArgs(ts, negated, len(args) == 3, "jsonenv VARIABLE FILE PATH")
	ts.Setenv(args[0], jsonAt(ts, args[1], args[2]))
}

// jsonAt follows a dotted path of keys and indexes, in which # (quote it) is a length. A string loses its quotes.
func jsonAt(ts *testscript.TestScript, file, path string) string {
	var value json.RawMessage
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &value))
	for step := range strings.SplitSeq(path, ".") {
		members := map[string]json.RawMessage{}
		var elements []json.RawMessage
		if json.Unmarshal(value, &elements) == nil {
			members["#"] = json.RawMessage(strconv.Itoa(len(elements)))
			for i, element := range elements {
				members[strconv.Itoa(i)] = element
			}
		} else {
			ts.Check(json.Unmarshal(value, &members))
		}
		if value = members[step]; value == nil {
			ts.Fatalf("%s has no %q on the way to %s", file, step, path)
		}
	}
	text := string(value)
	if value[0] == '"' {
		ts.Check(json.Unmarshal(value, &text))
	}
	return text
}
