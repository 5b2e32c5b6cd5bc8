package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hedge/hedge/internal/usage"
)

// writeWhole replaces a file only once write has succeeded, so that a failure leaves neither half a file nor none.
func writeWhole(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft, flags, mode := filepath.Join(filepath.Dir(path), ".hedge-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		draft, flags = path, os.O_WRONLY // a pipe or a device cannot be replaced
	} else if err == nil {
		mode = info.Mode().Perm()
	}
	file, err := os.OpenFile(draft, flags, mode)
	if err != nil {
		return usage.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = cmp.Or(write(file), file.Close()); draft == path {
		return err
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	return nil
}
