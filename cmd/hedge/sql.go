package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedge/hedge/internal/console"
	"github.com/hedge/hedge/internal/input"
)

func init() { commands = append(commands, newSQL) }

const listViews = `
	SELECT oid::regclass AS view, obj_description(oid, 'pg_class') AS description
	FROM pg_class WHERE relnamespace = 'hedge'::regnamespace AND relkind = 'v' ORDER BY relname`

func newSQL() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sql [QUERY [VALUE...]]",
		Short: "Run SQL on hedge's database, or list its views",
		Long: `Run SQL on hedge's database, with the rights of the account that hedge connects as. Several statements run in one
transaction. A QUERY of - is read from standard input, and with no QUERY the views are listed.

Each VALUE stands for $1, $2 and so on, and needs no quoting for SQL. With --json, each statement that returns rows
prints one line: an array with an object for each row.`,
		Example: `  hedge sql "SELECT name, kind, revision FROM hedge.instances"
  hedge sql 'SELECT id, items FROM hedge.decisions WHERE instance = $1' delivery --json
  hedge sql - < traffic.sql`,
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		query := console.Query{SQL: listViews}
		if len(args) > 0 {
			query = console.Query{SQL: args[0], Values: args[1:]}
		}
		if query.SQL == "-" {
			text, err := input.ReadText("-", cmd.InOrStdin())
			if err != nil {
				return err
			}
			query.SQL = string(text)
		}
		db, err := openDatabase(cmd)
		if err != nil {
			return err
		}
		defer db.Close()
		conn, err := db.Pool().Acquire(cmd.Context())
		if err != nil {
			return err
		}
		defer conn.Release()

		printer := console.Table
		asJSON, _ := cmd.Flags().GetBool("json")
		if asJSON {
			printer = console.JSON
		}
		printed, err := console.Run(cmd.Context(), conn.Conn().PgConn(), query, printer, cmd.OutOrStdout(), cmd.ErrOrStderr())
		if err == nil && asJSON && !printed {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "[]")
		}
		return err
	}
	return cmd
}
