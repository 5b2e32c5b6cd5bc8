// Package console runs a user's SQL and prints its rows.
package console

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/hedge/hedge/internal/render"
	"github.com/hedge/hedge/internal/usage"
)

// Query is one or more statements. With Values, which stand for $1, $2 and so on, it is exactly one.
type Query struct {
	SQL    string
	Values []string
}

// Printer writes the rows of one statement.
type Printer func(w io.Writer, rows *pgconn.ResultReader) error

// clientCopy matches a COPY that would wait for rows from this program, or send it rows outside any result.
var clientCopy = regexp.MustCompile(`(?ims)(^|;)\s*COPY\b[^;]*\b(FROM|TO)\s+STD(IN|OUT)\b`)

// Run executes the query, in one transaction unless it has its own. It prints to out each statement that has columns,
// and says on notes what the others did. It reports whether any had columns.
func Run(ctx context.Context, conn *pgconn.PgConn, q Query, print Printer, out, notes io.Writer) (printed bool, err error) {
	switch {
	case strings.TrimSpace(q.SQL) == "":
		return false, usage.Errorf(`the query is empty; try "SELECT * FROM hedge.instances"`)
	case strings.ContainsRune(q.SQL, 0):
		return false, usage.Errorf("the query has a NUL character, which SQL cannot hold")
	case clientCopy.MatchString(q.SQL):
		return false, usage.Errorf(`COPY with STDIN or STDOUT needs psql: psql "$(hedge db url)"`)
	}
	buffer := bufio.NewWriter(out)
	show := func(rows *pgconn.ResultReader) error {
		if len(rows.FieldDescriptions()) > 0 {
			printed = true
			return cmp.Or(print(buffer, rows), buffer.Flush())
		}
		tag, err := rows.Close()
		if err == nil {
			fmt.Fprintln(notes, tag)
		}
		return err
	}
	if len(q.Values) > 0 {
		var values [][]byte
		for _, value := range q.Values {
			values = append(values, []byte(value))
		}
		err = show(conn.ExecParams(ctx, q.SQL, values, nil, nil, nil))
	} else {
		results := conn.Exec(ctx, q.SQL)
		for err == nil && results.NextResult() {
			err = show(results.ResultReader())
		}
		err = cmp.Or(err, results.Close())
	}
	if err == nil && conn.TxStatus() != 'I' {
		return printed, usage.Errorf("the query left its transaction open, so its changes are undone; end it with COMMIT")
	}
	return printed, explain(err, q)
}

// mistakes are the classes of SQLSTATE that the query's author can mend: from unsupported features and bad data to
// broken constraints, syntax, unknown names, missing rights, and whatever a function raises.
var mistakes = []string{"0A", "21", "22", "23", "25", "2B", "3F", "42", "P0"}

// explain adds the place and the hint that the server gives with an error.
func explain(err error, q Query) error {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	message := refusal.Message
	// The server counts characters, from 1.
	if text := []rune(q.SQL); refusal.Position > 0 && int(refusal.Position) <= len(text)+1 {
		lines := strings.Split(string(text[:refusal.Position-1]), "\n")
		message = fmt.Sprintf("query line %d, column %d: %s", len(lines), len([]rune(lines[len(lines)-1]))+1, message)
	}
	hint := refusal.Hint
	if undefinedTable := refusal.Code == "42P01"; undefinedTable && hint == "" {
		hint = "The views of hedge are in the schema hedge, such as hedge.decisions; `hedge sql` alone lists them."
	}
	for _, more := range []string{refusal.Detail, hint} {
		if more != "" {
			message += "\n" + more
		}
	}
	if wrongValueCount := refusal.Code == "08P01"; wrongValueCount || slices.Contains(mistakes, refusal.Code[:2]) {
		return usage.Errorf("%s", message)
	}
	return errors.New(message)
}

// Table prints rows as aligned columns. NULL is an empty cell.
func Table(w io.Writer, rows *pgconn.ResultReader) error {
	var header []string
	for _, field := range rows.FieldDescriptions() {
		header = append(header, field.Name)
	}
	var cells [][]string
	for rows.NextRow() {
		row := make([]string, len(header))
		for i, value := range rows.Values() {
			row[i] = string(value)
		}
		cells = append(cells, row)
	}
	if _, err := rows.Close(); err != nil {
		return err
	}
	return render.Table(w, header, cells)
}
