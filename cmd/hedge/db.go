package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/localpg"
	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/roles"
	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/migrations"
)

func init() { commands = append(commands, newDB) }

func newDB() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "db",
		Short: "Reach, migrate or stop the database, and set up its roles",
		Long: `Hedge uses the PostgreSQL server that HEDGE_DATABASE_URL names. Without one, it starts a private server under
HEDGE_DATA_DIR when a command first needs it, and leaves it running.`,
		Example: `  psql "$(hedge db url)"`,
	}
	cmd.AddCommand(&cobra.Command{
		Use:     "url",
		Short:   "Print a URL for psql, starting the private server if need be",
		Example: `  psql "$(hedge db url)" -c 'SELECT * FROM hedge.decisions'`,
		Args:    cobra.NoArgs,
		RunE:    printDatabaseURL,
	}, &cobra.Command{
		Use:     "migrate",
		Short:   "Create or upgrade hedge's schemas",
		Long:    "Create or upgrade hedge's schemas. Other commands do this too when they find it needed.",
		Example: "  HEDGE_DATABASE_URL=postgres://hedge@db/planning hedge db migrate",
		Args:    cobra.NoArgs,
		RunE:    migrateDatabase,
	}, &cobra.Command{
		Use:     "stop",
		Short:   "Stop the private server, keeping its data",
		Example: "  hedge db stop",
		Args:    cobra.NoArgs,
		RunE:    stopDatabase,
	}, newDBRoles())
	return cmd
}

// say reports a value as JSON, or else one line.
func say(cmd *cobra.Command, value any, format string, args ...any) error {
	return report(cmd, value, func() error {
		_, err := fmt.Fprintln(cmd.OutOrStdout(), render.Text(fmt.Sprintf(format, args...)))
		return err
	})
}

func printDatabaseURL(cmd *cobra.Command, _ []string) error {
	settings, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	url := settings.DatabaseURL
	if url == "" {
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		url = db.Pool().Config().ConnString()
	}
	return say(cmd, struct {
		URL     string `json:"url"`
		Private bool   `json:"private"`
	}{url, settings.DatabaseURL == ""}, "%s", url)
}

func migrateDatabase(cmd *cobra.Command, _ []string) error {
	db, err := connectDatabase(cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	pending, err := migrations.Pending(cmd.Context(), db.Pool())
	if err != nil {
		return err
	}
	if err = migrations.Apply(cmd.Context(), db.Pool()); err != nil {
		return err
	}
	return say(cmd, struct {
		Applied int `json:"applied"`
	}{pending}, "The database is up to date; applied %s.", render.Count(pending, "migration"))
}

func stopDatabase(cmd *cobra.Command, _ []string) error {
	settings, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	if settings.DatabaseURL != "" {
		return usage.Errorf("HEDGE_DATABASE_URL names a server that hedge does not run; unset it to stop the private one")
	}
	stopped, err := localpg.Stop(cmd.Context(), settings.DataDir)
	if err != nil {
		return err
	}
	words := "The private database in %s is not running."
	if stopped {
		words = "Stopped the private database in %s."
	}
	return say(cmd, struct {
		Stopped bool `json:"stopped"`
	}{stopped}, words, settings.DataDir)
}

func newDBRoles() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "roles",
		Short: "Create the reader, planner, auditor and witness roles",
		Long: `Create four roles to grant to other accounts: hedge_reader may read the views; hedge_planner may also call
hedge.submit, hedge.request_solve and hedge.cancel; hedge_auditor may read all that an audit checks; and hedge_witness
may only sign seals. If this account may not create roles, print the SQL for an administrator.`,
		Example: `  hedge db roles
  hedge db roles --print > roles.sql`,
		Args: cobra.NoArgs,
	}
	prefix := cmd.Flags().String("prefix", "hedge", "begin the roles' names with this, to keep two databases on one server apart")
	printOnly := cmd.Flags().Bool("print", false, "print the SQL and do not run it")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		setup, err := roles.Plan(cmd.Context(), db.Pool(), *prefix)
		if err == nil && !*printOnly {
			err = setup.Apply(cmd.Context(), db.Pool())
		}
		if err != nil {
			return err
		} else if setup.Applied {
			return say(cmd, setup, "The roles %s are ready. Give one to an account with: GRANT %s TO account;",
				strings.Join(setup.Roles, ", "), setup.Roles[0])
		} else if !*printOnly {
			fmt.Fprintln(cmd.ErrOrStderr(), "This account may not set up the roles. Ask an administrator to run this in the same database:")
		}
		return report(cmd, setup, func() error {
			_, err := fmt.Fprint(cmd.OutOrStdout(), setup.SQL)
			return err
		})
	}
	return cmd
}
