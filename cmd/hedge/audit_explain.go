package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/export"
	"github.com/hedge/hedge/internal/usage"
)

func newAuditExplain() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain DECISION",
		Short: "Tell how one decision came about",
		Long: `Tell a decision's story: the costs then known, the odds, the ticket, the plan and its worst case, and any override
or outcome. The draw and the strategy's bounds are recomputed, and a fault exits with status 1.`,
		Example: `  hedge audit explain 17
  hedge audit explain 17 --bundle march.jsonl --extract decision-17`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().String("bundle", "", "read this `BUNDLE`, and not the database")
	folder := cmd.Flags().String("extract", "", "also write instance.json and result.json in this `FOLDER`, for a checker of your own")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id, err := parseDecision(args[0])
		if err != nil {
			return err
		}
		story, err := explain(cmd, id)
		if err != nil {
			return err
		}
		if *folder != "" {
			if err := extract(*folder, story); err != nil {
				return err
			}
		}
		if err := report(cmd, story, func() error { return story.Write(cmd.OutOrStdout()) }); err != nil || len(story.Problems) == 0 {
			return err
		}
		return fmt.Errorf("decision %d does not recompute: %s", id, story.Problems[0])
	}
	return cmd
}

func explain(cmd *cobra.Command, id int64) (*audit.Story, error) {
	if bundle := cmd.Flags().Lookup("bundle"); bundle.Changed {
		return fromFile(cmd, bundle.Value.String(), func(r io.Reader) (*audit.Story, error) { return audit.ExplainBundle(cmd.Context(), r, id) })
	}
	db, err := openDatabase(cmd)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	return audit.Explain(cmd.Context(), db.Pool(), id)
}

func extract(folder string, story *audit.Story) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return usage.Errorf("--extract: %w", err)
	}
	if err := writeWhole(filepath.Join(folder, "instance.json"), func(w io.Writer) error { return export.InstanceJSON(w, story.Instance) }); err != nil {
		return err
	}
	return writeWhole(filepath.Join(folder, "result.json"), func(w io.Writer) error { return json.NewEncoder(w).Encode(story.Result) })
}
