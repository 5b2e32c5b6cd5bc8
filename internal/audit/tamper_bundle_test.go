package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/unicode"

	"github.com/hedge/hedge/internal/dbtest"
	"github.com/hedge/hedge/internal/usage"
)

// frozenBundle was written by the first release, and must verify in every later one.
const frozenBundle = "testdata/v1.jsonl"

// frozenLines returns its lines, but for the last.
func frozenLines(t testing.TB) []string {
	text, err := os.ReadFile(frozenBundle)
	dbtest.Check(t, err)
	lines := slices.Collect(strings.Lines(string(text)))
	return lines[:len(lines)-1]
}

// rewrap ends lines with a true checksum, as anyone who tampers would.
func rewrap(lines []string) []byte {
	text := []byte(strings.Join(lines, ""))
	return fmt.Appendf(text, "{\"end\":{\"sha256\":\"%x\"}}\n", sha256.Sum256(text))
}

func refused(t testing.TB, bundle []byte) bool {
	report, err := VerifyBundle(t.Context(), bytes.NewReader(bundle), Options{})
	if err != nil && !usage.Is(err) {
		t.Fatal(err)
	}
	return err != nil || !report.OK()
}

// another gives a JSON value of the same form.
func another(value string) string {
	switch last := len(value) - 2; {
	case value == "true":
		return "false"
	case value[0] != '"':
		var x float64
		_ = json.Unmarshal([]byte(value), &x)
		text, _ := json.Marshal(x + 1)
		return string(text)
	case strings.HasSuffix(value, `Z"`):
		return value[:last-1] + `7Z"`
	case value[last] == '}':
		return value[:last] + ` }"`
	case value[last] == '0':
		return value[:last] + `1"`
	default:
		return value[:last] + `0"`
	}
}

func TestEveryFieldOfABundleIsCaught(t *testing.T) {
	t.Parallel()
	lines := frozenLines(t)
	if refused(t, rewrap(lines)) {
		t.Fatal("the bundle fails as it is")
	}
	tried := 0
	for n, text := range lines {
		for tokens := jsontext.NewDecoder(strings.NewReader(text)); tokens.PeekKind() != 0; {
			if strings.ContainsRune("{}[]", rune(tokens.PeekKind())) {
				_, err := tokens.ReadToken()
				dbtest.Check(t, err)
				continue
			}
			value, err := tokens.ReadValue() // a name or a value
			dbtest.Check(t, err)
			end := int(tokens.InputOffset())
			changed := slices.Clone(lines)
			changed[n] = text[:end-len(value)] + another(string(value)) + text[end:]
			// The time of export is the exporter's word, and the report says so.
			if tried++; !refused(t, rewrap(changed)) && tokens.StackPointer() != "/as_of" {
				t.Errorf("line %d: a change to %s, %s, is not caught", n+1, tokens.StackPointer(), value)
			}
		}
	}
	if tried < 500 {
		t.Errorf("only %d changes were tried", tried)
	}
}

func TestDeletedReorderedAndInsertedLinesAreCaught(t *testing.T) {
	t.Parallel()
	lines := frozenLines(t)
	for n, text := range lines {
		if !refused(t, rewrap(slices.Delete(slices.Clone(lines), n, n+1))) {
			t.Errorf("deleting line %d is not caught", n+1)
		}
		if !strings.HasPrefix(text, `{"entry"`) {
			continue
		}
		for at := 1; at <= len(lines); at++ {
			if !refused(t, rewrap(slices.Insert(slices.Clone(lines), at, text))) {
				t.Errorf("repeating line %d at %d is not caught", n+1, at+1)
			}
		}
		for m := range n {
			swapped := slices.Clone(lines)
			swapped[m], swapped[n] = lines[n], lines[m]
			if strings.HasPrefix(lines[m], `{"entry"`) && !refused(t, rewrap(swapped)) {
				t.Errorf("swapping lines %d and %d is not caught", m+1, n+1)
			}
		}
	}
}

func TestDamagedBundles(t *testing.T) {
	t.Parallel()
	whole := string(rewrap(frozenLines(t)))
	for want, bundle := range map[string]string{
		"the file was cut short":           strings.Join(frozenLines(t), ""),
		"cannot be read":                   whole[:len(whole)/2],
		"comes after its end":              whole + whole,
		"checksum that does not match":     strings.Replace(whole, `"kind":`, `"kind": `, 1),
		"must have exactly one":            strings.Replace(whole, "\n", "\n{}\n", 1),
		`duplicate object member name "k`:  strings.Replace(whole, `"kind":"skip"`, `"kind":"seal","kind":"skip"`, 1),
		`unknown object member name "Kind`: strings.Replace(whole, `"kind":"skip"`, `"Kind":"skip"`, 1),
	} {
		expectFault(t, verified(t, []byte(bundle), Options{}), want)
	}
	for want, file := range map[string]string{
		"not the header":    "",
		"is not the header": strings.Repeat("[", 1<<20),
		"use a newer hedge": strings.Replace(whole, `"version":1`, `"version":2,"more":true`, 1),
	} {
		if _, err := VerifyBundle(t.Context(), strings.NewReader(file), Options{}); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mistake that says %q", err, want)
		}
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(whole)
	dbtest.Check(t, err)
	for _, saved := range []string{"\uFEFF" + whole, wide, strings.ReplaceAll(whole, "\n", "\r\n"), whole + "\n", strings.TrimSpace(whole)} {
		expectFault(t, verified(t, []byte(saved), Options{}), "")
	}
}

func FuzzVerifyBundle(f *testing.F) {
	lines := frozenLines(f)
	for n, text := range lines {
		f.Add(uint8(n), text)
	}
	f.Fuzz(func(t *testing.T, n uint8, text string) {
		changed := slices.Clone(lines)
		changed[int(n)%len(lines)] = text
		if report, err := VerifyBundle(t.Context(), bytes.NewReader(rewrap(changed)), Options{}); err == nil {
			dbtest.Check(t, report.Write(new(bytes.Buffer)))
		}
		if story, err := ExplainBundle(t.Context(), bytes.NewReader(rewrap(changed)), 1); err == nil {
			dbtest.Check(t, story.Write(new(bytes.Buffer)))
		}
	})
}
