package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
)

func init() { commands = append(commands, newAudit) }

func newAudit() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Check that decisions were drawn as recorded",
		Example: `  hedge audit verify
  hedge audit explain 17`,
	}
	cmd.AddCommand(newAuditVerify(), newAuditExplain(), newAuditExport(), newAuditCheckpoint(), newAuditKeygen(), newAuditWitness())
	return cmd
}

func newAuditVerify() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify [BUNDLE | NAME]",
		Short: "Verify the log, in the database or in a bundle",
		Long: `Verify the chain, every draw, every strategy's bounds, every slot and the SQL views. With no argument this checks
every instance in the database. A bundle, or - for standard input, needs no database. A failure exits with status 1.

The verdict is "witnessed" if every decision was signed with a key that you give, and otherwise "consistent".`,
		Example: `  hedge audit verify
  hedge audit verify depot-run --checkpoint march.checkpoint
  hedge audit verify march.jsonl --witness-key witness.key.pub --checkpoint witness.key.journal`,
		Args: cobra.MaximumNArgs(1),
	}
	var options audit.Options
	flags := cmd.Flags()
	flags.StringArrayVar(&options.Instances, "instance", nil, "verify this instance in the database, even if a file has its `NAME`; may be repeated")
	flags.DurationVar(&options.Grace, "grace", time.Hour, "how long a due slot or a waiting seal may be pending before it is a failure")
	keys := flags.StringArray("witness-key", nil, "a witness's public `KEY`, or its file; may be repeated")
	checkpoints := flags.StringArray("checkpoint", nil, "a `FILE` of checkpoints or a witness's journal, or one checkpoint itself; may be repeated")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if options.Grace < 0 {
			return usage.Errorf("--grace cannot be negative; 0 allows no delay")
		}
		if options.Keys, err = readPublicKeys(cmd, *keys); err != nil {
			return err
		}
		if options.Checkpoints, err = readCheckpoints(cmd, *checkpoints); err != nil {
			return err
		}
		found, err := verifyLog(cmd, args, options)
		if err != nil {
			return err
		}
		if err := report(cmd, found, func() error { return found.Write(cmd.OutOrStdout()) }); err != nil || found.OK() {
			return err
		}
		return fmt.Errorf("the audit found %s, first: %w", render.Count(found.FailureCount, "fault"), found.Failures[0])
	}
	return cmd
}

func verifyLog(cmd *cobra.Command, args []string, options audit.Options) (*audit.Report, error) {
	if len(args) == 1 && namesBundle(args[0]) {
		if len(options.Instances) > 0 {
			return nil, usage.Errorf("--instance is for a database; a bundle holds one instance's log")
		}
		return fromFile(cmd, args[0], func(bundle io.Reader) (*audit.Report, error) {
			return audit.VerifyBundle(cmd.Context(), bundle, options)
		})
	}
	db, err := openDatabase(cmd)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	options.Instances = append(options.Instances, args...)
	found, err := audit.Verify(cmd.Context(), db.Pool(), options)
	if errors.Is(err, ledger.ErrNoInstance) && len(args) == 1 {
		err = fmt.Errorf("there is no file %s, and %w", args[0], err)
	}
	return found, err
}

// namesBundle tells a file, even a mistyped one, from an instance's name.
func namesBundle(arg string) bool {
	info, err := os.Stat(arg)
	return arg == "-" || err == nil && !info.IsDir() || filepath.Base(arg) != arg || strings.HasPrefix(filepath.Ext(arg), ".json")
}

// fromFile has read take a file, or standard input for "-".
func fromFile[T any](cmd *cobra.Command, path string, read func(io.Reader) (T, error)) (value T, err error) {
	if path == "-" {
		return read(cmd.InOrStdin())
	}
	file, err := os.Open(path)
	if err != nil {
		return value, usage.Errorf("%w; check the file's name", err)
	}
	defer file.Close()
	value, err = read(file)
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return value, usage.Errorf("%w", err)
	} else if err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

func readPublicKeys(cmd *cobra.Command, given []string) (keys []string, err error) {
	for _, key := range given {
		if _, err := os.Stat(key); err == nil {
			text, err := input.ReadText(key, cmd.InOrStdin())
			if err != nil {
				return nil, err
			}
			key = string(text)
		} else if !strings.Contains(key, "+") {
			return nil, usage.Errorf("--witness-key takes a public key, NAME+HASH+KEY, or a file that holds one, and this is neither")
		}
		key = strings.TrimSpace(key)
		if err := ledger.CheckWitnessKey(key); err != nil {
			return nil, fmt.Errorf("--witness-key: %w", err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}

func readCheckpoints(cmd *cobra.Command, given []string) (all []audit.Checkpoint, err error) {
	for _, value := range given {
		var checkpoints []audit.Checkpoint
		if strings.HasPrefix(strings.TrimSpace(value), "{") {
			checkpoints, err = audit.ReadCheckpoints(strings.NewReader(value))
		} else {
			checkpoints, err = fromFile(cmd, value, audit.ReadCheckpoints)
		}
		if err != nil {
			return nil, fmt.Errorf("--checkpoint: %w", err)
		}
		all = append(all, checkpoints...)
	}
	return all, nil
}
