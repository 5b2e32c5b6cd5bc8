package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/cron"
	"github.com/hedge/hedge/internal/input"
	"github.com/hedge/hedge/internal/ledger"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/runs"
	"github.com/hedge/hedge/internal/schedule"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/store"
)

func init() { commands = append(commands, newSchedule) }

func newSchedule() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule",
		Short: "Refresh costs, solve and draw at set times",
		Long: `Each slot of a schedule gives exactly one decision, or a recorded reason why not. Schedules are kept in the
database, take effect at once, and need a running worker.`,
		Example: `  hedge schedule add mornings --instance depot-run --cron '30 5 * * mon-fri' --tz Europe/Berlin`,
	}
	cmd.AddCommand(newScheduleAdd(), newScheduleList(), newScheduleNext(), newScheduleTrigger(), newScheduleRemove(),
		newScheduleChange("pause", "Stop a schedule's slots until it is resumed", "Paused", schedule.Pause),
		newScheduleChange("resume", "Start a paused schedule again, from now", "Resumed", schedule.Resume))
	return cmd
}

func addCronFlags(cmd *cobra.Command, expression, zone *string) {
	cmd.Flags().StringVar(expression, "cron", "", "when it is due: five cron fields, @daily and the like, or '@every 10m'")
	cmd.Flags().StringVar(zone, "tz", "UTC", "the IANA time `zone` whose clock the expression follows")
}

func newScheduleAdd() *cobra.Command {
	var spec schedule.Spec
	cmd := &cobra.Command{
		Use:   "add NAME",
		Short: "Add a schedule for a stored instance",
		Example: `  hedge schedule add mornings --instance depot-run --cron '30 5 * * mon-fri' --tz Europe/Berlin \
    --costs-from traffic.forecast --deadline 2m --fallback`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			spec.Name = args[0]
			if spec.Deadline == 0 || spec.CostsTimeout == 0 {
				return usage.Errorf("--deadline and --costs-timeout must be above zero; for no practical limit, give 24h")
			}
			if err := refuseEmpty(cmd, "witness"); err != nil {
				return err
			} else if _, err = os.Stat(spec.Witness); err == nil {
				key, err := input.ReadText(spec.Witness, cmd.InOrStdin())
				if spec.Witness = strings.TrimSpace(string(key)); err != nil || spec.Witness == "" {
					return cmp.Or(err, usage.Errorf("--witness names an empty file; `hedge audit keygen` makes a key"))
				}
			}
			if err := errors.Join(refuseEmpty(cmd, "costs-from"), refuseEmpty(cmd, "tz"), spec.Check()); err != nil {
				return err
			}
			return changeSchedule(cmd, spec.Name, "Added", func(ctx context.Context, pool *pgxpool.Pool, _ string) error {
				return schedule.Add(ctx, pool, spec)
			})
		},
	}
	flags := cmd.Flags()
	addCronFlags(cmd, &spec.Cron, &spec.Zone)
	flags.StringVar(&spec.Instance, "instance", "", "the `name` of the instance to draw for")
	flags.StringVar(&spec.CostsFrom, "costs-from", "", "take each slot's costs from this `relation`: a table or view with (item, low, high) or (item, scenario, cost)")
	flags.DurationVar(&spec.CostsTimeout, "costs-timeout", schedule.DefaultCostsTimeout, "how long reading the costs may take")
	flags.StringVar(&spec.CatchUp, "catch-up", schedule.Latest, "which missed slots run after downtime: latest, all or none")
	flags.DurationVar(&spec.Deadline, "deadline", schedule.DefaultDeadline, "how long to solve before drawing from the best strategy so far")
	flags.BoolVar(&spec.Fallback, "fallback", false, "if the costs or the solve fail, draw from the last strategy and mark the decision as stale")
	flags.StringVar(&spec.Witness, "witness", "", "have each draw wait until this public `key`, or the one in this file, has signed its seal")
	cobra.CheckErr(cmd.MarkFlagRequired("instance"))
	cobra.CheckErr(cmd.MarkFlagRequired("cron"))
	return cmd
}

type scheduleChange func(ctx context.Context, pool *pgxpool.Pool, name string) error

func newScheduleChange(verb, short, done string, change scheduleChange) *cobra.Command {
	return &cobra.Command{
		Use:     verb + " NAME",
		Short:   short,
		Example: "  hedge schedule " + verb + " mornings",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return changeSchedule(cmd, args[0], done, change) },
	}
}

func changeSchedule(cmd *cobra.Command, name, done string, change scheduleChange) error {
	db, err := openDatabase(cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	if err = change(cmd.Context(), db.Pool(), name); err != nil {
		return err
	}
	row, err := schedule.Find(cmd.Context(), db.Pool(), name)
	if err != nil {
		return err
	} else if row.Paused {
		return say(cmd, row, "%s %s.", done, row.Name)
	}
	defer noteIfNoWorker(cmd, db)
	return say(cmd, row, "%s %s. Its next slot is %s.", done, row.Name, slotTime(row, row.NextSlot))
}

// slotTime shows a slot on its schedule's own clock.
func slotTime(row schedule.Row, slot *time.Time) string {
	if slot == nil {
		return "-"
	}
	if times, err := cron.Parse(row.Cron, row.Zone); err == nil {
		return render.Time(slot.In(times.Zone()))
	}
	return render.Time(slot.UTC())
}

func newScheduleRemove() *cobra.Command {
	return &cobra.Command{
		Use:     "remove NAME",
		Short:   "Remove a schedule, keeping its runs and decisions",
		Example: "  hedge schedule remove mornings",
		Args:    cobra.ExactArgs(1),
		RunE: withDatabase(func(cmd *cobra.Command, db *store.Store, args []string) error {
			if err := schedule.Remove(cmd.Context(), db.Pool(), args[0]); err != nil {
				return err
			}
			return say(cmd, struct {
				Removed string `json:"removed"`
			}{args[0]}, "Removed %s. Its runs and decisions stay.", args[0])
		}),
	}
}

func newScheduleList() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the schedules, with their next slot and last run",
		Example: "  hedge schedule list",
		Args:    cobra.NoArgs,
		RunE: withDatabase(func(cmd *cobra.Command, db *store.Store, _ []string) error {
			rows, err := schedule.List(cmd.Context(), db.Pool())
			if err != nil {
				return err
			} else if len(rows) == 0 {
				return say(cmd, rows, "There are no schedules. `hedge schedule add` makes one.")
			}
			table := make([][]string, len(rows))
			for i, row := range rows {
				source, next, last := "-", "paused", "-"
				if row.CostsFrom != nil {
					source = *row.CostsFrom
				}
				if !row.Paused {
					next = slotTime(row, row.NextSlot)
				}
				if row.LastState != nil {
					last = slotTime(row, row.LastSlot) + ", " + *row.LastState
				}
				table[i] = []string{row.Name, row.Instance, row.Cron, row.Zone, source, row.CatchUp, next, last}
			}
			return report(cmd, rows, func() error {
				return render.Table(cmd.OutOrStdout(),
					[]string{"Schedule", "Instance", "Cron", "Zone", "Costs from", "Catch-up", "Next slot", "Last slot"}, table)
			})
		}),
	}
}

func newScheduleTrigger() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "trigger NAME",
		Short:   "Run an extra slot now, even if the schedule is paused",
		Example: "  hedge schedule trigger mornings --wait",
		Args:    cobra.ExactArgs(1),
	}
	wait := cmd.Flags().Bool("wait", false, "wait for the decision and print it; with no live worker, do the run here")
	cmd.RunE = withDatabase(func(cmd *cobra.Command, db *store.Store, args []string) error {
		ctx := cmd.Context()
		id, err := schedule.Trigger(ctx, db.Pool(), args[0])
		if err != nil {
			return err
		}
		if !*wait {
			defer noteIfNoWorker(cmd, db)
		} else if _, err = finishRun(cmd, db, id, true); err != nil {
			return err
		}
		rows, err := runs.List(ctx, db.Pool(), runs.Filter{ID: id})
		if err != nil {
			return err
		}
		run := rows[0]
		if run.State != "succeeded" {
			return say(cmd, run, "Run %d is %s. `hedge runs` follows it.", id, run.State)
		}
		return report(cmd, run, func() error {
			decision, err := ledger.Load(ctx, db.Pool(), *run.DecisionID)
			if err != nil {
				return err
			}
			return printDecision(cmd, db, decision)
		})
	})
	return cmd
}

func newScheduleNext() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "next [NAME]",
		Short: "Print the coming slots of a cron expression or a schedule, in UTC",
		Long:  "Print the coming slots, one RFC 3339 UTC time a line. With --cron it needs no database.",
		Example: `  hedge schedule next --cron '30 2 * * *' --tz America/New_York --from 2027-03-13T00:00:00Z --count 3
  hedge schedule next mornings`,
		Args: cobra.MaximumNArgs(1),
	}
	var expression, zone string
	addCronFlags(cmd, &expression, &zone)
	from := cmd.Flags().String("from", "", "print the slots later than this `time`: RFC 3339, or a date or time in the zone (default: now)")
	count := cmd.Flags().Int("count", 5, "how many slots to print")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		const mostSlots = 1_000_000
		if named := len(args) == 1; named == cmd.Flags().Changed("cron") || named && cmd.Flags().Changed("tz") {
			return usage.Errorf("give either a schedule's name, or --cron with its --tz")
		} else if *count < 1 || *count > mostSlots {
			return usage.Errorf("--count is %d, but must be from 1 to %d", *count, mostSlots)
		}
		if len(args) == 1 {
			err := withDatabase(func(cmd *cobra.Command, db *store.Store, args []string) error {
				row, err := schedule.Find(cmd.Context(), db.Pool(), args[0])
				if expression, zone = row.Cron, row.Zone; row.Paused {
					fmt.Fprintln(cmd.ErrOrStderr(), "The schedule is paused. These would be its slots.")
				}
				return err
			})(cmd, args)
			if err != nil {
				return err
			}
		}
		times, err := cron.Parse(expression, zone)
		if err != nil {
			return err
		}
		slot, err := startingTime(*from, times.Zone())
		if err != nil {
			return err
		}
		slots := make([]string, *count)
		for i := range slots {
			slot = times.Next(slot)
			slots[i] = slot.Format(time.RFC3339)
		}
		return report(cmd, slots, func() error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(slots, "\n"))
			return err
		})
	}
	return cmd
}

func startingTime(text string, zone *time.Location) (time.Time, error) {
	if text == "" {
		return time.Now(), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, strings.Replace(text, " ", "T", 1), zone); err == nil {
			return t, nil
		}
	}
	return time.Time{}, usage.Errorf("--from is %q, but must be a time such as 2027-03-13T05:30:00Z or a date such as 2027-03-13", text)
}
