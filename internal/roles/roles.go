// Package roles sets up the database roles through which others use hedge. None can log in: an administrator grants
// them to people's and programs' own accounts.
package roles

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/hedge/hedge/internal/usage"
)

// Setup is the SQL that makes the roles which are missing, and gives all their rights. It can be run again.
type Setup struct {
	Roles []string `json:"roles"`
	SQL   string   `json:"sql"`
	// Applied is false if the SQL is left for an administrator to run.
	Applied bool `json:"applied"`

	allowed bool
}

var prefixPattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,49}$`)

// grants names the roles by prefix (1) and the account that owns the schemas (2). The default privileges cover the
// views of later releases. An auditor reads every table but the seeds of draws that have yet to be made.
const grants = `GRANT USAGE ON SCHEMA hedge TO %[1]s_reader, %[1]s_planner, %[1]s_auditor, %[1]s_witness;
GRANT SELECT ON ALL TABLES IN SCHEMA hedge TO %[1]s_reader, %[1]s_planner, %[1]s_auditor;
ALTER DEFAULT PRIVILEGES FOR ROLE %[2]s IN SCHEMA hedge GRANT SELECT ON TABLES TO %[1]s_reader, %[1]s_planner, %[1]s_auditor;
GRANT EXECUTE ON FUNCTION hedge.submit, hedge.request_solve, hedge.cancel TO %[1]s_planner;
GRANT EXECUTE ON FUNCTION hedge.witness_pending, hedge.witness_sign TO %[1]s_witness;
GRANT USAGE ON SCHEMA hedge_private TO %[1]s_auditor;
GRANT SELECT ON ALL TABLES IN SCHEMA hedge_private TO %[1]s_auditor;
REVOKE SELECT ON hedge_private.seed FROM %[1]s_auditor;
`

// Plan writes the SQL for roles whose names begin with prefix.
func Plan(ctx context.Context, pool *pgxpool.Pool, prefix string) (*Setup, error) {
	if !prefixPattern.MatchString(prefix) || strings.HasPrefix(prefix+"_", "pg_") {
		return nil, usage.Errorf("--prefix is %q, but must be up to 50 lower-case letters, digits and underscores, and not begin with a digit or pg_", prefix)
	}
	s := &Setup{Roles: []string{prefix + "_reader", prefix + "_planner", prefix + "_auditor", prefix + "_witness"}}
	var existing []string
	var owner string
	var mayGrant, mayCreate bool
	err := pool.QueryRow(ctx, `
		SELECT ARRAY(SELECT rolname::text FROM pg_roles WHERE rolname = ANY ($1)), nspowner::regrole::text, pg_has_role(nspowner, 'USAGE'),
			(SELECT rolcreaterole OR rolsuper FROM pg_roles WHERE rolname = current_user)
		FROM pg_namespace WHERE nspname = 'hedge'`, s.Roles).Scan(&existing, &owner, &mayGrant, &mayCreate)
	if err != nil {
		return nil, err
	}
	s.SQL = "BEGIN;\n"
	for _, role := range s.Roles {
		if !slices.Contains(existing, role) {
			s.SQL += "CREATE ROLE " + role + " NOLOGIN;\n"
		}
	}
	s.SQL += fmt.Sprintf(grants, prefix, owner) + "COMMIT;\n"
	s.allowed = mayGrant && (mayCreate || len(existing) == len(s.Roles))
	return s, nil
}

// Apply runs the SQL if this account may.
func (s *Setup) Apply(ctx context.Context, pool *pgxpool.Pool) error {
	if !s.allowed {
		return nil
	}
	_, err := pool.Exec(ctx, s.SQL)
	s.Applied = err == nil
	return err
}
