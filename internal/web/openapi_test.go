package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/hedge/hedge/internal/dbtest"
)

type operation struct {
	Security   *[]struct{}
	Parameters []parameter
	Responses  map[string]struct {
		Ref     string `json:"$ref"`
		Content map[string]struct{}
	}
}

type parameter struct {
	Ref      string `json:"$ref"`
	Name, In string
}

// document is the OpenAPI document, read for the tests.
type document struct {
	// operations go by pattern, such as "GET /healthz", and mux finds a request's.
	operations map[string]operation
	mux        *http.ServeMux
	schemas    *jsonschema.Compiler
	compiling  sync.Mutex
}

var readDocument = sync.OnceValues(func() (*document, error) {
	text, err := openAPIDocument()
	if err != nil {
		return nil, err
	}
	var outline struct {
		Paths      map[string]map[string]json.RawMessage
		Components struct{ Parameters map[string]parameter }
	}
	if err = json.Unmarshal(text, &outline); err != nil {
		return nil, err
	}
	d := &document{operations: map[string]operation{}, mux: http.NewServeMux(), schemas: jsonschema.NewCompiler()}
	for path, methods := range outline.Paths {
		delete(methods, "parameters")
		for method, raw := range methods {
			var op operation
			if err = json.Unmarshal(raw, &op); err != nil {
				return nil, err
			}
			for i, p := range op.Parameters {
				if name, shared := strings.CutPrefix(p.Ref, "#/components/parameters/"); shared {
					op.Parameters[i] = outline.Components.Parameters[name]
				}
			}
			pattern := strings.ToUpper(method) + " " + path
			d.operations[pattern] = op
			d.mux.Handle(pattern, http.NotFoundHandler())
		}
	}
	// Clients must bear new fields, but a field that this release sends must be in this release's document.
	strict := bytes.ReplaceAll(text, []byte(`"properties": {`), []byte(`"additionalProperties": false, "properties": {`))
	whole, err := jsonschema.UnmarshalJSON(bytes.NewReader(strict))
	if err != nil {
		return nil, err
	}
	d.schemas.AssertFormat()
	return d, d.schemas.AddResource("urn:openapi", whole)
})

func (d *document) validate(pointer, body string) error {
	d.compiling.Lock()
	schema, err := d.schemas.Compile("urn:openapi" + pointer)
	d.compiling.Unlock()
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(body))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

func pointerStep(name string) string { return url.PathEscape(strings.ReplaceAll(name, "/", "~1")) }

func checkAgainstDocument(t testing.TB, method, path string, r reply) {
	t.Helper()
	d, err := readDocument()
	dbtest.Check(t, err)
	_, pattern := d.mux.Handler(httptest.NewRequest(method, path, nil))
	op, described := d.operations[pattern]
	if !described && !strings.HasPrefix(path, "/api/") || method == http.MethodHead {
		return
	}
	media, _, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
	response, listed := op.Responses[strconv.Itoa(r.status)]
	_, hasMedia := response.Content[media]
	switch {
	case r.status >= http.StatusBadRequest:
		err = d.validate("#/components/schemas/Problem", r.body)
		if media != "application/problem+json" || decode[problem](r).Status != r.status {
			err = fmt.Errorf("an error came as %s: %s", media, r.body)
		}
	case !listed:
		err = fmt.Errorf("status %d is not described", r.status)
	case response.Ref != "" && media == "text/plain", r.body == "" && len(response.Content) == 0:
	case !hasMedia:
		err = fmt.Errorf("the type %s is not described", media)
	case media == jsonType:
		verb, template, _ := strings.Cut(pattern, " ")
		err = d.validate(fmt.Sprintf("#/paths/%s/%s/responses/%d/content/%s/schema",
			pointerStep(template), strings.ToLower(verb), r.status, pointerStep(media)), r.body)
	}
	if err != nil {
		t.Errorf("%s departs from the OpenAPI document: %v", r.asked, err)
	}
}

// concrete fills in a route's path.
var concrete = strings.NewReplacer("{name}", "depot", "{id}", "1", "{$}", "").Replace

func TestTheDocumentDescribesExactlyTheRoutes(t *testing.T) {
	d, err := readDocument()
	dbtest.Check(t, err)
	var routed []string
	for _, r := range new(Server).routes() {
		if r.audience != programs && r.audience != probes {
			continue
		}
		pattern := r.method + " " + r.path
		routed = append(routed, pattern)
		op, described := d.operations[pattern]
		if !described {
			t.Errorf("%s is not in the document", pattern)
		} else if open := op.Security != nil && len(*op.Security) == 0; open != (r.audience == probes) {
			t.Errorf("%s: the document and the route differ on the token", pattern)
		}
	}
	for pattern := range d.operations {
		if !slices.Contains(routed, pattern) {
			t.Errorf("%s is in the document, but has no route", pattern)
		}
	}
}

func TestEachDocumentedParameterIsRead(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	dbtest.Solved(t, s.db, dbtest.Route("depot", 9))
	d, err := readDocument()
	dbtest.Check(t, err)
	for pattern, op := range d.operations {
		method, path, _ := strings.Cut(pattern, " ")
		for _, p := range op.Parameters {
			if p.In == "query" {
				s.call(method, concrete(path)+"?"+p.Name+"=%ff", "").is(http.StatusBadRequest, `"detail":"`+p.Name+" ")
			}
		}
	}
}

func TestTheDocumentsReferencesResolve(t *testing.T) {
	t.Parallel()
	served := newSite(t).get("/api/v1/openapi.json").is(http.StatusOK, `"openapi": "3.1.0"`)
	components := decode[struct {
		Components map[string]map[string]json.RawMessage
	}](served).Components
	references := regexp.MustCompile(`"\$ref": "#/components/(\w+)/(\w+)"`).FindAllStringSubmatch(served.body, -1)
	if len(references) != strings.Count(served.body, `"$ref"`) {
		t.Error("some reference leads outside the components")
	}
	for _, reference := range references {
		if components[reference[1]][reference[2]] == nil {
			t.Errorf("%s leads nowhere", reference[0])
		}
	}
	d, err := readDocument()
	dbtest.Check(t, err)
	if err = d.validate("#/components/schemas/Submission", `{"name":"a","revision":1,"created":true,"strategy_url":"/","new":1}`); err == nil {
		t.Error("a field that is not described passes the check of answers")
	}
}
