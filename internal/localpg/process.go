package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sync/errgroup"
)

// create makes the cluster under another name first, so that an interrupted start leaves nothing half made.
func (s server) create(ctx context.Context) error {
	if _, err := os.Stat(s.cluster); err == nil {
		return nil
	}
	initdb, err := Binary("initdb")
	if err != nil {
		return err
	}
	draft, err := os.MkdirTemp(s.home, "draft")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	if os.Geteuid() == 0 {
		if err = handOver(draft); err != nil {
			return err
		}
	}
	cmd := exec.CommandContext(ctx, initdb, "--username="+superuser, "--auth-local=trust", "--auth-host=reject",
		"--encoding=UTF8", "--locale=C", "--no-instructions", "--no-sync")
	release, err := aim(cmd, draft)
	if err != nil {
		return err
	}
	defer release()
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("making the private database in %s: initdb: %w\n%s", s.home, err, output)
	}
	if err = flush(draft); err != nil {
		return err
	}
	return os.Rename(draft, s.cluster)
}

// flush makes the files durable. Side by side, their waits for the disk overlap, as initdb's own do not.
func flush(folder string) error {
	var group errgroup.Group
	group.SetLimit(32)
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		group.Go(func() error {
			file, err := os.Open(path)
			if err != nil {
				return err
			}
			defer file.Close()
			return file.Sync()
		})
		return err
	})
	return errors.Join(err, group.Wait())
}

// start launches the server in a session of its own. The channel reports its exit.
func (s server) start(settings []string) (<-chan struct{}, error) {
	version, err := os.ReadFile(filepath.Join(s.cluster, "PG_VERSION"))
	if err != nil {
		return nil, fmt.Errorf("%s is not a PostgreSQL data folder: %w", s.cluster, err)
	}
	postgres, err := binary("postgres", strings.TrimSpace(string(version)))
	if err != nil {
		return nil, err
	}
	log, err := os.OpenFile(s.logPath(), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command(postgres)
	// The server works in its data folder, so "." puts the socket there however long the path.
	// Compiling takes longer than any of hedge's queries, and a statement that fails may hold a user's data.
	// The account is named like hedge's schema, so the usual search path would put a user's own tables in that.
	for _, setting := range append([]string{"listen_addresses=", "port=" + port, "unix_socket_directories=.",
		"jit=off", "search_path=public", "log_checkpoints=off", "log_min_error_statement=panic"}, settings...) {
		cmd.Args = append(cmd.Args, "-c", setting)
	}
	cmd.Stdout, cmd.Stderr = log, log
	release, err := aim(cmd, s.cluster)
	if err != nil {
		return nil, err
	}
	defer release()
	if err = cmd.Start(); err != nil {
		return nil, fmt.Errorf("starting the private database: %w", err)
	}
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // the server's log says why
		close(exited)
	}()
	return exited, nil
}

// aim points a PostgreSQL program at a data folder. Release is to be called once the program has started.
//
// PostgreSQL refuses root, so root runs it as the folder's owner. That account may be unable to pass through the
// folders above, such as root's home, so it inherits the folder open and names it by its descriptor.
func aim(cmd *exec.Cmd, folder string) (release func(), err error) {
	cmd.Dir = "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	opened, err := os.Open(folder)
	if err != nil {
		return nil, err
	}
	info, err := opened.Stat()
	if err != nil {
		return nil, errors.Join(err, opened.Close())
	}
	if os.Geteuid() == 0 {
		owner := info.Sys().(*syscall.Stat_t)
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}
		if runtime.GOOS == "linux" {
			cmd.ExtraFiles, folder = []*os.File{opened}, "/proc/self/fd/3"
		}
	}
	cmd.Env = []string{"PGDATA=" + folder, "PATH=" + os.Getenv("PATH"), "LC_ALL=C", "TZ=UTC"}
	return func() { opened.Close() }, nil
}

// handOver gives a folder to an unprivileged account.
func handOver(folder string) error {
	for _, name := range []string{"postgres", "nobody"} {
		if account, err := user.Lookup(name); err == nil {
			uid, uidErr := strconv.Atoi(account.Uid)
			gid, gidErr := strconv.Atoi(account.Gid)
			if uidErr == nil && gidErr == nil {
				return os.Chown(folder, uid, gid)
			}
		}
	}
	return errors.New("PostgreSQL does not run as root, and there is no account postgres or nobody; run hedge as another user")
}
