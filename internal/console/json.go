package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// JSON prints rows as an array of objects, on one line and without holding them in memory.
// Numbers, booleans, arrays and JSON keep their types, a timestamptz is RFC 3339 in UTC, and all else is a string.
func JSON(w io.Writer, rows *pgconn.ResultReader) error {
	fields := rows.FieldDescriptions()
	keys, types := uniqueKeys(fields), pgtype.NewMap()
	var line bytes.Buffer
	line.WriteByte('[')
	for count := 0; rows.NextRow(); count++ {
		if count > 0 {
			line.WriteByte(',')
		}
		line.WriteByte('{')
		for i, value := range rows.Values() {
			if i > 0 {
				line.WriteByte(',')
			}
			line.Write(keys[i])
			line.WriteByte(':')
			writeValue(&line, types, fields[i].DataTypeOID, value)
		}
		line.WriteByte('}')
		if _, err := line.WriteTo(w); err != nil {
			return err
		}
	}
	if _, err := rows.Close(); err != nil {
		return err
	}
	line.WriteString("]\n")
	_, err := line.WriteTo(w)
	return err
}

// uniqueKeys numbers a column name that repeats, as in a join, since a reader of JSON would keep only one of them.
func uniqueKeys(fields []pgconn.FieldDescription) [][]byte {
	keys := make([][]byte, len(fields))
	taken := map[string]bool{}
	for i, field := range fields {
		name := field.Name
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s_%d", field.Name, n)
		}
		taken[name] = true
		keys[i] = quote(name)
	}
	return keys
}

func quote(text string) []byte {
	quoted, _ := json.Marshal(text) // Every string can be marshalled.
	return quoted
}

// writeValue converts a value from PostgreSQL's text form. What JSON has no form for, such as NaN, stays a string.
func writeValue(out *bytes.Buffer, types *pgtype.Map, oid uint32, text []byte) {
	if text == nil {
		out.WriteString("null")
		return
	}
	switch oid {
	case pgtype.BoolOID:
		fmt.Fprint(out, string(text) == "t")
		return
	case pgtype.Int2OID, pgtype.Int4OID, pgtype.Int8OID, pgtype.Float4OID, pgtype.Float8OID, pgtype.NumericOID,
		pgtype.JSONOID, pgtype.JSONBOID:
		if json.Compact(out, text) == nil {
			return
		}
	case pgtype.TimestamptzOID:
		var t time.Time
		if types.Scan(oid, pgtype.TextFormatCode, text, &t) == nil {
			text = t.UTC().AppendFormat(nil, time.RFC3339Nano)
		}
	}
	if kind, known := types.TypeForOID(oid); known {
		var array pgtype.Array[*string]
		codec, isArray := kind.Codec.(*pgtype.ArrayCodec)
		if isArray && types.Scan(pgtype.TextArrayOID, pgtype.TextFormatCode, text, &array) == nil {
			writeArray(out, types, codec.ElementType.OID, array.Dims, array.Elements)
			return
		}
	}
	out.Write(quote(string(text)))
}

func writeArray(out *bytes.Buffer, types *pgtype.Map, oid uint32, dims []pgtype.ArrayDimension, elements []*string) {
	out.WriteByte('[')
	step := 1
	if len(dims) > 1 {
		step = len(elements) / int(dims[0].Length)
	}
	for i := 0; i < len(elements); i += step {
		if i > 0 {
			out.WriteByte(',')
		}
		switch {
		case len(dims) > 1:
			writeArray(out, types, oid, dims[1:], elements[i:i+step])
		case elements[i] == nil:
			out.WriteString("null")
		default:
			writeValue(out, types, oid, []byte(*elements[i]))
		}
	}
	out.WriteByte(']')
}
