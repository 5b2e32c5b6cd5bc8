package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/audit"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
)

const defaultWitnessKey = "witness.key"

func newAuditKeygen() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "keygen [NAME]",
		Short: "Make a witness's key",
		Long: `Make a key for witnessing, on the auditor's own machine. The private key goes in a file that only you can read, and
the public key in the same name with .pub. The public key is printed too: give it to whoever adds the schedule.`,
		Example: `  hedge audit keygen audit.example.com`,
		Args:    cobra.MaximumNArgs(1),
	}
	path := cmd.Flags().StringP("output", "o", defaultWitnessKey, "the `FILE` for the private key")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		public, err := audit.WriteKey(append(args, "auditor")[0], *path)
		if err != nil {
			return err
		}
		return report(cmd, struct {
			PublicKey string `json:"public_key"`
			File      string `json:"private_key_file"`
		}{public, *path}, func() error {
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote the private key to %s; keep it from the operator. The public key, for `hedge schedule add --witness`:\n", render.Text(*path))
			_, err := fmt.Fprintln(cmd.OutOrStdout(), public)
			return err
		})
	}
	return cmd
}

func newAuditWitness() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "witness",
		Short: "Sign the seals of witnessed schedules, so that no one can roll again",
		Long: `Sign each seal that waits for your key, with a fresh nonce, until stopped. A worker then makes the draw. The journal
remembers each seal, so that no second one is signed for its slot; keep it, and give it to verify --checkpoint.
The witness's database role needs to do nothing else; see hedge db roles.`,
		Example: `  HEDGE_DATABASE_URL=postgres://witness@db.example.com/hedge hedge audit witness --key witness.key`,
		Args:    cobra.NoArgs,
	}
	key := cmd.Flags().String("key", defaultWitnessKey, "the private key's `FILE`, from keygen")
	journal := cmd.Flags().String("journal", "", "the `FILE` that lists what was signed (default: the key's, with .journal)")
	once := cmd.Flags().Bool("once", false, "sign what waits now, and stop; a refusal exits with status 1")
	interval := cmd.Flags().Duration("interval", time.Second, "how often to look for seals")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *interval <= 0 {
			return usage.Errorf("--interval must be above zero, such as 1s")
		}
		settings, err := loadConfig(cmd)
		if err = cmp.Or(err, refuseEmpty(cmd, "journal")); err != nil {
			return err
		}
		witness, err := audit.OpenWitness(*key, cmp.Or(*journal, *key+".journal"), newLogger(cmd, settings))
		if err != nil {
			return err
		}
		defer witness.Close()
		db, err := connectDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		if !*once {
			return witness.Watch(cmd.Context(), db.Pool(), *interval)
		}
		round, err := witness.Sign(cmd.Context(), db.Pool())
		if err != nil {
			return err
		}
		err = report(cmd, round, func() error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Signed %s.\n", render.Count(round.Signed, "seal"))
			return err
		})
		if err == nil && round.Refused > 0 {
			err = fmt.Errorf("refused to sign %s, for the reasons above", render.Count(round.Refused, "seal"))
		}
		return err
	}
	return cmd
}
