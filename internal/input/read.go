package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/hedge/hedge/solver"
)

// Reading is a valid instance, with an account of how its file was understood.
type Reading struct {
	Instance *solver.Instance
	Format   string
	Layout   *Layout  // nil unless the items came from a table
	Notes    []string // what was left out or assumed
}

// Read reads an instance file or a table. Its errors are the user's mistakes.
func Read(path string, o Options) (*Reading, error) {
	if err := o.Table.check(); err != nil {
		return nil, err
	}
	s, err := openSource(path, o.Stdin, o.Table.Encoding)
	if err != nil {
		return nil, err
	}
	defer s.close()
	return read(s, o)
}

func read(s *source, o Options) (*Reading, error) {
	format, err := s.format()
	if err != nil {
		return nil, err
	}
	d, table := newDraft(s.name), s
	switch format {
	case formatModel:
		return nil, place{file: s.name}.errorf("a model has no uncertain costs; give a table of them by variable name, with --model %s", s.name)
	case formatJSON, formatYAML:
		open, err := s.tokens(format)
		if err == nil {
			err = readInstanceFile(d, s.name, open)
		}
		if err != nil {
			return nil, err
		}
		d.noteEncoding(s)
		table = nil
		d.tablePath.resolve(s)
		d.modelPath.resolve(s)
	default:
		if o.Kind == "" && o.Model == "" {
			return nil, place{file: s.name}.errorf("a table needs --problem, to say what is chosen: one of %s", strings.Join(Kinds(), ", "))
		}
	}
	d.override(o)
	d.Name = cmp.Or(d.Name, Name(s.stem()))
	known := d.checkForm()
	if known && d.modelPath.path != "" {
		if err := d.readModel(); err != nil {
			return nil, d.faults.err(err)
		}
	}
	if known && d.tablePath.path != "" {
		if table, err = d.tablePath.open(d.table.Encoding); err != nil {
			return nil, d.faults.err(err)
		}
		defer table.close()
	}
	if table != nil || d.tablePath.path != "" {
		if !known {
			return nil, d.faults.err(nil)
		}
		if err := readTable(d, table); err != nil {
			return nil, d.faults.err(err)
		}
		d.noteEncoding(table)
	} else if flag := o.Table.firstOnlyForTables(); flag != "" {
		d.faults.add(place{file: flag}, "this is for tables, and %s lists its items itself", s.name)
	}
	if err := d.finish(true); err != nil {
		return nil, err
	}
	d.noteLookalikes()
	return &Reading{Instance: d.Instance, Format: format, Layout: d.layout, Notes: d.notes}, nil
}

// ParseJSON reads an instance that arrived by SQL or HTTP, and so may name no paths. Its name may be empty.
func ParseJSON(data []byte) (*solver.Instance, error) {
	s, d := bytesSource("", data), newDraft("")
	s.encoding = "utf-8"
	if err := readInstanceFile(d, "", func() tokens { return newJSONTokens(s.text()) }); err != nil {
		return nil, err
	}
	for _, named := range []reference{d.tablePath, d.modelPath} {
		if named.path != "" {
			return nil, named.at.errorf("an instance that is sent to hedge cannot name a path; " +
				"hedge export instance FILE writes one with everything in it")
		}
	}
	d.checkForm()
	if err := d.finish(false); err != nil {
		return nil, err
	}
	return d.Instance, nil
}

// ReadText returns a whole file as UTF-8, whatever its compression and encoding.
func ReadText(path string, stdin io.Reader) ([]byte, error) {
	const limit = 2 << 30
	s, err := openSource(path, stdin, "")
	if err != nil {
		return nil, err
	}
	defer s.close()
	return s.readAll(limit, fmt.Sprintf("the file is larger than the limit of %d GiB", limit>>30))
}

// IsResult reports whether a file holds a result, and not an instance or a table.
func IsResult(path string) bool {
	s, err := openSource(path, nil, "")
	if err != nil {
		return false
	}
	defer s.close()
	d := &document{tokens: newJSONTokens(s.text()), faults: &faults{}}
	if !d.advance() || d.kind != objectStart {
		return false
	}
	for d.advance() && string(d.text) != "problem" && string(d.text) != "items" {
		if string(d.text) == "plans" || string(d.text) == "strategy" {
			return true
		}
		d.advance()
		d.skip()
	}
	return false
}

// finish turns what was read into a valid instance, or says why it is not one.
func (d *draft) finish(hasFlags bool) error {
	if _, known := forms[d.Problem.Kind]; known {
		d.nameItems()
		d.checkItemFields()
	}
	summary := d.settleGaps(hasFlags)
	if d.model != nil {
		d.applyModel()
	}
	if len(d.faults.found) == 0 {
		d.checkNameLengths()
	}
	return errors.Join(d.validate(), summary)
}

func (d *draft) noteEncoding(s *source) {
	if s.guessed {
		d.note("%s is not UTF-8, and was read as Windows-1252. If its names look wrong, give --encoding.", s.name)
	}
}

// resolve makes a path in an instance file relative to that file.
func (r *reference) resolve(in *source) {
	if r.path != "" && !filepath.IsAbs(r.path) {
		r.path = filepath.Join(filepath.Dir(in.path), r.path)
	}
}

func (r reference) open(encoding string) (*source, error) {
	s, err := openSource(r.path, nil, encoding)
	if err != nil {
		return nil, r.at.errorf("%w", err)
	}
	return s, nil
}

func (t TableOptions) firstOnlyForTables() string {
	switch {
	case t.ScenarioRows:
		return "--scenario-rows"
	case len(t.Scenarios) > 0:
		return "--scenarios"
	case len(t.Ignore) > 0:
		return "--ignore"
	}
	return ""
}

const (
	formatJSON     = "JSON"
	formatYAML     = "YAML"
	formatText     = "delimited text"
	formatWorkbook = "xlsx"
	formatModel    = "model"
)

var (
	looksLikeJSON = regexp.MustCompile(`^(\{\s*(["}]|$)|\[\s*([\[{"\]\d]|$))`)
	looksLikeYAML = regexp.MustCompile(`(?m)^(\{|["']?(problem|items)["']?\s*:(\s|$))`)
	// otherFormats are those that users may try, by their first bytes.
	otherFormats = map[string]string{
		"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook; save it as .xlsx without a password, or as CSV",
		"%PDF-":            "a PDF; export the table as CSV or xlsx",
		"PAR1":             "a Parquet file; export it as CSV",
		"BZh9":             "packed with bzip2; unpack it, or pack it with gzip",
		"\xfd7zXZ":         "packed with xz; unpack it, or pack it with gzip",
		"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or pack it with gzip",
		"\x1f\x8b":         "packed twice; unpack it once",
	}
)

// format goes by a file's content where that is certain, and by its name where it is not.
func (s *source) format() (string, error) {
	raw := head(s.bytes(), 8)
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) {
		return formatWorkbook, nil
	}
	for magic, what := range otherFormats {
		if bytes.HasPrefix(raw, []byte(magic)) && (magic != "PAR1" || s.extension() == ".parquet") {
			return "", place{file: s.name}.errorf("this is %s", what)
		}
	}
	const sniffed = 8 << 10
	start, err := io.ReadAll(io.LimitReader(s.text(), sniffed))
	whole, start := len(start) < sniffed, bytes.TrimSpace(start)
	switch extension := s.extension(); {
	case err != nil && (len(start) == 0 || errors.Is(err, errBinary)):
		return "", place{file: s.name}.errorf("%w", err)
	case len(start) == 0 && whole:
		return "", place{file: s.name}.errorf("the file is empty")
	case extension == ".yaml" || extension == ".yml":
		return formatYAML, nil
	case extension == ".json" || looksLikeJSON.Match(start):
		return formatJSON, nil
	case extension == ".mps" || extension == ".lp":
		return formatModel, nil
	case extension != ".csv" && extension != ".tsv" && looksLikeYAML.Match(start):
		return formatYAML, nil
	}
	return formatText, nil
}

// tokens returns a function that starts reading a JSON or YAML document.
func (s *source) tokens(format string) (func() tokens, error) {
	if format == formatJSON {
		return func() tokens { return newJSONTokens(s.text()) }, nil
	}
	root, err := parseYAML(s)
	return func() tokens { return newYAMLTokens(root) }, err
}
