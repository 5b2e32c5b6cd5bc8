package web

import (
	_ "embed"
	"encoding/json"
	"net/http"
	"sync"

	"go.yaml.in/yaml/v3"
)

//go:embed static/openapi.yaml
var openAPISource []byte

// openAPIDocument is kept as YAML, which is easier to edit, and served as JSON.
var openAPIDocument = sync.OnceValues(func() ([]byte, error) {
	var document any
	if err := yaml.Unmarshal(openAPISource, &document); err != nil {
		return nil, err
	}
	return json.MarshalIndent(document, "", " ")
})

func (s *Server) openAPI(w http.ResponseWriter, _ *http.Request) error {
	body, err := openAPIDocument()
	if err == nil {
		send(w, http.StatusOK, jsonType, body)
	}
	return err
}
