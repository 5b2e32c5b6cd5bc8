package export

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hedge/hedge/internal/usage"
	"github.com/hedge/hedge/solver"
)

// Formats lists the names of the formats.
var Formats = []string{"csv", "tsv", "xlsx", "json", "yaml"}

// Format is how a file is written.
type Format struct {
	Name    string
	gzipped bool
	marked  bool // with a byte-order mark, without which Excel takes a CSV file for its own code page
}

// ChooseFormat takes the format that was named, or that the path's extension names, or else the usual one.
func ChooseFormat(named, path, usual string, marked bool) (Format, error) {
	path, gzipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	name := cmp.Or(strings.ToLower(named), strings.TrimPrefix(filepath.Ext(path), "."), usual)
	if name == "yml" {
		name = "yaml"
	}
	if !slices.Contains(Formats, name) {
		return Format{}, usage.Errorf("hedge cannot write %q; give --format with one of %s", name, strings.Join(Formats, ", "))
	}
	return Format{name, gzipped, marked}, nil
}

// IsTable reports whether the format holds nothing but rows.
func (f Format) IsTable() bool { return f.Name != "json" && f.Name != "yaml" }

func (f Format) pack(w io.Writer, write func(io.Writer) error) error {
	if !f.gzipped {
		return write(w)
	}
	packed := gzip.NewWriter(w)
	return cmp.Or(write(packed), packed.Close())
}

// WriteInstance writes an instance file or, in a format for tables, its items alone.
func (f Format) WriteInstance(w io.Writer, in *solver.Instance) error {
	if f.IsTable() {
		return f.WriteTable(w, Items(in))
	}
	write := InstanceJSON
	if f.Name == "yaml" {
		write = instanceYAML
	}
	return f.pack(w, func(w io.Writer) error { return write(w, in) })
}

// WriteTable writes a table.
func (f Format) WriteTable(w io.Writer, t *Table) error {
	return f.pack(w, func(w io.Writer) error {
		switch f.Name {
		case "xlsx":
			return t.writeWorkbook(w)
		case "json":
			return t.writeJSON(w)
		case "yaml":
			return usage.Errorf("only an instance can be written as YAML; write %s as csv, tsv, xlsx or json", t.name)
		}
		if f.marked {
			if _, err := io.WriteString(w, "\ufeff"); err != nil {
				return err
			}
		}
		return t.writeDelimited(w, map[string]rune{"csv": ',', "tsv": '\t'}[f.Name])
	})
}

// writeJSON writes a list with an object for each row.
func (t *Table) writeJSON(w io.Writer) error {
	out, separator := bufio.NewWriter(w), "\n" // it keeps its first error for Flush
	_, _ = out.WriteString("[")
	err := t.rows(func(cells ...cell) error {
		line := []byte(separator + "{")
		for i, c := range cells {
			value, err := c.json()
			if err != nil {
				return err
			}
			line = append(append(line, `"`+t.header[i]+`": `...), append(value, ", "...)...)
		}
		separator = ",\n"
		_, err := out.Write(append(line[:len(line)-len(", ")], '}'))
		return err
	})
	if err != nil {
		return err
	}
	_, _ = out.WriteString("\n]\n")
	return out.Flush()
}

func (c cell) json() ([]byte, error) {
	switch {
	case c.number != nil:
		return appendNumber(nil, *c.number), nil
	case c.time != nil:
		return json.Marshal(c.time.In(time.UTC))
	case c.items != nil:
		return json.Marshal(c.items)
	case c.truth != nil:
		return json.Marshal(*c.truth)
	case c.text == "":
		return []byte("null"), nil
	}
	return json.Marshal(c.text)
}
