package ledger

import (
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// TimeLayout is the one way in which the log writes a time.
const TimeLayout = "2006-01-02T15:04:05.000000Z"

// Time is an instant in UTC and whole microseconds, as PostgreSQL keeps it. The zero Time is SQL's NULL.
type Time struct{ time.Time }

// TimeOf drops what the log cannot hold of t.
func TimeOf(t time.Time) Time { return Time{t.UTC().Truncate(time.Microsecond)} }

func (t Time) String() string {
	if t.IsZero() {
		return ""
	}
	return t.Format(TimeLayout)
}

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) { return []byte(`"` + t.String() + `"`), nil }

// UnmarshalJSON accepts only what MarshalJSON writes, so that the text that is read is the text that is hashed.
func (t *Time) UnmarshalJSON(text []byte) error {
	err := t.Time.UnmarshalJSON(text)
	if *t = TimeOf(t.Time); err != nil || `"`+t.String()+`"` != string(text) {
		return fmt.Errorf("a time must look like %s", TimeLayout)
	}
	return nil
}

// ScanTimestamptz implements pgtype.TimestamptzScanner.
func (t *Time) ScanTimestamptz(v pgtype.Timestamptz) error {
	if v.InfinityModifier != pgtype.Finite {
		return errors.New("a time is infinite")
	}
	*t = TimeOf(v.Time)
	return nil
}

// TimestamptzValue implements pgtype.TimestamptzValuer.
func (t Time) TimestamptzValue() (pgtype.Timestamptz, error) {
	return pgtype.Timestamptz{Time: t.Time, Valid: !t.IsZero()}, nil
}
